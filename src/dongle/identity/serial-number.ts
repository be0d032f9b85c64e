import { bytesOfHex } from '../runtime/bytes.js';
import type { SerialPlan } from '../contract/manifest.js';

/** The lowest number of the plan's series that is above the last one given out, whatever series that was from. */
export function nextSerial({ first, step }: Pick<SerialPlan, 'first' | 'step'>, last: string | undefined): bigint {
  const start = BigInt(first);
  if (last === undefined || BigInt(last) < start) return start;
  return start + ((BigInt(last) - start) / BigInt(step) + BigInt(1)) * BigInt(step);
}

/** A serial number as the log shows it, and as it lies in flash. */
export function formatSerial({ form, sizeBytes }: SerialPlan, value: bigint): { text: string; bytes: Uint8Array } {
  if (typeof form === 'string') {
    const bytes = bytesOfHex(value.toString(16).padStart(2 * sizeBytes, '0'));
    return { text: value.toString(), bytes: form === 'little' ? bytes.reverse() : bytes };
  }
  const text = form.prefix + value.toString(form.radix).toUpperCase().padStart(form.digits, '0') + form.suffix;
  return { text, bytes: new Uint8Array(sizeBytes).map((_, i) => text.charCodeAt(i) || 0) };
}
