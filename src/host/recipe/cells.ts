/** From a spreadsheet's cell to bytes, noticing what spreadsheets do to anything that looks like a number. */
import { fromHex } from '../bytes.js';
import { plural } from '../format.js';
import type { UnitField } from './recipe.js';

export interface Cell {
  readonly value: string;
  /** Whether it was marked as text, so that a spreadsheet left it alone. */
  readonly guarded: boolean;
}

/** What is wrong with a cell, in words that do not give its value away. */
export interface Fault {
  readonly fault: string;
  readonly hint?: string;
}

export const AS_TEXT = 'Format the column as text, enter the values again from their source, and save.';

const SCIENTIFIC = /^-?\d([.,]\d+)?E[+-]\d+$/i;
export const FORMULA_ERROR = /^#(#+|N\/A|[A-Z/0]+[!?])$/;
/** A spreadsheet keeps this many digits of a number, and makes the rest zero. */
const SPREADSHEET_DIGITS = 15;

export function unwrap(text: string): Cell {
  const match = /^="(.*)"$/s.exec(text) ?? /^'(.*)$/s.exec(text);
  return { value: match ? match[1] : text, guarded: match !== null };
}

export function bytesOfCell(cell: Cell, { form, sizeBytes: size }: UnitField): Uint8Array | Fault {
  const { value, guarded } = cell;
  if (value === '') return { fault: 'is empty', hint: 'Fill it in, or delete the row.' };
  if (!guarded && FORMULA_ERROR.test(value)) return { fault: "is a spreadsheet's error, not a value" };
  const bytes =
    form === 'hex'
      ? hexBytes(value, size)
      : form === 'text'
        ? textBytes(value, size)
        : integer(value, size, form.startsWith('signed'));
  // 1E-05 is also two bytes in hexadecimal.
  if (!guarded && SCIENTIFIC.test(value) && !(form === 'hex' && bytes instanceof Uint8Array)) {
    return { fault: 'is in scientific notation, so a spreadsheet has dropped some of its digits', hint: AS_TEXT };
  }
  return form.endsWith('big') && bytes instanceof Uint8Array ? bytes.reverse() : bytes;
}

/** The first of a column's cells, if all those that are too long for a spreadsheet's numbers end as if cut by one. */
export function firstRounded(cells: readonly Cell[]): number {
  const isLong = ({ value, guarded }: Cell): boolean =>
    !guarded && /^[1-9]\d*$/.test(value) && value.length > SPREADSHEET_DIGITS;
  const allCut = cells.filter(isLong).every(({ value }) => /^0+$/.test(value.slice(SPREADSHEET_DIGITS)));
  return allCut ? cells.findIndex(isLong) : -1;
}

function hexBytes(value: string, size: number): Uint8Array | Fault {
  const groups = value.replace(/^0x/i, '').split(/[:.\s-]/);
  if (groups.some((group) => !/^[\da-f]+$/i.test(group))) return { fault: 'is not hexadecimal' };
  // Some systems print a MAC address without the leading zero of each byte.
  const bytewise = size > 1 && groups.length === size && !value.includes('.');
  const digits = groups.map((group) => (bytewise ? group.padStart(2, '0') : group)).join('');
  const even = bytewise || groups.every((group) => group.length % 2 === 0);
  if (digits.length === 2 * size && even) return fromHex(digits);
  if (digits.length === 2 * size) return { fault: 'has a separator in the middle of a byte', hint: AS_TEXT };
  const fault = `has ${plural(digits.length, 'digit')} where ${plural(size, 'byte')} need ${2 * size}`;
  const lostZeros = digits.length < 2 * size && /^\d+$/.test(value);
  return lostZeros ? { fault: `${fault}: a spreadsheet may have dropped its leading zeros`, hint: AS_TEXT } : { fault };
}

function textBytes(value: string, size: number): Uint8Array | Fault {
  if (/[\p{Cc}\ufffd]/u.test(value)) return { fault: 'holds a line break, a control character or a damaged letter' };
  if (/[\u00a0\u200b\u202f]/.test(value))
    return { fault: 'holds a non-breaking or invisible space', hint: 'Type it again.' };
  const encoded = new TextEncoder().encode(value.normalize());
  if (encoded.length > size) return { fault: `takes ${encoded.length} bytes, and its size is ${size}` };
  const bytes = new Uint8Array(size);
  bytes.set(encoded);
  return bytes;
}

/** Little-endian, and in two's complement if it is signed. */
function integer(text: string, size: number, signed: boolean): Uint8Array | Fault {
  const [, sign, digits] = /^([+\u2212-]?)(.*)$/s.exec(text) ?? [];
  const isNegative = sign !== '' && sign !== '+';
  const value = digits.replace(/^(\d+)[.,]00?$/, '$1'); // three zeros could be a thousand
  if (/^\d+([.,'\u2019\s]\d+)+$/.test(value)) {
    const hint = 'Format the column as a plain number, with no decimals and no thousands separator.';
    return { fault: 'has a separator that could mark thousands or decimals', hint };
  }
  if (!/^(\d+|0x[\da-f]+)$/i.test(value)) return { fault: 'is not a whole number, in decimal or after 0x' };
  if (isNegative && !signed) {
    return { fault: 'is not a whole number of zero or more', hint: 'Use the form "signed-little" or "signed-big".' };
  }
  const number = isNegative ? -BigInt(value) : BigInt(value);
  const fitted = signed ? BigInt.asIntN(8 * size, number) : BigInt.asUintN(8 * size, number);
  if (fitted !== number) return { fault: `does not fit in ${plural(size, signed ? 'signed byte' : 'byte')}` };
  return Uint8Array.from({ length: size }, (_, index) => Number((number >> BigInt(8 * index)) & 0xffn));
}
