/** Getting into a ROM's UART bootloader, which measures the rate once, from the first byte after a reset (AN3155 §2). */
import { Cause, Failure, isFailure } from '../../contract/failure.js';
import { restartTarget } from '../../runtime/controls.js';
import { PinMode, sleepMs, type Time, waitFor } from '../../runtime/port.js';
import type { Board } from '../bootloader.js';
import { Status } from '../protocol.js';
import { Framing, type PioUart, WHOLE } from './pio-driver.js';

const SYNC = 0x7f;
/**
 * Two sync bytes cancel in an XOR, so they complete an Erase of one page that lacks its last two bytes, as one of page
 * 0x7F. After a sync byte, this one spoils that checksum. It is a space, which an application's console takes calmly.
 */
const SPOILER = 0x20;
/** The rates to fall back on. Some ROMs measure 115200 up to 6 % wrongly, and one L431 was found to need 19200. */
const LOWER_RATES = [115_200, 57_600, 19_200, 9600];
/** How often a rate is tried before the next. */
const FIRST_TRIES = 2;
/** How long an ACK to the sync byte takes: usually, and on an F105 that senses USB. */
const PROMPT_MS = 5;
const SLOWEST_MS = 120;
/** An application that prints once a second is heard in this time. */
const LISTENING_MS = 1200;

export const enum Answer {
  Silence,
  Noise,
  Echo,
  /** An ACK: the ROM has just measured the rate. */
  Fresh,
  /** A NACK: it had done so before, and has taken two bytes for a bad command. */
  SyncedBefore,
}

/** What this needs of the bootloader. */
export interface Rom {
  isStuck: boolean;
  /** Asks Get. */
  greet(): void;
}

/**
 * A ROM waits inside a frame for ever, and no filler is safe there: 130 sync bytes can erase a page. So it is sent
 * nothing after a failure, and more than two sync bytes at no time, until it is known to have been reset.
 */
export class Entry {
  answer = Answer.Silence;
  /** The rates to try, and the index of the one in use. */
  private readonly rates: number[];
  private rung = 0;
  /** Whether this board's NRST has been seen to work. */
  private resetActs = false;
  /** As the last `restartTarget` gave it. */
  private leftMs = 0;
  /** Whether a run may have been cut off inside a frame since the last spoiler. At start-up that is not known. */
  private mayBeCutOff = true;

  constructor(
    private readonly rom: Rom,
    private readonly line: PioUart,
    baud: number,
    private readonly time: Time,
  ) {
    this.rates = new Array<number>(FIRST_TRIES).fill(baud).concat(LOWER_RATES.filter((rate) => rate < baud));
  }

  /** The rate in use, if it is lower than the job's. */
  get loweredBaud(): number | undefined {
    return this.rung < FIRST_TRIES ? undefined : this.rates[this.rung];
  }

  /** The next run may have another board, or the same one as it was left. */
  forgetBoard(): void {
    this.mayBeCutOff ||= this.rom.isStuck;
    this.rom.isStuck = false;
    this.rung = 0;
    this.resetActs = false;
    this.line.configure(this.rates[0]);
  }

  /** Without a reset. */
  connect(): boolean {
    if (this.rom.isStuck) return false;
    this.line.take();
    if (this.sync(PROMPT_MS) === Answer.Silence) this.sync(PROMPT_MS, this.takeSecondByte());
    if (this.answer < Answer.Fresh) return false;
    this.rom.greet();
    return true;
  }

  /** See `Bootloader.enter`. An answer that is garbled is followed by a reset and another try, and then by lower rates. */
  enter(board: Board, cyclePower: boolean, marginMs: number): number | undefined {
    for (; this.rung < this.rates.length; this.rung++) {
      this.line.configure(this.rates[this.rung]);
      const entryMs = this.restartAndSync(board, cyclePower, marginMs);
      if (this.answer === Answer.Silence) return undefined;
      if (this.answer >= Answer.Fresh && this.greets()) return entryMs;
    }
    this.rung = 0;
    return undefined;
  }

  /** Why nothing answers, where the lines show that. */
  causeOfSilence(board: Board): Cause | undefined {
    const { line, time, answer } = this;
    line.configure(this.rates[0]);
    if (answer === Answer.Echo) return Cause.Echo;
    line.forget();
    const endUs = time.nowUs() + LISTENING_MS * 1000;
    line.expectByte(LISTENING_MS, 0);
    line.receiveTrailer();
    if (time.nowUs() < endUs)
      return waitFor(time, SLOWEST_MS, () => !!line.rxWith(PinMode.PullUp)) ? Cause.Chatter : Cause.RxLow;
    if (answer !== Answer.Silence) return Cause.Noise;
    if (!this.isRxFree()) return undefined; // driving it could fight whatever holds it high
    line.configure(this.rates[0], Framing.Crossed);
    this.restartAndSync(board, false, SLOWEST_MS);
    line.configure(this.rates[0]);
    return this.answer >= Answer.Fresh ? Cause.Crossed : undefined;
  }

