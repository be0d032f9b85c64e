import type { Command } from 'commander';
import { allOfFlash } from '../../host/bench/bench.js';
import type { Range } from '../../host/devices/index.js';
import { join, rangeText, subtract } from '../../host/devices/ranges.js';
import { plural } from '../../host/format.js';
import { planJob } from '../../host/plan/planner.js';
import { recipeFor } from '../../host/recipe/recipe.js';
import { range } from '../../host/recipe/values.js';
import { addBenchOptions, type BenchOptions, withBench } from '../bench-options.js';
import { confirm } from '../confirm.js';
import { asInRecipe, repeated } from '../job-options.js';
import { printResult } from '../output.js';

export function registerErase(program: Command): void {
  const command = program
    .command('erase')
    .description("erase pages of the board's flash, and check that they are blank")
    .argument('[range...]', 'such as 0x0801F800+2K (default: all of flash)', repeated(asInRecipe('a range', range)))
    .option('-y, --yes', 'do not ask before erasing everything, or more than the ranges');
  addBenchOptions(command, 'erase 0x0801F800+2K', 'erase --yes').action(
    async (ranges: Range[], options: BenchOptions) => {
      const everything = ranges.length === 0;
      if (everything) await confirm("this erases all of the board's flash", options);
      const { plan, warnings } = await withBench(options, async (bench) => {
        const { part } = await bench.identifyUnlocked();
        const what = everything
          ? { erase: 'everything' as const, eraseRanges: allOfFlash(part) }
          : { eraseRanges: ranges };
        const planned = planJob(recipeFor(part, [], { ...bench.bus, ...what, name: 'erase', mode: 'rewrite' }));
        const { pages } = planned.plan;
        if (!everything && subtract(pages, ranges).length > 0) {
          await confirm(`pages are erased whole, so this erases ${join(pages).map(rangeText).join(', ')}`, options);
        }
        await bench.run(planned.plan);
        return planned;
      });
      const erased = join(plan.pages);
      const text = `Erased ${plural(plan.pages.length, 'page')}: ${erased.map(rangeText).join(', ')}`;
      printResult(command, { pages: plan.pages.length, ranges: erased }, text, warnings);
    },
  );
}
