import { hexOf, sameBytes, textOf } from '../runtime/bytes.js';
import type { SerialPlan } from '../contract/manifest.js';
import { formatSerial } from './serial-number.js';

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
