/** A part's option fields, as `tapflash options` shows them. */
import {
  boundsOf,
  type Hazard,
  hazardOf,
  HAZARDS,
  isAreaOff,
  isWriteProtection,
  type OptionField,
  optionFields,
  type Part,
  partUnder,
  protectsByGo,
  termOf,
  valueOf,
  whyFixed,
  writeProtectedRanges,
} from '../devices/index.js';
import { rangeText } from '../ranges.js';
import { byteSize, hexAddress, optionValue, plural } from '../format.js';
import { shutOutRisks } from '../plan/consent.js';
import { deedsOf } from '../plan/option-changes.js';
import { table } from './text.js';

/** One field, as --json gives it. */
export interface FieldFacts {
  readonly name: string;
  readonly about: string;
  readonly width: number;
  readonly values: Readonly<Record<number, string>>;
  /** Null where it is not known. */
  readonly factory: number | null;
  /** What another value than the factory's risks. */
  readonly hazard: Hazard | null;
  /** Why it cannot be set by name. */
  readonly fixed: string | null;
  /** These are a board's. */
  readonly value?: number;
  readonly meaning?: string | null;
  readonly differs?: boolean;
}

/** @param bytes A board's option bytes, if there is one. */
export function fieldFacts(part: Part, bytes?: Uint8Array): FieldFacts[] {
  const fields = optionFields(part);
  return fields.map((field) => {
    const { name, width, factory, factoryKnown } = field;
    const term = termOf(field);
    const stepBytes = field.scale?.from === 'zero' ? field.scale.stepBytes : undefined;
    const about = stepBytes ? `${term.about}, in steps of ${byteSize(stepBytes)}` : term.about;
    const romRisks = shutOutRisks(part, { written: [name], changed: [name], does: [] });
    const hazard = term.hazard ?? (romRisks.length > 0 ? 'boot' : null);
    const values = valuesOf(field);
    const facts = {
      name,
      about,
      width,
      values,
      factory: factoryKnown ? factory : null,
      hazard,
      fixed: whyFixed(field) ?? null,
    };
    if (!bytes) return facts;
    const value = valueOf(field, bytes);
    const meaning = isAreaOff(boundsOf(fields, field), (each) => valueOf(each, bytes))
      ? 'none'
      : (values[value] ?? (stepBytes ? hexAddress(value * stepBytes) : null));
    return { ...facts, value, meaning, differs: factoryKnown && value !== factory };
  });
}

export function boardOptionsText(facts: readonly FieldFacts[]): string {
  const rows = facts.map(({ name, about, value = 0, meaning, differs, factory }) => [
    `${differs ? '*' : ' '} ${name}`,
    optionValue(value),
    `${about}${meaning ? `: ${meaning}` : ''}${differs ? ` (from the factory: ${optionValue(factory ?? 0)})` : ''}`,
  ]);
  const unknown = facts.filter(({ factory }) => factory === null).length;
  const legend = `* differs from a new chip${unknown > 0 ? `; for ${plural(unknown, 'field')} that is not known` : ''}`;
  return `${table(rows)}\n\n${legend}`;
}

export function fieldListText(facts: readonly FieldFacts[]): string {
  const rows = facts.map(({ name, about, width, values, factory, hazard, fixed }) => {
    const choices = Object.entries(values).map(([value, meaning]) => `${optionValue(Number(value))} = ${meaning}`);
    const note = fixed ? `not set here: ${fixed}` : hazard && `a change ${HAZARDS[hazard]}`;
    const text = [choices.length > 0 ? `${about}: ${choices.join(', ')}` : about, note].filter(Boolean).join('; ');
    return [name, String(width), factory === null ? '?' : optionValue(factory), text];
  });
  return table([['Field', 'Bits', 'Factory', 'Meaning'], ...rows]);
}

/** A recipe's [options] that gives another board these option bytes. What else that takes is in comments above it. */
export function optionsToml(part: Part, bytes: Uint8Array): string {
  const fields = optionFields(part);
  const held = (field: OptionField): number => valueOf(field, bytes);
  const settable = fields.filter((field) => !whyFixed(field));
  const lost = fields.filter((field) => whyFixed(field) && field.factoryKnown && held(field) !== field.factory);
  const settings = settable.map((field) => ({ ...field, value: held(field) }));
  const romRisks = shutOutRisks(part, deedsOf(part, settings, 0)).map(({ name }) => name);
  const hazardous = settable.filter(
    (field) => ![undefined, 'layout'].includes(hazardOf(fields, field, held)) || romRisks.includes(field.name),
  );
  const bankMode = partUnder(part, bytes)?.bankMode ?? part.bankMode;
  const quoted = (texts: readonly string[]): string => `[${texts.map((text) => `"${text}"`).join(', ')}]`;
  const protectedRanges = writeProtectedRanges(part, bytes)?.map(rangeText) ?? [];
  const byRanges = lost.some(isWriteProtection) && protectedRanges.length > 0 && !protectsByGo(part.device);
  const keys = [
    bankMode !== part.bankMode && `banks = "${bankMode}"`,
    hazardous.length > 0 && `allow_permanent_options = ${quoted(hazardous.map(({ name }) => name))}`,
    byRanges && `write_protect = ${quoted(protectedRanges)}`,
  ].filter((key) => key !== false);
  const lines = [
    ...(keys.length > 0 ? ['# Above its first table, the recipe also needs:', ...keys.map((key) => `# ${key}`)] : []),
    '[options]',
    ...settable
      .filter((field) => !(byRanges && isWriteProtection(field)))
      .map((field) => `${field.name} = ${optionValue(held(field))}`),
    ...lost.map((field) => `# ${field.name} is ${optionValue(held(field))}, and is not set here: ${whyFixed(field)}`),
  ];
  return lines.join('\n');
}

/** Only those that fit the field. */
function valuesOf(field: OptionField): Record<number, string> {
  const all = Object.entries(field.values ?? termOf(field).values ?? {});
  const isByte = field.width === 8 && all.some(([value]) => Number(value) > 0x7f);
  return Object.fromEntries(
    all.filter(([value]) => Number(value) < 2 ** field.width && !(isByte && Number(value) < 2)),
  );
}
