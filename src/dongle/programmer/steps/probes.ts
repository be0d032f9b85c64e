/** The steps that only look at a board, for the commands of the bench. */
import type { Finding } from '../../contract/outcome.js';
import { Opcode } from '../../transport/protocol.js';
import { restartTarget } from '../../runtime/controls.js';
import type { Session } from '../session.js';
import { awaitRestart, hasGone } from '../start.js';
import type { StepContext, StepOf } from '../step.js';

const READ_BYTES_PER_FINDING = 768;

type Probe = StepOf<'read' | 'checksum' | 'wiring'>;

export const opcodeFor = ({ kind }: Probe): Opcode => (kind === 'checksum' ? Opcode.GetChecksum : Opcode.ReadMemory);

export function perform(step: Probe, { session, verifier, report = () => undefined }: StepContext): void {
  const { bootloader } = session;
  if (step.kind === 'wiring') return report(tryWiring(session));
  if (step.kind === 'checksum') return report({ kind: step.kind, crc: bootloader.getChecksum(...step.extent) });
  const [start, sizeBytes] = step.extent;
  const end = start + sizeBytes;
  for (let address = start; address < end; address += READ_BYTES_PER_FINDING) {
    const bytes = bootloader.readMemory(address, Math.min(end - address, READ_BYTES_PER_FINDING));
    verifier.verifyRead(address, bytes);
    report({ kind: 'read', address, bytes });
  }
}

/** NRST acts if the bootloader is silent while it is low; BOOT0 does if, with it low, a reset starts something else. */
function tryWiring(session: Session): Finding {
  const { controls, time } = session;
  const finding: Finding = { kind: 'wiring' };
  let releasedUs = 0;
  const whileHeld = (): void => {
    finding.resetActs = hasGone(session);
    releasedUs = time.nowUs();
  };
  const leftMs = restartTarget(controls, time, { boot0: false, whileHeld });
  if (controls.reset?.isLow) finding.resetRiseUs = Math.round(time.nowUs() - releasedUs);
  awaitRestart(session, leftMs);
  finding.bootActs = hasGone(session);
  session.connected = !finding.bootActs;
  return finding;
}
