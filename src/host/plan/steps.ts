/** What a job does once flash is verified. */
import type { Start, Step } from '../../dongle/contract/manifest.js';
import { InputError, type Warn } from '../input-error.js';
import type { Recipe } from '../recipe/recipe.js';
import { dataWrites } from './data-writes.js';
import type { Memories } from './memory.js';
import { optionSteps, warnOfNewChips } from './option-steps.js';
import type { PlannedBlock } from './plan.js';
import { usualStart } from './start.js';
import type { Tables } from './tables.js';

export interface Finish {
  readonly steps: Step[];
  /** For the 'write' steps. They follow the blocks of flash. */
  readonly blocks: PlannedBlock[];
  readonly start: Start;
}

export function planFinish(recipe: Recipe, memories: Memories, tables: Tables, warn: Warn): Finish {
  const { steps, blocks } = dataWrites(recipe, memories, tables, warn);
  const options = optionSteps(recipe, memories.options, tables.pages, warn);
  warnOfNewChips(recipe, options, warn);
  steps.push(...recipe.specials.map((special): Step => ({ kind: 'special', ...special })), ...options.steps);
  const stranded = steps.slice(0, -1).find(isFinal);
  if (stranded) {
    throw new InputError(
      'step-after-final',
      'a Special command is marked final, so the steps after it could never run',
      'Make it the last, and leave out option bytes and protection.',
    );
  }
  if (options.level > 0 && recipe.start === 'go') {
    throw new InputError('bad-start', 'a read-protected part refuses Go', 'Start it with "reset" or "power".');
  }
  const onlyErases =
    recipe.image.length === 0 && tables.blocks.length === 0 && tables.pages.length + recipe.eraseRanges.length > 0;
  const usual = onlyErases ? 'none' : usualStart(recipe, memories.flash);
  const start = recipe.start ?? (options.level > 0 || steps.some(isFinal) ? 'reset' : usual);
  return { steps, blocks, start };
}

function isFinal(step: Step): boolean {
  return 'final' in step && step.final;
}
