/** From the text that a scanner or a test station gives to bytes. */
import { bytesOfHex } from '../runtime/bytes.js';
import { Failure } from '../contract/failure.js';
import type { Form, ScannedField } from '../contract/manifest.js';
import type { OwnBytes } from '../job/block-reader.js';
import { BadValue, type Values } from '../contract/messages.js';

/** The bytes of each field. A column's name may be in either case. */
export function parseValues(fields: readonly ScannedField[], values: Values): OwnBytes[] {
  const names = Object.keys(values);
  const isSame = (a: string, b: string): boolean => a.toLowerCase() === b.toLowerCase();
  const stray = names.find((name) => !fields.some((field) => isSame(field[3], name)));
  if (stray !== undefined) throw new Failure('bad-values', { note: stray, actual: BadValue.NoSuchColumn });
  return fields.map(([address, sizeBytes, , column, form]) => {
    const name = names.find((each) => isSame(each, column));
    if (name === undefined) throw new Failure('bad-values', { note: column, actual: BadValue.Missing });
    const value = values[name];
    const isExact = typeof value === 'string' || Number.isSafeInteger(value);
    const bytes = isExact ? bytesOf(String(value).trim(), sizeBytes, form) : undefined;
    if (!bytes) throw new Failure('bad-values', { note: column, actual: BadValue.Unfit });
    return { address, bytes };
  });
}

function bytesOf(text: string, sizeBytes: number, form: Form): Uint8Array | undefined {
  if (form === 'text') return textBytes(text, sizeBytes);
  if (form !== 'hex') return numberBytes(text, sizeBytes, form);
  const groups = text.replace(/^0x/i, '').split(/[:. -]/);
  const digits = groups.join('');
  const isWhole = groups.every((group) => /^[0-9a-f]+$/i.test(group) && group.length % 2 === 0);
  return isWhole && digits.length === 2 * sizeBytes ? bytesOfHex(digits) : undefined;
}

function textBytes(text: string, sizeBytes: number): Uint8Array | undefined {
  const codes = Array.from(text, (letter) => letter.codePointAt(0) ?? 0);
  const isLetter = (code: number): boolean => code >= 0x20 && code !== 0x7f && (code < 0xd800 || code > 0xdfff);
  const utf8 = codes.reduce<number[]>((all, code) => all.concat(utf8Of(code)), []);
  if (codes.length === 0 || !codes.every(isLetter) || utf8.length > sizeBytes) return undefined;
  const bytes = new Uint8Array(sizeBytes);
  bytes.set(utf8);
  return bytes;
}

/** RFC 3629. Kaluma's `encodeURIComponent` would give each half of a surrogate pair on its own. */
function utf8Of(code: number): number[] {
  if (code < 0x80) return [code];
  const [lead, more] = code < 0x800 ? [0xc0, 1] : code < 0x10000 ? [0xe0, 2] : [0xf0, 3];
  const bytes = [lead | (code >> (6 * more))];
  for (let shift = 6 * (more - 1); shift >= 0; shift -= 6) bytes.push(0x80 | ((code >> shift) & 0x3f));
  return bytes;
}

function numberBytes(text: string, sizeBytes: number, form: Form): Uint8Array | undefined {
  const match = /^([+-]?)([0-9]+|0x[0-9a-f]+)$/i.exec(text);
  if (!match) return undefined;
  const value = match[1] === '-' ? -BigInt(match[2]) : BigInt(match[2]);
  const span = BigInt(1) << BigInt(8 * sizeBytes);
  const least = form.startsWith('signed') ? -span / BigInt(2) : BigInt(0);
  if (value < least || value >= least + span) return undefined;
  const bytes = bytesOfHex(((value + span) % span).toString(16).padStart(2 * sizeBytes, '0'));
  return form.endsWith('little') ? bytes.reverse() : bytes;
}
