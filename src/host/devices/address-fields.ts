/** Option fields that hold an address, which is never written as it is. */
import { byteSize, hexAddress, optionValue } from '../format.js';
import { InputError } from '../input-error.js';
import { alignDown, contains } from '../ranges.js';
import type { OptionField, Part } from './device.js';
import { pagesOf } from './layout.js';
import { unaliased } from './regions.js';

/** Refuses an address that was given for such a field, and says what to write. */
export function requireScaled(part: Part, field: OptionField, given: number): void {
  const { name, width, scale } = field;
  if (!scale || given < 2 ** width) return;
  const page = pagesOf(part).find((each) => contains(each, unaliased(part.device, given)));
  const stepBytes = 'stepBytes' in scale ? scale.stepBytes : (page ?? pagesOf(part)[0]).sizeBytes / scale.stepsPerPage;
  const refuse = (hint: string): InputError => {
    const holds =
      scale.from === 'zero'
        ? `an address divided by ${byteSize(stepBytes)}`
        : `a count of steps of ${byteSize(stepBytes)} from the start of its bank`;
    return new InputError('bad-option-value', `${name} holds ${holds}, and cannot be ${hexAddress(given)}`, hint);
  };
  const assignment = (address: number, origin: number): string =>
    `${name} = ${optionValue(Math.floor((address - origin) / stepBytes))}`;

  const address = scale.from === 'zero' ? given : unaliased(part.device, given);
  const origin = scale.from === 'zero' ? 0 : pagesOf(part).find(({ bank }) => bank === page?.bank)?.address;
  if (origin === undefined || address - origin >= stepBytes * 2 ** width) {
    throw refuse(`It cannot reach that address. Give a whole number from 0 to ${optionValue(2 ** width - 1)}.`);
  }
  const bank = Number(/[12]/.exec(name)?.[0] ?? 1);
  if (scale.from === 'bank' && part.bankMode === 'dual' && page?.bank !== bank) {
    throw refuse(`It is for bank ${bank}, and that address is in bank ${page?.bank}.`);
  }
  const below = alignDown(address, stepBytes);
  // An area ends with the whole of the step that its end names.
  if (below === address || /END/.test(name)) throw refuse(`For that address, write ${assignment(address, origin)}.`);
  throw refuse(
    `No value stands for that address. ${assignment(below, origin)} is ${hexAddress(below)}, and ` +
      `${assignment(below + stepBytes, origin)} is ${hexAddress(below + stepBytes)}.`,
  );
}
