import { type RP2040, type RPPIO, StateMachine } from 'rp2040js';
import type { Alarm, Clock } from '../clock.js';

export const CYCLE_NS = 8;

/** `jmp pin` and `jmp y--` with no delay or side-set, less their targets. */
const JMP_PIN = 0x00c0;
const JMP_Y_DEC = 0x0080;
const JMP_X_DEC = 0x0040;
/** `push iffull`, whether or not it blocks, and the bits that tell it from other instructions. */
const PUSH_IF_FULL = 0x8040;
const PUSH_IF_FULL_MASK = 0xe0df;
const NOP = 0xa042;
const DELAY_AND_SIDE_SET = 0x1f00;
/** `irq set`, less its flag. */
const IRQ_SET = 0xc000;
const NONE = -1;
/** The register that enables and restarts the machines. */
const CTRL = 0;
/** Two of rp2040js's `WaitType`, which it does not export. */
const WAITS_FOR_PIN = 1 as StateMachine['waitType'];
const WAITS_FOR_FLAG = 4 as StateMachine['waitType'];

/**
 * One of rp2040js's state machines, run on the virtual clock, as silicon would. Left alone, rp2040js ignores the
 * divider, resumes a stalled instruction in no time, and runs the operand of `out exec` in the same cycle. It also
 * takes `push iffull` for `push` unless autopush is on, which the datasheet (3.4.6) does not.
 */
class Lockstep extends StateMachine {
  private readonly alarm: Alarm;
  /** The time of a recent tick of the divided clock, which fixes its phase. */
  private tickNs = 0;
  private ticking = false;
  /** The operand of `out exec` or `mov exec`, for the next cycle. */
  private injected = NONE;
  /** The register that a loop counts down, while that loop is not stepped. */
  private skipping: 'x' | 'y' | undefined;
  /** The mask of the flag that it keeps set, while it is in a loop that does only that. */
  private heldFlag = 0;

  constructor(
    private readonly clock: Clock,
    mcu: RP2040,
    pio: RPPIO,
    index: number,
  ) {
    super(mcu, pio, index);
    this.alarm = clock.createAlarm(() => this.tick());
  }

  private get periodNs(): number {
    return CYCLE_NS * this.clockDivInt;
  }

  override checkWait(): void {
    if (this.ticking) super.checkWait();
    else this.wake();
  }

  override executeInstruction(opcode: number): void {
    if (this.ticking) this.inject(opcode);
    else this.force(opcode);
  }

  /** Something that the machine may be waiting for has changed: it looks at its next tick. */
  wake(): void {
    this.heldFlag = 0;
    if (this.skipping) return this.endSkip();
    if (!this.enabled || this.alarm.dueNs !== Infinity) return;
    const { periodNs } = this;
    const periods = (this.clock.nowNs - this.tickNs) / periodNs;
    this.alarm.schedule((Math.floor(periods) + 1 - periods) * periodNs);
  }

  inputChanged(gpio: number): void {
    if (this.skipping) {
      if (gpio === this.jmpPin) this.endSkip();
    } else if (this.heldFlag) {
      if (gpio === this.jmpPin) this.wake();
    } else if (this.waiting && this.waitType === WAITS_FOR_PIN && this.waitIndex === gpio) {
      this.wake();
    }
  }

  flagsChanged(): void {
    this.pio.irq |= this.heldFlag;
    if (this.waiting && this.waitType === WAITS_FOR_FLAG && !this.ticking) this.wake();
  }

  stop(): void {
    this.enabled = false;
    this.skipping = undefined;
    this.heldFlag = 0;
    this.alarm.cancel();
  }

  private tick(): void {
    if (this.skipping) return this.endSkip();
    if (!this.enabled) return;
    const { pio, injected } = this;
    const flags = pio.irq;
    this.tickNs = this.clock.nowNs;
    if (this.startSkip() || this.startHold()) return;

    this.cycles = 0;
    this.ticking = true;
    if (this.waiting) {
      this.cycles++;
      super.checkWait();
    } else {
      this.injected = NONE;
      this.updatePC = true;
      super.executeInstruction(this.corrected(injected === NONE ? pio.instructions[this.pc] : injected));
      if (this.updatePC) this.nextPC();
    }
    if (flags & ~pio.irq) pio.irqUpdated(); // rp2040js tells no one when a `wait irq` clears a flag
    this.ticking = false;
    if (!this.waiting) this.alarm.schedule(this.cycles * this.periodNs);
    this.updatePads();
  }

