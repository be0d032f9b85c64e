import { Failure } from '../contract/failure.js';
import { CHUNK_BYTES } from '../contract/messages.js';
import { Checksum } from '../job/checksum.js';
import { CHECKSUM_BYTES } from '../job/format.js';
import type { ByteSource } from '../runtime/platform.js';
import type { Dongle } from './dongle.js';

const ANSWER_TIMEOUT_US = 3_000_000;
const TRIES = 2;
/** An answer starts as a comment, so that one which comes too late means nothing to Kaluma's REPL. */
const ANSWER_PREFIX_BYTES = 2;

/** A job on the computer, fetched over the console a checked piece at a time. Reads are whole words. */
export class RemoteSource implements ByteSource {
  readonly quick = false;

  constructor(private readonly dongle: Dongle) {}

  read(position: number, into: Uint8Array): void {
    for (let offset = 0; offset < into.length; offset += CHUNK_BYTES) {
      into.set(this.fetch(position + offset, Math.min(into.length - offset, CHUNK_BYTES)), offset);
    }
  }

  private fetch(position: number, sizeBytes: number): Uint8Array {
    const { terminal } = this.dongle.platform;
    const base64Bytes = Math.ceil((sizeBytes + CHECKSUM_BYTES) / 3) * 4;
    for (let tries = 0; tries < TRIES; tries++) {
      terminal.read(); // whatever came too late for the last request
      this.dongle.send({ event: 'need', position, sizeBytes });
      const line = this.awaitLine(ANSWER_PREFIX_BYTES + base64Bytes + 1);
      const bytes = line && terminal.fromBase64(line.subarray(ANSWER_PREFIX_BYTES));
      if (!bytes || bytes.length !== sizeBytes + CHECKSUM_BYTES) continue;
      // The position is summed too, so that a late answer cannot pass for the next.
      const words = new Uint32Array(bytes.buffer);
      const count = sizeBytes / 4;
      const [sum, sumOfSums] = new Checksum(position).add(words, count).words;
      if (sum === words[count] && sumOfSums === words[count + 1]) return bytes.subarray(0, sizeBytes);
    }
    terminal.read();
    throw new Failure('link-lost');
  }

  private awaitLine(sizeBytes: number): Uint8Array | null {
    const { platform, time } = this.dongle;
    const endUs = time.nowUs() + ANSWER_TIMEOUT_US;
    for (;;) {
      const line = platform.terminal.read(sizeBytes);
      if (line || time.nowUs() >= endUs) return line;
      time.keepAlive();
    }
  }
}
