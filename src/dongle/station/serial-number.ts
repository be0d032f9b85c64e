import { bytesOfHex, hexOf, sameBytes } from '../bootloader/bytes.js';
import { textOf } from '../job/job.js';
import type { SerialPlan } from '../job/manifest.js';

/** The lowest number of the plan's series that is above the last one given out, whatever series that was from. */
export function nextSerial({ first, step }: SerialPlan, last: string | undefined): bigint {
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

/** The number that these bytes of flash are, if it is one of the plan's series. */
export function parseSerial(plan: SerialPlan, bytes: Uint8Array): bigint | undefined {
  const value = numberIn(plan, bytes);
  if (value === undefined || value < BigInt(plan.first) || value > BigInt(plan.last)) return undefined;
  const isOnStep = (value - BigInt(plan.first)) % BigInt(plan.step) === BigInt(0);
  return isOnStep && sameBytes(formatSerial(plan, value).bytes, bytes) ? value : undefined;
}

function numberIn({ form }: SerialPlan, bytes: Uint8Array): bigint | undefined {
  if (typeof form === 'string') return BigInt(`0x${hexOf(form === 'little' ? bytes.slice().reverse() : bytes)}`);
  if (bytes.some((byte) => byte > 0x7f)) return undefined;
  const [text] = textOf(bytes).split('\0');
  const digits = text.slice(form.prefix.length, text.length - form.suffix.length);
  if (form.radix === 16) return /^[0-9A-F]+$/.test(digits) ? BigInt(`0x${digits}`) : undefined;
  return /^[0-9]+$/.test(digits) ? BigInt(digits) : undefined;
}
