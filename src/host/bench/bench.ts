/** The board in front of a dongle. Every bench command is a few small jobs, streamed to it. */
import { ERASE_TIMEOUT_MS } from '../../dongle/transport/protocol.js';
import type { BusName, Step } from '../../dongle/contract/manifest.js';
import type { Identity } from '../../dongle/contract/outcome.js';
import type { RunResult, Values } from '../../dongle/contract/messages.js';
import { fromBase64 } from '../bytes.js';
import { deviceById, findPart, flashOf, type Part, type Range, regionsOf } from '../devices/index.js';
import { extentOf, join, rangeText, subtract, widen } from '../ranges.js';
import { DongleError } from '../dongle-error.js';
import { hexAddress } from '../format.js';
import { InputError } from '../input-error.js';
import type { InputFiles } from '../input-files.js';
import type { Dongle, DongleEvent } from '../link/dongle.js';
import type { Input } from '../load/input.js';
import { busAskedFor, type JobFlags, type LoadedJob, loadJob } from '../load/load.js';
import { encodeJob } from '../pack/encode.js';
import { plainly } from '../plan/addresses.js';
import type { Plan } from '../plan/plan.js';
import { benchPlan, type BenchSettings } from '../plan/planner.js';
import { explain } from '../report/explain.js';
import { deviceFlag, productName } from '../report/names.js';
import { loweredText } from '../report/run-report.js';
import type { BusChoices } from '../transports/options.js';
import { busChoicesIn, usualBus, warningsAbout } from '../transports/settings.js';
import { transportOf } from '../transports/table.js';
import { followRun, type Progress } from './progress.js';

/** The dongle tries each thing four times, and says nothing meanwhile. */
const TRIES = 4;
const TRY_MS = 10_000;
const LONGEST_READ_BYTES = 16 * 2 ** 20;

/** Which part the board is, if that is known, and how it is reached. */
export type BoardFlags = Pick<JobFlags, 'device' | 'banks' | keyof BusChoices>;
export type Finding = Extract<DongleEvent, { event: 'finding' }>;

/** A board that has answered. */
export interface Found {
  readonly board: Identity;
  readonly part: Part;
}

export class Bench {
  /** How the board is reached. It gains the address where the bootloader is found, if that is not one of its part's. */
  bus: BusChoices;
  /** What the board said when it was first asked. */
  firstAnswer?: Identity;
  /** About the bus's settings, and about how the board answered on it. */
  readonly warnings = new Set<string>();

  constructor(
    private readonly dongle: Dongle,
    private readonly flags: BoardFlags,
    readonly progress: Progress,
  ) {
    this.bus = busChoicesIn(flags);
  }

  get busName(): BusName {
    const { device, banks } = this.flags;
    return this.bus.bus ?? usualBus(device === undefined ? undefined : findPart(device, banks));
  }

  /** The result may be a failure. */
  stream(
    { plan, bytes = encodeJob(plan) }: { plan: Plan; bytes?: Uint8Array },
    {
      production = false,
      set,
      onFinding,
    }: { production?: boolean; set?: Values; onFinding?: (finding: Finding) => void } = {},
  ): Promise<RunResult> {
    const erases = plan.pages.length > 0 || plan.manifest.unlock;
    const eraseMs = erases ? plan.pages.reduce((sum, page) => sum + page.eraseMs, ERASE_TIMEOUT_MS) : 0;
    const follow = followRun(this.progress, bytes.length);
    const onEvent = (event: DongleEvent): void => {
      if (event.event === 'finding') onFinding?.(event);
      else if (plan.blocks.length > 0 || (event.event === 'phase' && event.phase === 'erase')) follow(event);
    };
    return this.dongle.call(
      'stream',
      { production, set },
      { job: bytes, onEvent, silenceMs: TRIES * (TRY_MS + eraseMs) },
    );
  }

  async run(plan: Plan, onFinding?: (finding: Finding) => void): Promise<RunResult> {
    const result = await this.stream({ plan }, { onFinding });
    if (!result.ok) throw explain(result, { target: plan.manifest.target });
    return result;
  }

  plan(part: Part, settings: BenchSettings = {}): Plan {
    return benchPlan(part, { ...this.bus, ...settings });
  }

  /** Checks that the board is the part that was named, or finds out which it is; and reads its flash size if it can. */
  async identify(): Promise<Found> {
    const { device: name, banks } = this.flags;
    const named = name === undefined ? findPart(await this.askPart()) : findPart(name, banks);
    this.bus = { ...this.bus, bus: this.busName }; // the part that it turns out to be may have another by default
    const board = await this.ask(this.plan(named));
    if (name !== undefined && named.flashSizeKnown) return { board, part: named };
    const sized = findPart(deviceFlag(named.device, (board.flashKib ?? 0) * 1024), banks);
    return { board, part: name === undefined || sized.flashSizeKnown ? sized : named };
  }

