/** Bytes at an address. */
export interface Run {
  readonly address: number;
  readonly bytes: Uint8Array;
}

/** Runs in rising order, none empty, that neither overlap nor touch. */
export type Image = readonly Run[];

/** Addresses have 32 bits. */
export const ADDRESS_LIMIT = 2 ** 32;

/** How many bytes the image holds, not counting its gaps. */
export function imageBytes(image: Image): number {
  return image.reduce((total, run) => total + run.bytes.length, 0);
}

/** The part of the image inside a range. It shares its bytes with the image. */
export function sliceImage(image: Image, address: number, sizeBytes: number): Image {
  const end = address + sizeBytes;
  const runs: Run[] = [];
  for (let index = firstRunEndingAfter(image, address); index < image.length; index++) {
    const run = image[index];
    const start = Math.max(address, run.address);
    if (start >= end) break;
    runs.push({ address: start, bytes: run.bytes.subarray(start - run.address, end - run.address) });
  }
  return runs;
}

/** A copy of a range, with `fill` wherever the image has nothing. */
export function flatten(image: Image, address: number, sizeBytes: number, fill: number): Uint8Array {
  const flat = new Uint8Array(sizeBytes).fill(fill);
  for (const run of sliceImage(image, address, sizeBytes)) flat.set(run.bytes, run.address - address);
  return flat;
}

function firstRunEndingAfter(image: Image, address: number): number {
  let low = 0;
  let high = image.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (image[middle].address + image[middle].bytes.length > address) high = middle;
    else low = middle + 1;
  }
  return low;
}
