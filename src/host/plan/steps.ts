/** What a job does once flash is verified. */
import type { Start, Step } from '../../dongle/contract/manifest.js';
import { InputError, type Warn } from '../input-error.js';
import type { Recipe } from '../recipe/recipe.js';
import { dataWrites } from './data-writes.js';
import type { Memories } from './memory.js';
import { optionSteps, warnOfNewChips } from './option-steps.js';
import type { PlannedBlock } from './plan.js';
import { specialStep } from './special-steps.js';
import { usualStart } from './start.js';
import type { Tables } from './tables.js';

export interface Finish {
  readonly steps: Step[];
  /** For the 'write' steps. They follow the blocks of flash. */
  readonly blocks: PlannedBlock[];
  readonly start: Start;
}

export function planFinish(recipe: Recipe, memories: Memories, tables: Tables, warn: Warn): Finish {
  const { steps: writes, blocks } = dataWrites(recipe, memories, tables, warn);
  const options = optionSteps(recipe, memories.options, tables.pages, warn);
  warnOfNewChips(recipe, options, warn);
  const specials = recipe.specials.map((special) =>
    specialStep(recipe.part, special, recipe.allowPermanent, tables.pages.length > 0),
  );
  const steps = [...writes, ...specials, ...options.steps];
  requireNoneStranded(steps);
  if (options.level > 0 && recipe.start === 'go') {
    throw new InputError('bad-start', 'a read-protected part refuses Go', 'Start it with "reset" or "power".');
  }
  const onlyErases =
    recipe.image.length === 0 && tables.blocks.length === 0 && tables.pages.length + recipe.eraseRanges.length > 0;
  const usual = onlyErases ? 'none' : usualStart(recipe, memories.flash);
  const start = recipe.start ?? (options.level > 0 || steps.some(isFinal) ? 'reset' : usual);
  return { steps, blocks, start };
}

export function requireNoneStranded(steps: readonly Step[]): void {
  if (!steps.slice(0, -1).some(isFinal)) return;
  throw new InputError(
    'step-after-final',
    'a Special command is marked final, or closes the chip, so the steps after it could never run',
    'Make it the last, and leave out option bytes and protection. A product state can go under [options], which sets it last.',
  );
}

function isFinal(step: Step): boolean {
  return 'final' in step && step.final;
}
