import type { Device } from '../../../host/devices/device.js';
import { type Alarm, MS, US } from '../../clock.js';
import type { Rig } from '../../rig.js';
import type { Faults } from '../faults.js';
import type { Memory } from '../memory.js';
import { ACK, fromBigEndian, xorOf } from './codes.js';
import { type LogEntry, type Receive, Refusal, type Script, type Step } from './steps.js';

/** What the ROM needs of the chip that it runs on. */
export interface Chip {
  readonly rig: Rig;
  readonly memory: Memory;
  readonly faults: Faults;
  readonly log: LogEntry[];
  readonly readProtected: boolean;
  readonly i2cAddress: number;
  busyNs: number;
  /** When the work began that `busyNs` does not have yet. */
  busySinceNs?: number;
  /** A system reset. */
  reset(): void;
  /** Takes new option bytes into account. */
  reloadOptions(): void;
  jump(address: number): void;
  crash(): void;
  /** Holds SCL low beyond the reach of a reset. */
  lockScl(until: 'power-off' | 'for ever'): void;
}

const NO_FRAME = new Uint8Array(0);

/** One run of the bootloader on one bus, from its first contact until a reset. It drives a script and keeps time. */
export class Rom {
  readonly memory: Memory;
  readonly device: Device;
  readonly faults: Faults;
  step: Step = { kind: 'stall' };
  /** The latest command. Before the first, an entry that is in no log. */
  command: LogEntry;
  /** While a fault has put the host out of step, what it sends is not held against it. */
  excused: boolean;
  /** UART: whether the rate was measured so badly that nothing which the ROM hears is held against the host. */
  mishears = false;
  /** UART: whether a bad address has just been acknowledged, so that the host takes the command to go on. */
  droppedCommand = false;
  /** Whether the command's last status has gone out ahead of its work. */
  answered = false;
  /** Some ROMs acknowledge an erase before it is over, and hang on a command that comes before this time. */
  settledNs = 0;
  /** F4 and F7: whether the host has stated a supply that allows 32-bit programming. */
  wide = false;
  /** Set by a misaligned write on a ROM that then loses every later one. */
  losesWrites = false;
  /** Pages whose erase was acknowledged but not done, by address. */
  readonly falselyErased = new Set<number>();
  private script: Script | undefined;
  private onStep = (): void => {};
  private workStartNs = 0;
  private readonly workDone: Alarm;
  private readonly timeout: Alarm;

  constructor(
    readonly chip: Chip,
    readonly bus: LogEntry['bus'],
  ) {
    const { clock } = chip.rig;
    this.memory = chip.memory;
    this.device = chip.memory.device;
    this.faults = chip.faults;
    this.command = { bus, opcode: -1, timeNs: clock.nowNs, outcome: 'nack' };
    const lastOutcome = chip.log.at(-1)?.outcome;
    this.excused = lastOutcome === 'cut' || lastOutcome === 'timeout';
    this.workDone = clock.createAlarm(() => {
      this.chargeWork();
      this.resume();
    });
    this.timeout = clock.createAlarm(() => {
      if (this.command.outcome === 'running') this.command.outcome = 'timeout';
      chip.reset();
    });
  }

  /** Whether the ROM is between commands. */
  get idle(): boolean {
    return this.step.kind === 'receive' && this.step.frame === 'opcode';
  }

  run(script: Script, onStep: () => void): void {
    this.script = script;
    this.onStep = onStep;
    this.resume();
  }

  /** Tells the script that its step has happened. */
  resume(frame: Uint8Array = NO_FRAME): void {
    const next = this.script?.next(frame);
    if (!next || next.done) return;
    const step = (this.step = next.value);
    if (step.kind === 'leave') return step.action();
    if (step.kind === 'work') {
      this.workStartNs = this.chip.rig.clock.nowNs;
      if (step.busy) this.chip.busySinceNs = this.workStartNs;
      this.workDone.schedule(step.durationNs);
    }
    if (step.kind === 'work' || this.idle) this.timeout.cancel();
    else this.restartTimeout();
    this.onStep();
  }

  stall(): void {
    this.step = { kind: 'stall' };
    this.restartTimeout();
  }

  /** The timeout runs between frames and between bytes (AN4221 §2), but not while the ROM itself keeps the host. */
  restartTimeout(graceNs = 0): void {
    if (this.bus === 'uart') return; // where the ROM waits for ever
    if (this.step.kind !== 'work') this.timeout.schedule(this.device.frameTimeoutMs * MS + graceNs);
  }

  /** Ends the run. Work in progress is left half done. */
  stop(): void {
    const { step } = this;
    if (step.kind === 'work') {
      const spentNs = this.chargeWork();
      step.cut?.(spentNs / step.durationNs);
    }
    if (this.command.outcome === 'running') this.command.outcome = 'cut';
    this.step = { kind: 'stall' };
    this.script = undefined;
    this.workDone.cancel();
    this.timeout.cancel();
  }

  report(violation: string): void {
    if (!this.excused && !this.mishears) this.chip.rig.report(violation);
  }

  /** For a frame that no correct host sends: reports it, and gives what to throw. */
  violation(text: string): Refusal {
    this.report(text);
    return new Refusal();
  }

  *wait(durationNs: number): Script {
    if (durationNs > 0) yield { kind: 'work', durationNs, busy: false };
  }

  *status(byte = ACK): Script {
    yield* this.wait((this.faults.number('slow-status') ?? 0) * US);
    if (this.bus === 'i3c') yield* this.wait((this.faults.number('late-interrupt') ?? 0) * MS);
    yield { kind: 'status', byte };
  }

  /** Ends the command, and with it this run. */
  *leave(action: () => void): Script {
    this.command.outcome = 'ack';
    yield { kind: 'leave', action };
  }

  *receive(frame: Receive['frame'] = 'argument', sizeBytes?: number): Script<Uint8Array> {
    return yield { kind: 'receive', frame, sizeBytes };
  }

  /** On I2C the ROM counts bytes, so it goes on waiting for the rest of a short frame. */
  *expectLength(frame: Uint8Array, sizeBytes: number, name: string): Script {
    if (frame.length === sizeBytes) return;
    const refusal = this.violation(`the ${name} frame has a length of ${frame.length}, not ${sizeBytes}`);
    if (frame.length < sizeBytes && this.bus === 'i2c') yield { kind: 'stall' };
    throw refusal;
  }

  /** Checks a frame of so many bytes and their XOR, and gives those bytes. */
  *check(frame: Uint8Array, sizeBytes: number, name: string, seed = 0): Script<Uint8Array> {
    yield* this.expectLength(frame, sizeBytes + 1, name);
    if (xorOf(frame) !== seed) throw this.violation(`the ${name} frame has a bad checksum`);
    return frame.subarray(0, sizeBytes);
  }

  /** A lone byte comes with its complement, and a longer number with its XOR. */
  *receiveNumber(sizeBytes: number, name: string): Script<number> {
    const frame = yield* this.receive('argument', sizeBytes + 1);
    return fromBigEndian(yield* this.check(frame, sizeBytes, name, sizeBytes === 1 ? 0xff : 0));
  }

  *receiveAddress(): Script<number> {
    return (this.command.address = yield* this.receiveNumber(4, 'address'));
  }

  private chargeWork(): number {
    const spentNs = this.chip.rig.clock.nowNs - this.workStartNs;
    if (this.step.kind === 'work' && this.step.busy) this.chip.busyNs += spentNs;
    this.chip.busySinceNs = undefined;
    return spentNs;
  }
}
