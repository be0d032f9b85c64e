/** One column of a sheet, in which a word of the register can be looked up whatever encoding that word was in. */
import { fromHex, toHex } from '../bytes.js';
import type { UnitField } from '../recipe/recipe.js';
import type { Encoding } from '../recipe/numbers.js';
import { digestOf, encodingsOf, isDigest, LONGEST_PLAIN_BYTES } from './row-keys.js';
import { respell, trimmed } from './spellings.js';

/** One of a column's different values. */
export interface Value {
  readonly bytes: Uint8Array;
  /** As the register would write it now. */
  readonly word: string;
  readonly rows: number[];
}

export class KeyedColumn {
  /** For each row. */
  readonly values: Value[];
  private readonly byHex = new Map<string, Value>();
  /** For each encoding that has been asked about, the values by their words in it. */
  private readonly dictionaries = new Map<string, Map<string, Value[]>>();

  constructor(
    readonly field: UnitField,
    cells: readonly Uint8Array[],
    private readonly salt: string,
  ) {
    this.values = cells.map((cell, row) => {
      const bytes = trimmed(cell, field);
      const hex = toHex(bytes);
      const isHidden = field.secret || bytes.length > LONGEST_PLAIN_BYTES;
      const value = this.byHex.get(hex) ?? { bytes, word: isHidden ? digestOf(bytes, salt) : hex, rows: [] };
      this.byHex.set(hex, value);
      value.rows.push(row);
      return value;
    });
  }

  /** The values that a word stands for. */
  find(word: string, column?: Partial<Encoding>): Value[] {
    const encodings = encodingsOf(word, column, this.field.sizeBytes);
    return [...new Set(encodings.flatMap((encoding) => this.findIn(encoding, word)))];
  }

  /** Text has too many spellings to list, so it is always the side that is read. A digest cannot be. */
  private findIn(encoding: Encoding, word: string): Value[] {
    const mustSpellValues = isDigest(word) || this.field.form === 'text';
    const spelt = mustSpellValues ? (this.dictionary(encoding, isDigest(word)).get(word) ?? []) : [];
    const read = isDigest(word) ? [] : respell(fromHex(word), encoding, this.field);
    return [...spelt, ...read.flatMap((bytes) => this.byHex.get(toHex(bytes)) ?? [])];
  }

  private dictionary(encoding: Encoding, ofDigests: boolean): Map<string, Value[]> {
    // The two differ only in how they read text.
    const form = encoding.form === 'big' && this.field.form !== 'text' ? 'hex' : encoding.form;
    const name = `${form} ${encoding.sizeBytes} ${ofDigests}`;
    const known = this.dictionaries.get(name);
    if (known) return known;
    const dictionary = new Map<string, Value[]>();
    for (const value of this.byHex.values()) {
      for (const bytes of respell(value.bytes, this.field, encoding)) {
        const word = ofDigests ? digestOf(bytes, this.salt) : toHex(bytes);
        dictionary.set(word, [...(dictionary.get(word) ?? []), value]);
      }
    }
    this.dictionaries.set(name, dictionary);
    return dictionary;
  }
}
