import { SECOND } from '../../clock.js';
import { type Chip, Rom } from '../rom/rom.js';
import { measure, SYNC_EDGES, syncBitNs, USUAL_BAUD } from './auto-baud.js';
import { serveUart, SYNC } from './commands.js';
import type { UartLines } from './lines.js';
import { type UartHandler, UartPort, type UartTraffic } from './port.js';
import type { Timing } from './receiver.js';

/** AN3155 §2: beyond this the ROM may hear other bytes than the host sent. */
const MOST_RATE_ERROR = 0.025;

/** The bootloader on UART: waits for the sync byte, and then matches bytes with the steps of the ROM. */
export class UartTarget implements UartHandler {
  private readonly rom: Rom;
  /** Undefined until the rate has been measured. */
  private port: UartPort | undefined;
  private edgesNs: number[] = [];
  private frame: number[] = [];
  /** The USART's data register: a byte that came while the ROM was not reading. */
  private held: number | undefined;
  private sentBytes = 0;

  constructor(
    private readonly chip: Chip,
    private readonly lines: UartLines,
    private readonly traffic: UartTraffic,
  ) {
    this.rom = new Rom(chip, 'uart');
    if (lines.input.high && !lines.input.floats) lines.listener = () => this.timeEdge();
    this.update();
  }

  /** Whether the ROM has a part of a command, even of its opcode, or has yet to finish an answer. */
  get inCommand(): boolean {
    return this.port !== undefined && (!this.rom.idle || this.frame.length > 0 || this.port.receiving);
  }

  /** Takes a change of the faults into account. */
  update(): void {
    const { faults } = this.rom;
    if (this.port || !faults.has('synced')) return;
    const bitNs = SECOND / (faults.number('synced') ?? USUAL_BAUD);
    this.rom.excused = true;
    this.open({ hostBitNs: bitNs, romBitNs: bitNs }, false);
  }

  stop(): void {
    this.lines.listener = undefined;
    this.rom.stop();
    this.port?.stop();
  }

  received(byte: number): void {
    const { rom } = this;
    const { step } = rom;
    if (step.kind === 'receive') return this.take(byte, step.sizeBytes);
    if (step.kind === 'stall') return;
    if (step.kind === 'work' && step.busy) rom.report('the host sent a byte while the ROM was busy');
    else if (this.held !== undefined) rom.report('a byte was lost: the host sent on while the ROM had a reply to give');
    this.held ??= byte;
  }

  sent(): void {
    const { step } = this.rom;
    if (step.kind === 'send' && this.sentBytes < step.bytes.length) this.port?.send(step.bytes[this.sentBytes++]);
    else this.rom.resume();
  }

  flawed(violation: string): void {
    this.rom.report(violation);
  }

  disturbed(): void {
    this.rom.excused = true;
  }

  /** The ROM times whatever edges come first, and does so once. */
  private timeEdge(): void {
    const { rom } = this;
    if (this.edgesNs.push(this.chip.rig.clock.nowNs) < SYNC_EDGES) return;
    const bitNs = syncBitNs(this.edgesNs);
    this.edgesNs = [];
    this.traffic.toRom++;
    if (rom.faults.countDown('miss-byte')) return;
    this.lines.listener = undefined;
    if (bitNs !== undefined) this.open(measure(bitNs, rom.device.uart, rom.faults), true);
  }

  private open(timing: Timing, answersSync: boolean): void {
    const { rom } = this;
    rom.mishears = Math.abs(timing.hostBitNs / timing.romBitNs - 1) > MOST_RATE_ERROR;
    this.port = new UartPort(this.chip.rig.clock, this.lines, rom.faults, this.traffic, timing, this);
    rom.run(serveUart(rom, answersSync), () => this.onStep());
  }

  private onStep(): void {
    const { held } = this;
    const { step } = this.rom;
    if (step.kind === 'status') {
      this.port?.send(step.byte);
    } else if (step.kind === 'send') {
      this.sentBytes = 0;
      this.sent();
    } else if (step.kind === 'receive' && held !== undefined) {
      this.held = undefined;
      this.take(held, step.sizeBytes);
    }
  }

  private take(byte: number, sizeBytes = 1): void {
    const { rom } = this;
    if (rom.droppedCommand) {
      rom.report('the ROM dropped a command for its bad address, and takes the data that follows for commands');
      rom.droppedCommand = false;
      rom.excused = true;
    }
    // A host cannot know whether the ROM has had its sync byte, so it may send more of them.
    if (rom.idle && byte === SYNC) rom.excused = true;
    if (this.frame.push(byte) < sizeBytes) return;
    const frame = Uint8Array.from(this.frame);
    this.frame = [];
    rom.resume(frame);
  }
}
