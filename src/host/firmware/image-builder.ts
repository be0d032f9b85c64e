import { hex, hexAddress } from '../format.js';
import { InputError } from '../input-error.js';
import { ADDRESS_LIMIT, type Image, type Run } from './image.js';

/** What a reader finds in a file. */
export interface Contents {
  readonly image: Image;
  /** The start address, where the file names one. */
  readonly entry?: number;
  /** Where in the file an address gets its data, such as "app.hex line 12"; just the file's name if nowhere. */
  readonly locate: (address: number) => string;
  /** The series of STM32 that the file says it is for, such as "F4". */
  readonly series?: string;
  /** What the file holds that is left out, or that may not be meant. */
  readonly warnings?: readonly string[];
}

/**
 * Gathers pieces of data in any order and joins them into an image. A large HEX file has a million pieces, so they are
 * kept as columns of numbers over one buffer, not as objects.
 */
export class ImageBuilder {
  private data = new Uint8Array(4096);
  private readonly addresses: number[] = [];
  private readonly origins: number[] = [];
  /** Piece n is `data` from `offsets[n]` up to `offsets[n + 1]`. */
  private readonly offsets = [0];

  /** @param describe Puts a piece's origin (a line number, a section index) into words. */
  constructor(
    private readonly name: string,
    private readonly describe: (origin: number, address: number) => string,
  ) {}

  /** Copies the bytes, so the caller may use them again. */
  add(address: number, bytes: Uint8Array, origin: number): void {
    if (bytes.length === 0) return;
    if (address + bytes.length > ADDRESS_LIMIT) {
      const where = this.describe(origin, address);
      throw new InputError('bad-address', `${where}: the data at ${hexAddress(address)} runs past 0xFFFFFFFF`);
    }
    const start = this.offsets[this.addresses.length];
    if (start + bytes.length > this.data.length) {
      const larger = new Uint8Array(Math.max(2 * this.data.length, start + bytes.length));
      larger.set(this.data);
      this.data = larger;
    }
    this.data.set(bytes, start);
    this.addresses.push(address);
    this.origins.push(origin);
    this.offsets.push(start + bytes.length);
  }

  /** Joins the pieces. Call it once, last. */
  finish(entry?: number): Contents {
    const order = risingOrder(this.addresses);
    const image: Run[] = [];
    for (let first = 0, next = 0; first < order.length; first = next) {
      const address = this.addresses[order[first]];
      let end = address;
      while (next < order.length && this.addresses[order[next]] <= end) end = Math.max(end, this.endOf(order[next++]));
      image.push(this.join(order.subarray(first, next), address, end - address));
    }
    this.data = new Uint8Array(0);
    return { image, entry, locate: (address) => this.locate(address) };
  }

  private join(pieces: Uint32Array, address: number, sizeBytes: number): Run {
    const { data, addresses, offsets } = this;
    const bytes = new Uint8Array(sizeBytes);
    let filled = 0;
    for (const piece of pieces) {
      let to = addresses[piece] - address;
      for (let from = offsets[piece], end = offsets[piece + 1]; from < end; from++, to++) {
        if (to >= filled) bytes[to] = data[from];
        else if (bytes[to] !== data[from]) throw this.conflict(address + to);
      }
      filled = Math.max(filled, to);
    }
    return { address, bytes };
  }

  private conflict(address: number): InputError {
    const valueIn = (piece: number): number => this.data[this.offsets[piece] + address - this.addresses[piece]];
    const claim = (piece: number): string =>
      `${this.describe(this.origins[piece], address)} has ${hex(valueIn(piece))}`;
    const first = this.addresses.findIndex((_, piece) => this.covers(piece, address));
    const other = this.addresses.findIndex(
      (_, piece) => this.covers(piece, address) && valueIn(piece) !== valueIn(first),
    );
    return new InputError(
      'overlap',
      `overlapping data differs at ${hexAddress(address)}: ${claim(first)} but ${claim(other)}`,
      'Check the address that each was linked for or placed at.',
    );
  }

  private locate(address: number): string {
    const piece = this.addresses.findIndex((_, piece) => this.covers(piece, address));
    return piece < 0 ? this.name : this.describe(this.origins[piece], address);
  }

  private covers(piece: number, address: number): boolean {
    return this.addresses[piece] <= address && address < this.endOf(piece);
  }

  private endOf(piece: number): number {
    return this.addresses[piece] + this.offsets[piece + 1] - this.offsets[piece];
  }
}

/** The indices of 32-bit keys, by rising key. A radix sort, so the time is linear whatever their order. */
function risingOrder(keys: readonly number[]): Uint32Array {
  let order = new Uint32Array(keys.length).map((_, index) => index);
  let spare = new Uint32Array(keys.length);
  for (let shift = 0; shift < 32; shift += 8) {
    const starts = new Uint32Array(257);
    for (const key of keys) starts[((key >>> shift) & 0xff) + 1]++;
    for (let digit = 1; digit < 256; digit++) starts[digit] += starts[digit - 1];
    for (const index of order) spare[starts[(keys[index] >>> shift) & 0xff]++] = index;
    [order, spare] = [spare, order];
  }
  return order;
}
