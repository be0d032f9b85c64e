import { toHex, toLatin1 } from '../bytes.js';
import { DongleError } from '../dongle-error.js';
import type { Port } from './port.js';

/** Kaluma's REPL drops whatever a line has beyond this. */
const LINE_BYTES = 1023;
// eslint-disable-next-line no-control-regex
const ESCAPE_CODE = /\x1b(\[[\d;]*[A-Za-z]|[78])/g;

/** Kaluma's REPL as lines, without its colours and cursor movements. */
export class Repl {
  /** Whether anything at all has come. */
  heard = false;
  private pending = '';
  private receivedBytes = 0;
  private readonly listeners = new Set<(line: string) => void>();

  constructor(readonly port: Port) {
    port.onData = (bytes) => this.take(bytes);
  }

  /** Calls back for each line, until the function that it returns is called. */
  listen(listener: (line: string) => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  type(line: string): void {
    if (line.length > LINE_BYTES) throw new RangeError(`a console line of ${line.length} characters is too long`);
    this.port.write(`${line}\r`);
  }

  /** Waits until `done` holds, for as long as text keeps coming, and tells whether it does. */
  async waitUntil(done: () => boolean, silenceMs: number): Promise<boolean> {
    while (!done()) {
      const seen = this.receivedBytes;
      if (!(await this.port.waitUntil(() => done() || this.receivedBytes > seen, silenceMs))) return false;
    }
    return true;
  }

  /** The value of a JavaScript expression, as text on one line; or undefined if none comes in time. */
  async tryEvaluate(expression: string, timeoutMs: number): Promise<string | undefined> {
    const tag = randomTag();
    let value: string | undefined;
    const stop = this.listen((line) => (value ??= new RegExp(`=${tag}:(.*)`).exec(line)?.[1]));
    try {
      // The mark is typed in two halves, so that an echo of the line is not taken for its answer.
      this.type(`console.log("="+"${tag}:"+(${expression}))`);
      await this.port.waitUntil(() => value !== undefined, timeoutMs);
      return value;
    } finally {
      stop();
    }
  }

  async evaluate(expression: string, timeoutMs = 5000): Promise<string> {
    const value = await this.tryEvaluate(expression, timeoutMs);
    if (value === undefined) throw this.silence();
    return value;
  }

  silence(): DongleError {
    return new DongleError(
      'dongle-silent',
      `the dongle on ${this.port.name} stopped answering`,
      'Unplug it, plug it in again, and repeat the command.',
    );
  }

  private take(bytes: Uint8Array): void {
    this.heard = true;
    this.receivedBytes += bytes.length;
    const lines = (this.pending + toLatin1(bytes)).split('\n');
    this.pending = lines.pop() ?? '';
    for (const line of lines) {
      for (const listener of this.listeners) listener(line.replace(ESCAPE_CODE, '').replaceAll('\r', ''));
    }
  }
}

/** Six hexadecimal digits, so that the answer to an earlier question is not taken for this one's. */
function randomTag(): string {
  return toHex(new Uint8Array(3).map(() => Math.floor(Math.random() * 256)));
}
