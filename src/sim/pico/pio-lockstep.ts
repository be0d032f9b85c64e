import type { RP2040, RPPIO, StateMachine } from 'rp2040js';
import type { Alarm, Clock } from '../clock.js';

export const CYCLE_NS = 8;

/** `jmp pin` and `jmp y--` with no delay or side-set, less their targets. */
const JMP_PIN = 0x00c0;
const JMP_Y_DEC = 0x0080;

/**
 * Runs one of rp2040js's state machines on the virtual clock, as silicon would. Left alone, rp2040js ignores the
 * divider, resumes a stalled instruction in no time, and runs the operand of `out exec` in the same cycle.
 */
class Lockstep {
  private readonly alarm: Alarm;
  private readonly execute: (opcode: number) => void;
  private readonly resume: () => void;
  /** The time of a recent tick of the divided clock, which fixes its phase. */
  private tickNs = 0;
  private ticking = false;
  /** The operand of `out exec` or `mov exec`, for the next cycle. */
  private injected?: number;
  private skipping = false;

  constructor(
    private readonly clock: Clock,
    private readonly machine: StateMachine,
    private readonly pinsChanged: () => void,
  ) {
    this.alarm = clock.createAlarm(() => this.tick());
    this.execute = machine.executeInstruction.bind(machine);
    this.resume = machine.checkWait.bind(machine);
    machine.checkWait = () => (this.ticking ? this.resume() : this.wake());
    machine.executeInstruction = (opcode) => (this.ticking ? this.inject(opcode) : this.force(opcode));
  }

  private get periodNs(): number {
    return CYCLE_NS * this.machine.clockDivInt;
  }

  /** Something that the machine may be waiting for has changed: it looks at its next tick. */
  wake(): void {
    if (this.skipping) return this.endSkip();
    if (!this.machine.enabled || this.alarm.dueNs !== Infinity) return;
    const { periodNs } = this;
    this.alarm.schedule(periodNs - ((this.clock.nowNs - this.tickNs) % periodNs));
  }

  inputChanged(gpio: number): void {
    if (this.skipping && gpio === this.machine.jmpPin) this.endSkip();
  }

  stop(): void {
    this.machine.enabled = this.skipping = false;
    this.alarm.cancel();
  }

  private tick(): void {
    const { machine } = this;
    if (this.skipping) return this.endSkip();
    if (!machine.enabled) return;
    this.tickNs = this.clock.nowNs;
    if (this.startSkip()) return;

    const flags = machine.pio.irq;
    machine.cycles = 0;
    this.ticking = true;
    if (machine.waiting) {
      machine.cycles++;
      this.resume();
    } else {
      const opcode = this.injected ?? machine.pio.instructions[machine.pc];
      this.injected = undefined;
      machine.updatePC = true;
      this.execute(opcode);
      if (machine.updatePC) machine.nextPC();
    }
    this.ticking = false;
    if (!machine.waiting) this.alarm.schedule(machine.cycles * this.periodNs);
    // rp2040js tells no one when a `wait irq` clears a flag.
    if (flags & ~machine.pio.irq) for (const other of machine.pio.machines) if (other.waiting) other.checkWait();
    this.pinsChanged();
  }

  private inject(opcode: number): void {
    this.injected = opcode;
    this.machine.updatePC = false;
  }

  /** An instruction from the processor. One that was stalled is fetched again afterwards. */
  private force(opcode: number): void {
    if (this.skipping) this.endSkip();
    this.machine.waiting = false;
    this.injected = undefined;
    this.execute(opcode);
    this.pinsChanged();
    this.wake();
  }

  /**
   * A loop that polls a pin and counts Y down may turn a billion times during one stretched clock, so it is not
   * stepped: the turns are counted when the pin changes or Y runs out.
   */
  private startSkip(): boolean {
    const { machine } = this;
    const { pc, pio } = machine;
    this.skipping =
      (pio.instructions[pc] & ~31) === JMP_PIN &&
      pio.instructions[pc + 1] === (JMP_Y_DEC | pc) &&
      machine.y > 0 &&
      !machine.rp2040.gpio[machine.jmpPin].inputValue;
    if (this.skipping) this.alarm.schedule(machine.y * 2 * this.periodNs);
    return this.skipping;
  }

  private endSkip(): void {
    const turnNs = 2 * this.periodNs;
    const elapsedNs = this.clock.nowNs - this.tickNs;
    const turns = Math.min(Math.ceil(elapsedNs / turnNs), this.machine.y);
    this.machine.y -= turns;
    this.skipping = false;
    this.alarm.schedule(Math.max(turns * turnNs - elapsedNs, 0));
  }
}

/** As `checkChangedPins`, which looks at all 30 pins for each edge. */
function updatePads(pio: RPPIO): void {
  let changed = (pio.oldPinDirections ^ pio.pinDirections) | (pio.oldPinValues ^ pio.pinValues);
  pio.oldPinDirections = pio.pinDirections;
  pio.oldPinValues = pio.pinValues;
  for (; changed; changed &= changed - 1)
    pio.machines[0].rp2040.gpio[31 - Math.clz32(changed & -changed)].checkForUpdates();
}

/** Both PIO blocks of an RP2040, in lockstep with the virtual clock. */
export class PioLockstep {
  private readonly machines: Lockstep[];

  constructor(clock: Clock, mcu: RP2040) {
    this.machines = mcu.pio.flatMap((pio) => this.adopt(clock, pio));
  }

  inputChanged(gpio: number): void {
    for (const machine of this.machines) machine.inputChanged(gpio);
  }

  stop(): void {
    for (const machine of this.machines) machine.stop();
  }

  private adopt(clock: Clock, pio: RPPIO): Lockstep[] {
    const machines = pio.machines.map((machine) => new Lockstep(clock, machine, () => updatePads(pio)));
    const write = pio.writeUint32.bind(pio);
    pio.run = () => undefined;
    pio.writeUint32 = (offset, value) => {
      write(offset, value);
      if (offset === 0) machines.forEach((machine) => machine.wake()); // CTRL enables and restarts them
    };
    return machines;
  }
}
