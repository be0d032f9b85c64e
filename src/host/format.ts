/** Numbers as messages show them. */

export function hex(value: number, digits = 2): string {
  return `0x${value.toString(16).toUpperCase().padStart(digits, '0')}`;
}

/** In decimal, unless it is too large to be a choice or a level. */
export function optionValue(value: number): string {
  return value < 16 ? String(value) : hex(value);
}

export function hexAddress(address: number): string {
  return hex(address, 8);
}

/** A range by its first and last address. */
export function hexRange(address: number, sizeBytes: number): string {
  return `${hexAddress(address)}-${hexAddress(address + sizeBytes - 1)}`;
}

/** Exact for whole KiB and MiB, else to a tenth. */
export function byteSize(sizeBytes: number): string {
  if (sizeBytes < 1024) return plural(sizeBytes, 'byte');
  const [unitBytes, unit] = sizeBytes % 2 ** 20 === 0 ? [2 ** 20, 'MiB'] : [1024, 'KiB'];
  return `${(sizeBytes / unitBytes).toFixed(sizeBytes % unitBytes === 0 ? 0 : 1)} ${unit}`;
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

export function duration(ms: number): string {
  return ms < 1000 ? `${Math.round(ms)} ms` : `${(ms / 1000).toFixed(2)} s`;
}

/** With commas between the thousands. */
export function grouped(count: number): string {
  return count.toLocaleString('en');
}

/** Rounded down, so that one failure in thousands is not shown as 100 %. */
export function percent(fraction: number): string {
  return `${(Math.floor(fraction * 1000 + 1e-9) / 10).toFixed(1)} %`;
}
