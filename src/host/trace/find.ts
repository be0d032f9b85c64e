/** Whether a run has what somebody read from a label, however they spelt it. */
import { shortened } from '../../dongle/identity/long-values.js';
import { fromHex } from '../bytes.js';
import { hexKey, withoutZeros } from '../spelling.js';
import type { Traced } from './traced.js';

/** It looks at the serial number, the unique ID, the row's ID and each value. */
export function matcherFor(wanted: string): (run: Traced) => boolean {
  const text = wanted.normalize().trim();
  const keys = new Set(spellingsOf(text).map(hexKey));
  const isWanted = (value: string | null): boolean => value !== null && keys.has(hexKey(value));
  const digits = lastNumberIn(text);
  const isNumber = (serial: string): boolean =>
    digits !== undefined &&
    serial.includes(digits) &&
    (unpadded(serial) === unpadded(text) || lastNumberIn(serial) === withoutZeros(text));
  // Where values have names, bytes that read as a decimal number would be taken for another value.
  const isInBytes = (value: string, named: boolean): boolean => isWanted(value) && !(named && /^\d+$/.test(value));
  return ({ serial, uid, rowId, columns, values }) =>
    [serial, uid, rowId].some(isWanted) ||
    (serial !== null && isNumber(serial)) ||
    (columns !== null && Object.values(columns).some(isWanted)) ||
    (values !== null && values.split(' ').some((value) => isInBytes(value, columns !== null)));
}

function lastNumberIn(text: string): string | undefined {
  return text.match(/\d+/g)?.map(withoutZeros).at(-1);
}

/** TF-001017 as tf-1017. */
function unpadded(text: string): string {
  return text.toLowerCase().replace(/\d+/g, withoutZeros);
}

function spellingsOf(text: string): string[] {
  const groups = text.replace(/^0x|^\{|\}$/gi, '').split(/[:.\s-]+/);
  if (!groups.every((group) => /^[\da-f]+$/i.test(group))) return [text];
  // Some systems print a MAC address without the leading zero of each byte.
  const isBytewise = groups.length > 2 && groups.every((group) => group.length <= 2);
  const hex = groups.map((group) => (isBytewise ? group.padStart(2, '0') : group)).join('');
  const asNumber = /^0x/i.test(text) ? [String(BigInt(`0x${hex}`))] : [];
  return [text, hex, ...asNumber, ...(hex.length % 2 === 0 ? [shortened(fromHex(hex))] : [])];
}