  /** As `identify`, but a read-protected board is a failure. */
  async identifyUnlocked(): Promise<Found> {
    const found = await this.identify();
    if (found.board.locked) throw explain({ code: 'protected', step: 'connect' });
    return found;
  }

  /** What the board says about itself. One that is locked says enough. */
  async ask(plan: Plan): Promise<Identity> {
    const result = await this.stream({ plan });
    this.firstAnswer ??= result.board;
    for (const warning of warningsAbout(plan.manifest.target)) this.warnings.add(warning);
    if (result.board?.loweredBaud) this.warnings.add(loweredText(result.board.loweredBaud));
    if (result.board && (result.ok || result.error?.code === 'protected')) return result.board;
    throw explain(result, { target: plan.manifest.target });
  }

  /** For inputs that do not name their part. */
  async load(files: InputFiles, inputs: readonly Input[], flags: JobFlags, mode?: 'verify'): Promise<LoadedJob> {
    this.bus = busAskedFor(files, inputs, flags);
    const { part } = await this.identify();
    const device = deviceFlag(part.device, part.flashSizeKnown ? part.flashBytes : undefined);
    return loadJob(files, inputs, { ...flags, ...this.bus, device }, mode);
  }

  /** It reads whole words, since some ROMs take nothing else. */
  async read(part: Part, wanted: Range, label?: string): Promise<Uint8Array> {
    if (wanted.sizeBytes > LONGEST_READ_BYTES) throw new InputError('bad-value', 'at most 16 MiB can be read at once');
    wanted = plainly(part, wanted);
    const range = widen(wanted, 4);
    if (transportOf(this.busName).acksBadAddress?.(part.device)) requireOnPart(part, range);
    const bytes = new Uint8Array(range.sizeBytes);
    let doneBytes = 0;
    await this.run(this.plan(part, { steps: [{ kind: 'read', extent: extentOf(range) }] }), (finding) => {
      const piece = fromBase64(finding.bytes ?? '');
      if (finding.address === range.address) doneBytes = 0; // the dongle is trying again
      if (finding.address !== range.address + doneBytes || doneBytes + piece.length > bytes.length) return;
      bytes.set(piece, doneBytes);
      doneBytes += piece.length;
      if (label) this.progress.show(label, doneBytes / bytes.length);
    });
    if (doneBytes < bytes.length) throw lostFinding(`the bytes from ${hexAddress(range.address + doneBytes)}`);
    return bytes.subarray(wanted.address - range.address).subarray(0, wanted.sizeBytes);
  }

  /** Runs one step that reports, and gives its last report. */
  async find(part: Part, step: Step, settings: BenchSettings = {}): Promise<Finding & { result: RunResult }> {
    let last: Finding | undefined;
    const result = await this.run(this.plan(part, { ...settings, steps: [step] }), (finding) => (last = finding));
    if (!last) throw lostFinding("the board's reply");
    return { ...last, result };
  }

  private async askPart(): Promise<string> {
    const transport = transportOf(this.bus.bus);
    const board = await this.ask(benchPlan(undefined, transport.choicesForUnknownPart?.(this.bus) ?? this.bus));
    const { productId } = board;
    const device = deviceById(productId);
    if (!device) {
      const hint = 'Tapflash does not know its flash layout. `tapflash devices` lists the parts that it knows.';
      throw new DongleError('unknown-part', `the board answers ${productName(productId)}`, hint);
    }
    this.bus = { ...this.bus, ...transport.choicesToReach?.(board, device) };
    return deviceFlag(device);
  }
}

/** One range, or two where there is a gap between the banks. */
export function allOfFlash(part: Part): Range[] {
  if (part.flashSizeKnown) return flashOf(part);
  throw new InputError(
    'flash-size-needed',
    `this ${part.device.name}'s bootloader does not tell its flash size`,
    'Give the full part number with --device, or give a range.',
  );
}

function requireOnPart(part: Part, range: Range): void {
  const { uid, flashSize } = part.device;
  const known = join([...regionsOf(part), uid, flashSize]);
  if (subtract([range], known).length === 0) return;
  throw new InputError(
    'outside-memory',
    `${part.name} has no memory at ${rangeText(range)}, and its bootloader cannot safely be asked for it`,
    `It has ${known.map(rangeText).join(', ')}.`,
  );
}

function lostFinding(what: string): DongleError {
  return new DongleError(
    'link-lost',
    `${what} did not reach the computer`,
    'Check the USB cable, and repeat the command.',
  );
}