  /** Returns how long after the end of the reset the last sync byte went. */
  private restartAndSync(board: Board, cyclePower: boolean, marginMs: number): number {
    const { time, rom } = this;
    const [usualMs, longestMs] = board.target.startupMs;
    let isReset = this.restart(board, cyclePower);
    if (rom.isStuck && !isReset && board.controls.power) isReset = this.restart(board, true);
    if (rom.isStuck && !isReset) throw new Failure('stuck');
    rom.isStuck = false;

    const risenUs = time.nowUs();
    const elapsedMs = (): number => (time.nowUs() - risenUs) / 1000;
    const allowedMs = this.leftMs + longestMs + marginMs;
    sleepMs(time, this.leftMs + usualMs + 1);
    let entryMs = 0;
    this.answer = Answer.Silence;
    for (let sent = 0; this.answer === Answer.Silence && (sent < 2 || (isReset && entryMs < allowedMs)); sent++) {
      entryMs = elapsedMs();
      const byte = isReset || sent === 0 ? SYNC : this.takeSecondByte();
      this.sync(isReset || sent > 0 ? Math.min(allowedMs, SLOWEST_MS) : allowedMs, byte);
    }
    if (!isReset && (this.answer as Answer) === Answer.Fresh) this.tryReset(board, entryMs);
    return entryMs;
  }

  /** Returns whether the ROM is known not to be inside a command. A ROM that has had its sync byte drives RX. */
  private restart({ controls }: Board, cyclePower: boolean): boolean {
    const { line } = this;
    let isReset = this.resetActs || (cyclePower && !!controls.power);
    line.release(); // or a board without power would be fed through it
    const whileHeld = (): void => {
      isReset ||= this.isRxFree();
      line.take();
    };
    const leftMs = restartTarget(controls, this.time, { boot0: true, cyclePower, whileHeld });
    if (leftMs === undefined) throw new Failure('reset-held');
    this.leftMs = leftMs;
    return isReset;
  }

  /** A pull-up on the board hides a reset. So one is tried now, while a sync byte can show it without harm. */
  private tryReset(board: Board, entryMs: number): void {
    this.restart(board, false);
    sleepMs(this.time, entryMs + PROMPT_MS);
    if (this.sync(SLOWEST_MS) === Answer.Silence) this.sync(SLOWEST_MS);
    this.resetActs = this.answer === Answer.Fresh;
  }

  /** Uses up the spoiler, which is sent only once because a ROM that starts late would measure its rate from it. */
  private takeSecondByte(): number {
    if (!this.mayBeCutOff || this.isRxFree()) return SYNC;
    this.mayBeCutOff = false;
    return SPOILER;
  }

  private isRxFree(): boolean {
    return !this.line.rxWith(PinMode.PullDown) && !!this.line.rxWith(PinMode.PullUp);
  }

  private greets(): boolean {
    try {
      this.rom.greet();
      return true;
    } catch (error) {
      if (!isFailure(error, 'garbled', 'no-answer', 'refused')) throw error;
      this.answer = Answer.Noise;
      return false;
    }
  }

  /** Sends one byte. Some ROMs send their answer twice, and anything more is an application's. */
  private sync(timeoutMs: number, sent = SYNC): Answer {
    const { line } = this;
    line.expectByte(timeoutMs, 1);
    line.expectRest(4);
    line.send(Uint8Array.of(sent));
    const trailer = line.receiveTrailer();
    const byte = trailer >>> 24 === WHOLE ? (trailer >> 16) & 0xff : undefined;
    const rest = line.receiveRest(4);
    const isAlone = !!rest && rest.length < 2 && rest.every((again) => again === byte);
    if (trailer === 0) this.answer = Answer.Silence;
    else if (byte === sent) this.answer = Answer.Echo;
    else if (isAlone && byte === Status.Ack) this.answer = Answer.Fresh;
    else if (isAlone && byte === Status.Nack) this.answer = Answer.SyncedBefore;
    else this.answer = Answer.Noise;
    this.time.keepAlive();
    return this.answer;
  }
}
