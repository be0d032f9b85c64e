import { type Clock, SECOND } from '../../clock.js';
import type { UartLines } from './lines.js';
import { Transmitter } from './transmitter.js';

/** Its "y" is 0x79, which is also an ACK. */
const TEXT = 'sensor ready, battery 3.29 V\r\n';
/** Applications print in 8N1: a start bit, the byte and a stop bit. */
const FRAME_BITS = 10;
const STOP_BIT = 1 << 9;

/** An application that prints without end. */
export class Chatter {
  private printed = 0;
  private readonly transmitter: Transmitter;

  constructor(
    clock: Clock,
    private readonly lines: UartLines,
    baud: number,
  ) {
    const put = (high: boolean): void => lines.drive(high ? 'high' : 'low');
    this.transmitter = new Transmitter(clock, SECOND / baud, put, () => this.print());
    this.transmitter.send(~0, FRAME_BITS);
  }

  stop(): void {
    this.transmitter.stop();
    this.lines.drive('off');
  }

  private print(): void {
    this.transmitter.send((TEXT.charCodeAt(this.printed++ % TEXT.length) << 1) | STOP_BIT, FRAME_BITS);
  }
}
