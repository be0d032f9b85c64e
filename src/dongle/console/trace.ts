import { hexOf } from '../runtime/bytes.js';
import type { Time } from '../runtime/port.js';

/** A connect takes about half as many. Of a search at every address, only the end is kept. */
const MOST_LINES = 64;

/** Bytes and numbers in hexadecimal. A script for the PIO is left out. */
function show(value: unknown): string {
  if (value === undefined || value instanceof Uint32Array) return '';
  if (value instanceof Uint8Array) return `[${hexOf(value)}]`;
  if (typeof value === 'number') return value.toString(16);
  return typeof value === 'object'
    ? Object.values(value as object)
        .map(show)
        .join(' ')
    : JSON.stringify(value);
}

/** Calls to a bus, a line each: microseconds, the call with its buffers as it left them, and its result. */
export class Trace {
  readonly lines: string[] = [];
  private readonly startUs: number;
  private last = '';
  private repeats = 0;

  constructor(private readonly time: Time) {
    this.startUs = time.nowUs();
  }

  /** These methods of the bus, with each call added to the trace. */
  of<Bus, Name extends keyof Bus & string>(bus: Bus, names: readonly Name[]): Pick<Bus, Name> {
    const traced: Record<string, unknown> = {};
    for (const name of names) {
      const method = bus[name] as (...args: unknown[]) => unknown;
      traced[name] = (...args: unknown[]): unknown => {
        const result = method.apply(bus, args);
        this.add(`${name} ${show(args)} = ${show(result)}`);
        return result;
      };
    }
    return traced as Pick<Bus, Name>;
  }

  /** A line that repeats the last takes its place, with a count. */
  add(text: string): void {
    const { lines } = this;
    this.repeats = text === this.last ? this.repeats + 1 : 1;
    this.last = text;
    if (this.repeats > 1) lines.pop();
    else if (lines.length === MOST_LINES) lines.shift();
    lines.push(`${this.time.nowUs() - this.startUs} ${text}${this.repeats > 1 ? ` (${this.repeats} times)` : ''}`);
  }
}
