/** Values that are typed into a flag or a form. */
import type { z } from 'zod';
import { InputError } from '../input-error.js';

/** A leading zero with no x is hexadecimal that lost its prefix, so it is not taken as decimal. */
const WHOLE_NUMBER = /^(0x[\da-f]+(_[\da-f]+)*|0|[1-9]\d*)$/i;

/** A parser that takes a decimal or 0x number in this range, and nothing else. */
export function wholeNumber(flag: string, least = 0, most = 0xffffffff): (text: string) => number {
  return (text) => {
    const value = Number(text.replaceAll('_', ''));
    if (!WHOLE_NUMBER.test(text)) {
      const hint = 'Write it in decimal with no leading zero and no unit, or in hexadecimal after 0x.';
      throw new InputError('bad-number', `${flag} takes a whole number, not "${text}"`, hint);
    }
    if (value < least || value > most)
      throw new InputError('bad-number', `${flag} takes ${least} to ${most}, not ${text}`);
    return value;
  };
}

/** A parser that takes a value as a recipe's key of that kind does. */
export function asInRecipe<Value>(what: string, kind: z.ZodType<Value>): (text: string) => Value {
  return (text) => {
    const { data, error } = kind.safeParse(text);
    if (error) throw new InputError('bad-value', `${what} ${error.issues[0].message}`);
    return data;
  };
}
