import { MS, SECOND, US } from '../../clock.js';
import { BUSY, ERASE, NACK, NO_STRETCH } from '../rom/codes.js';
import { serve } from '../rom/dispatch.js';
import { type Chip, Rom } from '../rom/rom.js';
import type { Step } from '../rom/steps.js';
import { I2C_COMMANDS } from './commands.js';
import { type I2cHandler, I2cPort, NOT_READY } from './port.js';

/** Longer than any frame that the protocol allows. */
const MAX_FRAME_BYTES = 2048;
/** Longer than any simulation. */
const UNTIL_RESET_NS = 1e6 * SECOND;
/** Where in a Write's data frame the faults that hold SCL strike. */
const MID_FRAME_BYTES = 2;

/** A read after so long a silence is a host that looks at who is there, and not one status too many. */
const NEW_CONTACT_NS = 5 * MS;

const BUSY_STYLES = { 'busy-byte': 'bytes', 'address-nack': 'address', stretch: 'stretch' };

/** The bootloader on I2C: matches the host's transactions with the steps of the ROM. */
export class I2cTarget implements I2cHandler {
  private readonly rom: Rom;
  private readonly port: I2cPort;
  private readonly frame = new Uint8Array(MAX_FRAME_BYTES);
  private reading = false;
  /** Bytes written so far, or sent of `served`. */
  private count = 0;
  /** The step that this transaction is for. Undefined in a read that has only been told to wait. */
  private served: Step | undefined;
  private polled = false;
  /** When the last frame, status or reply ended. */
  private servedNs = 0;

  constructor(
    private readonly chip: Chip,
    private readonly onContact: () => void,
  ) {
    this.rom = new Rom(chip, 'i2c');
    this.port = new I2cPort(chip.rig, this);
    this.rom.run(serve(this.rom, I2C_COMMANDS), () => this.port.retry());
  }

  stop(): void {
    this.rom.stop();
    this.port.stop();
  }

  /** Ends a stretch that a fault began. */
  release(): void {
    this.port.bitStretchNs = 0;
    this.port.release();
    if (!this.rom.idle) this.rom.restartTimeout();
  }

  addressed(address: number, reading: boolean): boolean {
    const { rom } = this;
    if (address !== this.chip.i2cAddress) return false;
    this.onContact();
    // A ROM that has said its last word and is still at work does not serve the bus.
    if (rom.step.kind === 'work' && (rom.answered || this.busyStyle() === 'address')) return false;
    this.port.bitStretchNs = (rom.faults.number('stretch-every-bit') ?? 0) * US;
    this.reading = reading;
    this.served = reading ? undefined : rom.step;
    this.count = 0;
    this.polled = false;
    return true;
  }

  received(byte: number): boolean {
    if (this.rom.faults.countDown('nack-byte')) {
      this.rom.excused = true;
      return false;
    }
    if (this.count < MAX_FRAME_BYTES) this.frame[this.count++] = byte;
    return true;
  }

  byteDone(): void {
    const { rom, served, count } = this;
    if (rom.step.kind === 'stall') return this.port.stretch(UNTIL_RESET_NS);
    if (!rom.idle || count > 0) rom.restartTimeout(9 * this.port.bitStretchNs);
    if (count === 0) this.holdAtAddress();
    else if (count === MID_FRAME_BYTES && served?.kind === 'receive' && served.frame === 'write data')
      this.holdInData();
  }

  nextByte(): number {
    const { rom } = this;
    if (this.served?.kind === 'send' && this.count === this.served.bytes.length && this.served.leeway === 'read on') {
      this.count = 0;
      rom.resume();
    }
    const { step } = rom;
    if (step.kind === 'stall') return NOT_READY;
    if (this.polled) return this.overRead('a status is one byte, but the host read on');
    if (step.kind === 'send') {
      this.served = step;
      if (this.count < step.bytes.length) return step.bytes[this.count++];
      return this.overRead(`the host read past the end of a reply of ${step.bytes.length} bytes`);
    }
    if (step.kind === 'work' && this.busyStyle() !== 'bytes') return NOT_READY;

    this.polled = true;
    if (step.kind === 'work') return BUSY;
    if (step.kind === 'status') {
      this.served = step;
      return step.byte;
    }
    if (!rom.idle) return this.overRead('the host read while the ROM was waiting for a frame');
    const followsOn = this.chip.rig.clock.nowNs - this.servedNs < NEW_CONTACT_NS;
    if (rom.command.outcome === 'ack' && followsOn) rom.report('the host read after the command had ended');
    return NACK;
  }

  ended(by: 'STOP' | 'START'): void {
    const { rom, served, count } = this;
    const empty = !this.reading && count === 0;
    if (empty || rom.step.kind === 'stall') return;
    if (served) this.servedNs = this.chip.rig.clock.nowNs;
    if (by === 'START') rom.report('a repeated START joins two frames, but the ROM waits for a STOP');

    if (!this.reading) {
      if (served?.kind === 'receive') rom.resume(this.frame.slice(0, count));
      else rom.report(`the host wrote while the ROM ${served?.kind === 'work' ? 'was busy' : 'had a reply to give'}`);
    } else if (served?.kind === 'send' && count < served.bytes.length) {
      if (served.leeway !== 'stop early')
        rom.report(`the host read ${count} of a reply's ${served.bytes.length} bytes`);
      if (served.leeway === 'stop early' && rom.faults.has('short-get-stalls')) rom.stall();
      else rom.resume();
    } else if (served) {
      rom.resume();
    }
  }

  private busyStyle(): string {
    const { faults, device, command } = this.rom;
    if (faults.has('stretch-no-stretch-erase') && (NO_STRETCH.get(command.opcode) ?? command.opcode) === ERASE) {
      return 'stretch';
    }
    const usual = BUSY_STYLES[device.rom.busySignal];
    return faults.text('busy-style') ?? (usual === 'bytes' && !NO_STRETCH.has(command.opcode) ? 'stretch' : usual);
  }

  private overRead(violation: string): number {
    this.rom.report(violation);
    this.rom.stall();
    return NOT_READY;
  }

  private holdAtAddress(): void {
    const { faults } = this.rom;
    const heldMs = faults.number('scl-held-at-connect') ?? 0;
    if (faults.spend('scl-held-at-connect')) this.hold(heldMs * MS);
    if (faults.spend('scl-held-until-reset')) this.hold(UNTIL_RESET_NS);
    if (faults.spend('scl-held-until-power-off')) this.chip.lockScl('power-off');
  }

  private holdInData(): void {
    const { faults } = this.rom;
    if (faults.spend('scl-held-mid-frame')) this.hold(UNTIL_RESET_NS);
    if (faults.spend('scl-held-mid-frame-forever')) this.chip.lockScl('for ever');
  }

  private hold(durationNs: number): void {
    this.rom.excused = true;
    this.port.stretch(durationNs);
    if (!this.rom.idle) this.rom.restartTimeout(durationNs);
  }
}
