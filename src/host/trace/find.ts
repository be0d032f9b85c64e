/** Whether a run has what somebody read from a label, however they spelt it. */
import { shortened } from '../../dongle/identity/long-values.js';
import { fromHex } from '../bytes.js';
import { hexKey, withoutZeros } from '../spelling.js';
import type { Traced } from './traced.js';

/** It looks at the serial number, the unique ID, the row's ID and each value. */
export function matcherFor(wanted: string): (run: Traced) => boolean {
  const keys = new Set(spellingsOf(wanted.normalize().trim()).map(hexKey));
  const isWanted = (text: string | null | undefined): boolean => !!text && keys.has(hexKey(text));
  return ({ serial, uid, rowId, columns, values }) =>
    [serial, uid, rowId].some(isWanted) ||
    (serial !== null && [unpadded(serial), serial.match(/\d+/g)?.at(-1)].some(isWanted)) ||
    // Where values have names, bytes that read as a decimal number would be taken for another value.
    (columns ? Object.values(columns) : (values?.split(' ') ?? [])).some(isWanted) ||
    (!!values && values.split(' ').some((value) => !/^\d+$/.test(value) && isWanted(value)));
}

/** TF-001017 as TF-1017. */
function unpadded(text: string): string {
  return text.replace(/\d+/g, withoutZeros);
}

function spellingsOf(text: string): string[] {
  const groups = text.replace(/^0x|^\{|\}$/gi, '').split(/[:.\s-]+/);
  if (!groups.every((group) => /^[\da-f]+$/i.test(group))) return [text, unpadded(text)];
  // Some systems print a MAC address without the leading zero of each byte.
  const isBytewise = groups.length > 2 && groups.every((group) => group.length <= 2);
  const hex = groups.map((group) => (isBytewise ? group.padStart(2, '0') : group)).join('');
  const asNumber = /^0x/i.test(text) ? [String(BigInt(`0x${hex}`))] : [];
  return [text, hex, ...asNumber, ...(hex.length % 2 === 0 ? [shortened(fromHex(hex))] : [])];
}
