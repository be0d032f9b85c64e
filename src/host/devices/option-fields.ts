/** Option fields by name: which a part has, what they mean, and which values are hard to undo. */
import { InputError } from '../input-error.js';
import { suggest } from '../suggest.js';
import type { Device, OptionField, Part } from './device.js';
import { type Hazard, nameFits, SPELLINGS, type Term, TERMS } from './families/option-terms.js';

export { type Hazard, nameFits };

/** Each follows "which". */
export const HAZARDS: Readonly<Record<Hazard, string>> = {
  permanent: 'can never be undone',
  lockout: 'can lock the chip for good',
  boot: 'can keep the bootloader from starting',
  erase: 'takes an erase to undo',
  voltage: 'can damage a chip whose supply is above 2.5 V',
  layout: 'rearranges what the flash holds',
};

/** Where the part's name leaves its line open, those of every line. */
export function optionFields({ device, name }: Part): OptionField[] {
  return device.options.fields.filter(({ notOn }) => !notOn.some((line) => name.startsWith(`STM32${line}`)));
}

/** Under any of ST's spellings. */
export function findField(part: Part, name: string): OptionField {
  const fields = optionFields(part);
  const field = fieldCalled(fields, name);
  if (field) return field;
  const names = fields.filter((each) => !whyFixed(each)).map((each) => each.name);
  const hint = fieldCalled(part.device.options.fields, name)
    ? 'Other lines with this product ID have it. Leave it out, or check the part number.'
    : /^(RDP|n?WRP)/i.test(name)
      ? 'Use the keys read_protection and write_protect, above [options].'
      : suggest(name, names, 'It has');
  throw new InputError('unknown-option', `${part.name} has no option called ${name}`, hint);
}

export function fieldCalled(fields: readonly OptionField[], name: string): OptionField | undefined {
  const among = (names: readonly string[]): OptionField | undefined =>
    fields.find((field) => names.some((each) => keyOf(each) === keyOf(field.name)));
  return among([name]) ?? among(SPELLINGS.find((names) => names.map(keyOf).includes(keyOf(name))) ?? []);
}

export function termOf({ name }: OptionField): Term {
  const found = Object.entries(TERMS).find(([names]) => nameFits(names, name));
  if (!found) throw new RangeError(`no term describes the option ${name}`);
  return found[1];
}

/** Why a field is never set by name, if it is not. */
export function whyFixed(field: OptionField): string | undefined {
  return termOf(field).fixed ?? field.fixed;
}

/** Whether the ROM sets the field only through Go to a virtual address. */
export function isSetByGo({ rom }: Device, name: string): boolean {
  return rom.goCommands.some(({ sets }) => sets.includes(name));
}

/** Whether the ROM write-protects pages only in that way. */
export function protectsByGo(device: Device): boolean {
  return device.options.fields.some((field) => isWriteProtection(field) && isSetByGo(device, field.name));
}

/** The bit without which this field has no effect. */
export function switchOf(fields: readonly OptionField[], field: OptionField): OptionField | undefined {
  const { needs } = termOf(field);
  return needs === undefined ? undefined : fields.find(({ name }) => nameFits(needs, name));
}

export function isWriteProtection({ name }: OptionField): boolean {
  return /^n?WRP/.test(name);
}

/** The start and the end of the area that this field bounds. An area is off while its start is above its end. */
export function boundsOf(fields: readonly OptionField[], { name }: OptionField): OptionField[] | undefined {
  const areaOf = (each: string): string => each.replace(/_(STRT|START|END)/, '_*');
  const bounds = fields.filter((field) => areaOf(field.name) === areaOf(name));
  return bounds.length === 2 ? bounds : undefined;
}

/** @param valueOf Undefined for a field whose value is not known. */
export function isAreaOff(
  bounds: OptionField[] | undefined,
  valueOf: (field: OptionField) => number | undefined,
): boolean {
  const [start, end] = bounds?.map(valueOf) ?? [];
  return start !== undefined && end !== undefined && start > end;
}

/** @param valueOf Undefined for a field whose value is not known. */
export function hazardOf(
  fields: readonly OptionField[],
  field: OptionField,
  valueOf: (field: OptionField) => number | undefined,
): Hazard | undefined {
  const { hazard, harmless } = termOf(field);
  const value = valueOf(field);
  return value === field.factory || value === harmless || isAreaOff(boundsOf(fields, field), valueOf)
    ? undefined
    : hazard;
}

function keyOf(name: string): string {
  return name
    .toUpperCase()
    .replace(/_(PSTRT|START)/, '_STRT')
    .replace(/_PEND/, '_END')
    .replaceAll('_', '');
}
