/** Sets option fields on the board in front of a dongle. */
import { type Deeds, optionPatch, type Part, partUnder, patched, valueOf } from '../devices/index.js';
import type { Warn } from '../input-error.js';
import { cautionsFor, limitCautions } from '../plan/cautions.js';
import { requireConsent, shutOutRisks } from '../plan/consent.js';
import type { Level } from '../plan/option-bits.js';
import { deedsOf, isBootSelect, namedSettings } from '../plan/option-changes.js';
import { optionSteps } from '../plan/option-steps.js';
import { type Recipe, recipeFor } from '../recipe/recipe.js';
import { runWarnings } from '../report/run-report.js';
import type { Bench } from './bench.js';
import { readOptions } from './queries.js';

export type OptionRequest = Pick<Recipe, 'options' | 'allowPermanent'>;

export interface FieldChange {
  readonly name: string;
  readonly before: number;
  readonly after: number;
}

/** Refuses names and values that no board of this part could take. */
export function checkRequest(part: Part, { options }: OptionRequest): void {
  optionPatch(part.device, namedSettings({ part, options, keepBoot0Pin: false }));
}

/** A field that has its value already is left alone, and needs no consent. */
export async function setOptions(
  bench: Bench,
  part: Part,
  request: OptionRequest,
  warn: Warn,
): Promise<{ changes: FieldChange[]; unconfirmed: boolean }> {
  const bytes = await readOptions(bench, part);
  const settings = namedSettings({ part, options: request.options, keepBoot0Pin: false });
  const changes = settings.map((field) => ({ name: field.name, before: valueOf(field, bytes), after: field.value }));
  const due = changes.filter(({ before, after }) => before !== after);
  const options = Object.fromEntries(due.map(({ name, after }) => [name, after]));
  const recipe = recipeFor(partUnder(part, bytes) ?? part, [], { ...request, options });
  const { steps } = optionSteps(recipe, [], [], warn);
  const after = deedsOnBoard(part, patched(bytes, optionPatch(part.device, settings)), 0);
  const { allowPermanent } = request;
  requireConsent(part, allowPermanent, shutOutRisks(part, after, deedsOnBoard(part, bytes, 0)), allowPermanent);
  if (settings.some((field) => isBootSelect(field) && field.value === 1)) {
    warn('with nBOOT_SEL = 1, a programmed part ignores BOOT0 and the dongle cannot reach it again');
  }
  const plan = bench.plan(part, { steps });
  cautionsFor(plan, part).forEach(warn);
  const result = await bench.run(plan);
  runWarnings(result).forEach(warn);
  return { changes, unconfirmed: result.unconfirmed };
}

/** Some ROMs do not survive read protection under an option that the board has already. */
export async function checkReadProtecting(
  bench: Bench,
  part: Part,
  allowed: readonly string[],
  warn: Warn,
): Promise<void> {
  if (!part.device.rom.limits.some(({ when }) => when.does === 'read-protect')) return;
  const bytes = await readOptions(bench, part);
  const [before, after] = [deedsOnBoard(part, bytes, 0), deedsOnBoard(part, bytes, 1)];
  requireConsent(part, allowed, shutOutRisks(part, after, before));
  limitCautions(part, { ...after, changed: [] }).forEach(warn);
}

function deedsOnBoard(part: Part, bytes: Uint8Array, level: Level): Deeds {
  const settings = part.device.options.fields.map((field) => ({ ...field, value: valueOf(field, bytes) }));
  return deedsOf(part, settings, level);
}
