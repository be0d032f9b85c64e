import { Failure } from '../contract/failure.js';
import { toAsciiJson } from '../contract/messages.js';
import type { Files } from '../runtime/platform.js';

/** A larger file could use up the heap as it is parsed, at every start. */
const MOST_BYTES = 8 * 1024;

/** A small JSON file. One that cannot be understood is never overwritten: it may hold counters from a later release. */
export class Stored<Value extends object> {
  private readonly value?: Value;

  constructor(
    private readonly files: Files,
    private readonly name: string,
    initial: Value,
    latestFormat = 1,
  ) {
    try {
      const text = files.read(name, MOST_BYTES);
      const value = { ...initial, format: 1, ...(text ? (JSON.parse(text) as object) : {}) };
      if (value.format >= 1 && value.format <= latestFormat) this.value = value;
    } catch {
      // `get` reports it
    }
  }

  get readable(): boolean {
    return this.value !== undefined;
  }

  get(): Value {
    if (!this.value) throw new Failure('bad-settings', { note: this.name });
    return this.value;
  }

  /** Makes a change, which is in flash when this returns. If it cannot be saved, it is not made. */
  update(changes: Partial<Value>): void {
    const text = toAsciiJson({ ...this.get(), ...changes });
    if (text.length > MOST_BYTES) throw new Failure('storage-full', { note: this.name });
    try {
      this.files.write(this.name, text);
    } catch (error) {
      throw error instanceof Failure ? error : new Failure('storage-full');
    }
    Object.assign(this.get(), changes);
  }
}
