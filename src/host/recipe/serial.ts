/** The [serial] table of a recipe. */
import { plural } from '../format.js';
import type { SerialPlan } from '../../dongle/contract/manifest.js';
import { MAX_SERIAL, MAX_SERIAL_BYTES, type SerialKeys } from './schema.js';
import type { RecipeToml } from './toml.js';

const PATTERN = /^([^{}]*)\{n(?::(?:0([1-9]\d?))?([dX])?)?\}([^{}]*)$/;

type Refuse = (key: keyof SerialKeys, fault: string, hint?: string) => Error;

interface Form extends Pick<SerialPlan, 'sizeBytes' | 'form'> {
  /** The largest number that there is room for, and the one to stop at unless the recipe says. */
  readonly largest: bigint;
  readonly usualLast: bigint;
}

export function serialPlan(keys: SerialKeys, toml: RecipeToml): SerialPlan {
  const refuse: Refuse = (key, fault, hint) => toml.error(['serial', key], fault, hint);
  const { address, start, step } = keys;
  const { sizeBytes, form, largest, usualLast } =
    keys.pattern === undefined ? binaryForm(keys, refuse) : textForm(keys.pattern, keys, refuse);
  const last = keys.last ?? (usualLast < MAX_SERIAL ? usualLast : MAX_SERIAL);
  if (last > largest) throw refuse('last', `is ${last}, but the largest that fits is ${largest}`);
  if (start > last) throw refuse('start', `is ${start}, but the last number is ${last}`);
  return { address, sizeBytes, first: String(start), step: String(step), last: String(last), form };
}

function binaryForm({ bytes, order = 'little', size }: SerialKeys, refuse: Refuse): Form {
  if (size !== undefined) throw refuse('size', 'belongs with a pattern', 'For a binary number, use bytes.');
  if (bytes === undefined) {
    throw refuse('bytes', 'is missing', 'Give bytes = 4 for a binary number, or pattern = "TF-{n:06}" for text.');
  }
  const largest = 256n ** BigInt(bytes) - 1n;
  return { sizeBytes: bytes, form: order, largest, usualLast: largest };
}

function textForm(pattern: string, keys: SerialKeys, refuse: Refuse): Form {
  const stray = (['bytes', 'order'] as const).find((key) => keys[key] !== undefined);
  if (stray) throw refuse(stray, 'belongs with a binary number, not with a pattern', 'The length of text is its size.');
  if (/[^ -~]/.test(pattern)) throw refuse('pattern', 'must be printable ASCII');
  const match = PATTERN.exec(pattern);
  if (!match) {
    const hint = 'Write {n}, {n:06} for six digits, or {n:04X} for four hexadecimal ones.';
    throw refuse('pattern', 'must hold one place for the number', hint);
  }
  const [, prefix, width, letter, suffix] = match;
  const form = { prefix, digits: Number(width || 1), radix: letter === 'X' ? 16 : 10, suffix } as const;
  if (!width && keys.size === undefined && keys.last === undefined) {
    throw refuse('pattern', 'does not say how long the text can grow', 'Give a width, as in {n:06}, a size or a last.');
  }

  const fixedBytes = prefix.length + suffix.length;
  const neededBytes = fixedBytes + (width ? form.digits : (keys.last ?? 0n).toString(form.radix).length);
  const sizeBytes = keys.size ?? neededBytes;
  if (neededBytes > MAX_SERIAL_BYTES) throw refuse('pattern', `makes more than ${MAX_SERIAL_BYTES} characters`);
  if (sizeBytes < neededBytes) throw refuse('size', `is too small: the pattern needs ${plural(neededBytes, 'byte')}`);
  const highest = (digits: number): bigint => BigInt(form.radix) ** BigInt(digits) - 1n;
  // Room beyond a stated width is usually there for a closing zero byte, so the number does not grow into it unasked.
  const largest = highest(sizeBytes - fixedBytes);
  return { sizeBytes, form, largest, usualLast: width ? highest(form.digits) : largest };
}
