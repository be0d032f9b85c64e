import * as assert from 'uvu/assert';
import type { Part } from '../../../src/host/devices/device.js';
import { MS, SECOND } from '../../../src/sim/clock.js';
import type { Stm32Options } from '../../../src/sim/stm32/index.js';
import { addressFrame, Bench, bytesOf, stepsOf, summed, textOf } from './bench.js';
import { type Heard, IdealUart } from './ideal-uart.js';

/** A byte with a wrong parity bit is followed by p, and one with no stop bit by s. */
const textOfHeard = (heard: Heard[]) => heard.map(({ byte, error }) => textOf([byte]) + (error?.[0] ?? '')).join(' ');

/** A board that is wired to its UART, in a bootloader that waits for the sync byte. */
export class UartBench extends Bench {
  readonly uart: IdealUart;

  constructor(part: string | Part, options: Stm32Options = {}, baud?: number) {
    super(part, { ...options, bus: 'uart' });
    this.uart = new IdealUart(this.rig, baud);
    if (!options.faults?.some((fault) => fault.startsWith('synced'))) this.reset();
  }

  /** Sends bytes, and gives all that comes back within so many milliseconds. */
  ask(bytes: string, ms = 5) {
    this.uart.write(bytesOf(bytes));
    return textOfHeard(this.uart.read(Infinity, ms * MS));
  }

  /**
   * Plays a transcript and asserts every answer, and that no more follow. W[..] is sent and R[..] must come back; A must
   * be an ACK, and A! a NACK.
   */
  play(transcript: string) {
    for (const { whole, kind, bytes } of stepsOf(transcript)) {
      if (kind === 'W') {
        this.uart.write(bytesOf(bytes));
        continue;
      }
      const expected = kind === 'R' ? bytes : kind === 'A' ? '79' : '1F';
      const actual = textOfHeard(this.uart.read(expected.split(' ').length, 40 * SECOND));
      assert.is(actual, expected, `${whole} gave "${actual}", in ${transcript.slice(0, 120)}`);
    }
    assert.is(textOfHeard(this.uart.read(1, 30 * this.uart.bitNs)), '', `more came after ${transcript.slice(0, 120)}`);
    return this;
  }

  sync() {
    this.awaitStart();
    const { oddSync } = this.board.part.device.uart;
    return this.play(oddSync === 'needs-two' ? 'W[7F 7F] A' : oddSync === 'acks-twice' ? 'W[7F] A A' : 'W[7F] A');
  }

  write(address: number, data: Iterable<number>, status = 'A') {
    const bytes = [...data];
    this.play(`W[31 CE] A ${addressFrame(address)} A ${summed([bytes.length - 1, ...bytes])} ${status}`);
  }

  /** With whichever Erase the part has. */
  erase(pages: number[]) {
    const words = [pages.length - 1, ...pages];
    if (this.board.part.device.uart.eraseOpcode === 0x43) this.play(`W[43 BC] A ${summed(words)} A`);
    else this.play(`W[44 BB] A ${summed(words.flatMap((word) => [word >> 8, word & 0xff]))} A`);
  }

  /** Asserts that Read Memory gives these bytes. */
  reads(address: number, data: Iterable<number>) {
    const bytes = [...data];
    const length = textOf([bytes.length - 1, 256 - bytes.length]);
    this.play(`W[11 EE] A ${addressFrame(address)} A W[${length}] A R[${textOf(bytes)}]`);
  }
}
