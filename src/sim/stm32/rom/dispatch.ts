import { hex } from '../../../host/format.js';
import type { FaultName } from '../fault-table.js';
import { NVSTATE_CLOSED } from '../lasting.js';
import * as code from './codes.js';
import { changeOptions } from './protect.js';
import type { Rom } from './rom.js';
import { Refusal, type Script } from './steps.js';

/** The commands of one bus. Each starts after the ACK of its opcode. */
export interface CommandSet {
  /** What Get lists. */
  readonly opcodes: (rom: Rom) => number[];
  /** By plain opcode. */
  readonly commands: Readonly<Record<number, (rom: Rom) => Script>>;
  /** Answers a command that is refused, where that is not always with one NACK. */
  readonly refuse?: (rom: Rom, refusal: Refusal) => Script;
}

/** AN4221 rev 9, table 2, and the faults that stand for the sources which allow more. */
const UNDER_PROTECTION: Readonly<Record<number, true | FaultName>> = {
  [code.GET]: true,
  [code.GET_VERSION]: true,
  [code.GET_ID]: true,
  [code.READOUT_UNPROTECT]: true,
  [code.READ_MEMORY]: 'read-under-protection',
  [code.GET_CHECKSUM]: 'checksum-under-protection',
  [code.SPECIAL]: 'special-under-protection',
  [code.EXTENDED_SPECIAL]: 'special-under-protection',
};

/** AN2606, table 140: on an H7R/S, Go to 0xFF0100xx leaves the open state. */
const CHANGE_STATE_BY_GO = 0xff0100;

/** The ROM's main loop. */
export function* serve(rom: Rom, set: CommandSet): Script {
  for (;;) {
    const frame = yield* rom.receive('opcode', 2);
    if (rom.bus === 'i3c' && rom.faults.countDown('lost-opcode')) {
      rom.excused = true;
      continue;
    }
    try {
      yield* execute(rom, set, frame);
      rom.command.outcome = 'ack';
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      if (rom.command.outcome === 'running') rom.command.outcome = 'nack';
      yield* set.refuse?.(rom, error) ?? rom.status(code.NACK);
    }
  }
}

function* execute(rom: Rom, set: CommandSet, frame: Uint8Array): Script {
  const [opcode, complement] = frame;
  rom.command = { bus: rom.bus, opcode, timeNs: rom.chip.rig.clock.nowNs, outcome: 'running' };
  if (frame.length !== 2 || (opcode ^ complement) !== 0xff) {
    const start = Array.from(frame.subarray(0, 5), (byte) => hex(byte)).join(' ');
    throw rom.violation(`expected an opcode and its complement, not ${start}${frame.length > 5 ? ' and more' : ''}`);
  }
  const listed = set.opcodes(rom).includes(opcode);
  // A UART that has lost a byte can pair a complement with the next opcode, so that proves nothing about the host.
  if (listed || rom.bus !== 'uart') rom.excused = false;
  rom.chip.log.push(rom.command);
  if (!listed) throw rom.violation(`opcode ${hex(opcode)} is not one that Get lists`);

  if (rom.command.timeNs < rom.settledNs) {
    rom.report('a command came before the last erase had settled');
    yield { kind: 'stall' };
  }

  let plain = code.NO_STRETCH.get(opcode) ?? opcode;
  // AN2606 lists no such fault for the UART, where 0x73 has no No-Stretch twin to take its place.
  if (rom.bus !== 'uart' && rom.device.quirks.forbiddenOpcodes.includes(opcode)) {
    rom.report(`opcode ${hex(opcode)} must never be sent to ${rom.device.name}`);
    if (opcode === code.WRITE_UNPROTECT) plain = code.READOUT_UNPROTECT; // AN2606 lists this fault of the WB ROMs
  }
  // A part that has a product state in place of read protection is opened by a Special command (AN2606).
  const allowed = (plain === code.SPECIAL && !rom.device.options.readProtection) || UNDER_PROTECTION[plain];
  if (rom.chip.readProtected && allowed !== true && !rom.faults.has(allowed)) throw new Refusal('protection');
  yield* rom.status();
  yield* set.commands[plain](rom);
}

export function* go(rom: Rom): Script {
  const address = yield* rom.receiveAddress();
  if (address >>> 8 === CHANGE_STATE_BY_GO && rom.memory.options.named('NVSTATE') !== undefined) {
    yield* rom.status();
    rom.answered = true;
    yield* changeOptions(rom, () => rom.memory.options.setNamed('NVSTATE', NVSTATE_CLOSED));
    return yield* rom.leave(() => rom.chip.reset());
  }
  const area = rom.memory.areaOf(address, 8);
  if (area !== 'flash' && area !== 'ram') throw new Refusal();
  yield* rom.status();
  if (!rom.faults.has('go-ignored')) yield* rom.leave(() => rom.chip.jump(address));
}
