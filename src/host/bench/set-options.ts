/** Sets option fields on the board in front of a dongle. */
import { optionPatch, type Part, partUnder, valueOf } from '../devices/index.js';
import type { Warn } from '../input-error.js';
import { isBootSelect, namedSettings } from '../plan/option-changes.js';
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
  if (settings.some((field) => isBootSelect(field) && field.value === 1)) {
    warn('with nBOOT_SEL = 1, a programmed part ignores BOOT0 and the dongle cannot reach it again');
  }
  const result = await bench.run(bench.plan(part, { steps }));
  runWarnings(result).forEach(warn);
  return { changes, unconfirmed: result.unconfirmed };
}
