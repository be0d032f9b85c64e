import { Failure } from '../bus/failure.js';
import { toAsciiJson } from './messages.js';
import type { Files } from './platform.js';

const FORMAT_VERSION = 1;

/** A small JSON file. One that cannot be understood is never overwritten: it may hold counters from a later release. */
export class Stored<Value extends object> {
  private readonly value?: Value;

  constructor(
    private readonly files: Files,
    private readonly name: string,
    initial: Value,
  ) {
    try {
      const text = files.read(name);
      const value = { ...initial, format: FORMAT_VERSION, ...(text ? (JSON.parse(text) as object) : {}) };
      if (value.format === FORMAT_VERSION) this.value = value;
    } catch {
      // `get` reports it
    }
  }

  get(): Value {
    if (!this.value) throw new Failure('bad-settings', { note: this.name });
    return this.value;
  }

  /** Makes a change, which is in flash when this returns. If it cannot be saved, it is not made. */
  update(changes: Partial<Value>): void {
    const text = toAsciiJson({ ...this.get(), ...changes });
    try {
      this.files.write(this.name, text);
    } catch {
      throw new Failure('storage-full');
    }
    Object.assign(this.get(), changes);
  }
}