  private corrected(opcode: number): number {
    const isEarly = (opcode & PUSH_IF_FULL_MASK) === PUSH_IF_FULL && this.inputShiftCount < this.pushThreshold;
    return isEarly ? NOP | (opcode & DELAY_AND_SIDE_SET) : opcode;
  }

  private inject(opcode: number): void {
    this.injected = opcode;
    this.updatePC = false;
  }

  /** An instruction from the processor. One that was stalled is fetched again afterwards. */
  private force(opcode: number): void {
    if (this.skipping) this.endSkip();
    this.waiting = false;
    this.injected = NONE;
    super.executeInstruction(opcode);
    this.updatePads();
    this.wake();
  }

  /**
   * A loop that polls a pin and counts down may turn a billion times during one stretched clock, or on an idle line. So
   * it is not stepped: the turns are counted when the pin changes or the count runs out.
   */
  private startSkip(): boolean {
    const { pc } = this;
    const { instructions } = this.pio;
    if ((instructions[pc] & ~31) !== JMP_PIN || this.waiting) return false;
    const isHigh = this.rp2040.gpio[this.jmpPin].inputValue;
    const counter = isHigh ? 'x' : 'y';
    const next = instructions[isHigh ? instructions[pc] & 31 : pc + 1];
    if (next !== ((isHigh ? JMP_X_DEC : JMP_Y_DEC) | pc) || this[counter] === 0) return false;
    this.skipping = counter;
    this.alarm.schedule(this[counter] * 2 * this.periodNs);
    return true;
  }

  /** Nor is a loop that sets a flag for as long as a pin is high. Its flag comes back at once, and not two cycles later. */
  private startHold(): boolean {
    const { pc } = this;
    const { instructions } = this.pio;
    const isLoop = instructions[pc] === (JMP_PIN | (pc - 1)) && (instructions[pc - 1] & ~7) === IRQ_SET;
    if (!isLoop || !this.rp2040.gpio[this.jmpPin].inputValue) return false;
    this.heldFlag = this.pio.irq & (1 << (instructions[pc - 1] & 7));
    return this.heldFlag !== 0;
  }

  private endSkip(): void {
    const turnNs = 2 * this.periodNs;
    const elapsedNs = this.clock.nowNs - this.tickNs;
    const counter = this.skipping ?? 'y';
    const turns = Math.min(Math.ceil(elapsedNs / turnNs), this[counter]);
    this[counter] -= turns;
    this.skipping = undefined;
    this.alarm.schedule(Math.max(turns * turnNs - elapsedNs, 0));
  }

  /** As `checkChangedPins`, which looks at all 30 pins for each edge. */
  private updatePads(): void {
    const { pio } = this;
    let changed = (pio.oldPinDirections ^ pio.pinDirections) | (pio.oldPinValues ^ pio.pinValues);
    pio.oldPinDirections = pio.pinDirections;
    pio.oldPinValues = pio.pinValues;
    for (; changed; changed &= changed - 1) this.rp2040.gpio[31 - Math.clz32(changed & -changed)].checkForUpdates();
  }
}

/** Both PIO blocks of an RP2040, in lockstep with the virtual clock. They raise no interrupts, and none is used. */
export class PioLockstep {
  private readonly machines: Lockstep[];
  private enabled: Lockstep[] = [];

  constructor(clock: Clock, mcu: RP2040) {
    this.machines = mcu.pio.flatMap((pio) => this.adopt(clock, mcu, pio));
  }

  inputChanged(gpio: number): void {
    for (const machine of this.enabled) machine.inputChanged(gpio);
  }

  stop(): void {
    for (const machine of this.machines) machine.stop();
  }

  private adopt(clock: Clock, mcu: RP2040, pio: RPPIO): Lockstep[] {
    const machines = pio.machines.map((_, index) => new Lockstep(clock, mcu, pio, index));
    const write = pio.writeUint32.bind(pio);
    pio.machines.splice(0, machines.length, ...machines);
    pio.run = pio.checkInterrupts = () => undefined;
    pio.irqUpdated = () => {
      for (const machine of this.enabled) if (machine.pio === pio) machine.flagsChanged();
    };
    pio.writeUint32 = (offset, value) => {
      write(offset, value);
      if (offset !== CTRL) return;
      this.enabled = this.machines.filter((machine) => machine.enabled);
      for (const machine of machines) machine.wake();
    };
    return machines;
  }
}
