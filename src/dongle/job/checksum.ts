/** The largest prime below 2^32. */
const MODULUS = 0xfffffffb;
/** So many words keep both sums below 2^53, where they are exact. */
const WORDS_PER_REDUCTION = 1024;

/**
 * Fletcher's two running sums, over 32-bit words. A CRC would take the dongle 65 µs a byte; this takes 9, and still
 * catches every error of one or two bits, and all but one in 2^64 of the rest.
 */
export class Checksum {
  private sum = 1;

  constructor(private sumOfSums = 0) {}

  add(words: Uint32Array, count = words.length): this {
    let { sum, sumOfSums } = this;
    for (let start = 0; start < count; start += WORDS_PER_REDUCTION) {
      const end = Math.min(start + WORDS_PER_REDUCTION, count);
      for (let i = start; i < end; i++) {
        sum += words[i];
        sumOfSums += sum;
      }
      sum %= MODULUS;
      sumOfSums %= MODULUS;
    }
    this.sum = sum;
    this.sumOfSums = sumOfSums;
    return this;
  }

  get words(): [number, number] {
    return [this.sum, this.sumOfSums];
  }
}

/** Sixteen hex digits. A job's checksum in this form is its identity. */
export function checksumText(words: ArrayLike<number>): string {
  return Array.from(words, (word) => word.toString(16).padStart(8, '0')).join('');
}
