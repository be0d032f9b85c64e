/** Makes sure that a board's own bytes do not land on firmware by mistake. */
import type { UnitPlan } from '../../dongle/contract/manifest.js';
import { toLatin1 } from '../bytes.js';
import type { Part, Range } from '../devices/index.js';
import { rangeText } from '../ranges.js';
import { flatten, type Image } from '../firmware/index.js';
import { hex, hexAddress } from '../format.js';
import { InputError, type Warn } from '../input-error.js';
import { isWritten } from '../recipe/identity.js';
import type { Placeholder } from '../recipe/placeholder.js';
import type { Recipe } from '../recipe/recipe.js';
import { vectorTableOver } from './vectors.js';

const MOST_BYTES_SHOWN = 32;

interface Place extends Range {
  readonly what: string;
  /** The table of the recipe that describes it. */
  readonly table: string;
}

/** Refuses a place in a vector table, and one that lacks its placeholder. Warns of any other that covers firmware. */
export function checkUnitPlaces(recipe: Recipe, unit: UnitPlan, flash: Image, warn: Warn): void {
  requireClearOfVectors(recipe.part, unit, flash);
  const placeholders = [
    ...(unit.serial ? [recipe.serialPlaceholder] : []),
    ...[...(recipe.units?.fields ?? []), ...(recipe.units?.scanned ?? [])]
      .filter(isWritten)
      .map((field) => field.placeholder),
  ];
  placesOf(unit).forEach((place, index) => {
    const { what, table, address, sizeBytes } = place;
    const found = flatten(flash, address, sizeBytes, recipe.part.device.erasedValue);
    const placeholder = placeholders[index] ?? [];
    if (placeholder.length > 0 && !isAt(placeholder, found)) {
      throw new InputError(
        'placeholder-not-found',
        `the placeholder of ${what} is not at ${rangeText(place)}, where the firmware has ${shown(found)}`,
        `Check the address and size under ${table} against this build of the firmware.`,
      );
    }
    if (placeholder.length > 0 || isFiller(found)) return;
    const advice = sizeBytes > MOST_BYTES_SHOWN ? 'state its placeholder' : `put placeholder = ${asKey(found)}`;
    warn(
      `${what} at ${rangeText(place)} replaces the firmware's ${shown(found)}; if that is meant, ${advice} under ${table}`,
    );
  });
}

export function requireClearOfVectors(part: Part, unit: UnitPlan, flash: Image): void {
  for (const place of placesOf(unit)) {
    const vectors = vectorTableOver(part, flash, place);
    if (!vectors) continue;
    throw new InputError(
      'in-vector-table',
      `${place.what} at ${rangeText(place)} lies in the vector table at ${hexAddress(vectors.address)}, so the firmware could crash`,
      `Give ${place.table} an address that the firmware sets aside for it, outside ${rangeText(vectors)}.`,
    );
  }
}

function placesOf({ serial, fields, scanned = [] }: UnitPlan): Place[] {
  const columns = [...fields, ...scanned].map(([address, sizeBytes, , column]): Place => {
    return { address, sizeBytes, what: `column "${column}"`, table: `"${column}" in [units.columns]` };
  });
  const written = columns.filter(isWritten);
  return serial ? [{ ...serial, what: 'the serial number', table: '[serial]' }, ...written] : written;
}

/** All zeros, or all ones. */
function isFiller(bytes: Uint8Array): boolean {
  return [0x00, 0xff].some((filler) => bytes.every((byte) => byte === filler));
}

/** Filler may follow a placeholder that is shorter than its place, and so may the zero byte that ends a C string. */
function isAt(placeholder: Placeholder, found: Uint8Array): boolean {
  return placeholder.some((bytes) => {
    const rest = found.subarray(bytes.length);
    return bytes.every((byte, i) => byte === found[i]) && isFiller(rest[0] === 0 ? rest.subarray(1) : rest);
  });
}

function spaced(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => hex(byte).slice(2)).join(' ');
}

function shown(bytes: Uint8Array): string {
  return bytes.length > MOST_BYTES_SHOWN ? `${spaced(bytes.subarray(0, MOST_BYTES_SHOWN))} …` : spaced(bytes);
}

/** As a recipe would state these bytes. */
function asKey(bytes: Uint8Array): string {
  const text = toLatin1(bytes).replace(/\0+$/, '');
  return JSON.stringify(/^[ -~]+$/.test(text) ? text : spaced(bytes));
}
