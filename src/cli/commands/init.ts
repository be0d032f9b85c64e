import { writeFileSync } from 'node:fs';
import { dirname, relative, sep } from 'node:path';
import type { Command } from 'commander';
import { findPart } from '../../host/devices/index.js';
import { requireNameFor } from '../../host/file-names.js';
import { sourceOf } from '../../host/firmware/index.js';
import { hexAddress } from '../../host/format.js';
import { nameAfter } from '../../host/load/name.js';
import { recipeTemplate } from '../../host/recipe/template.js';
import { DISK } from '../../node/disk.js';
import { cannotWrite } from '../../node/output-file.js';
import { printResult } from '../output.js';

const EXAMPLE_FILE = 'firmware.hex';

export function registerInit(program: Command): void {
  const command = program
    .command('init')
    .description('write a commented recipe to start from')
    .argument('[firmware...]', 'the files to list in it; they need not be built yet')
    .option('--device <part>', 'the part number, such as STM32G071RB, or a product ID')
    .option('-o, --output <recipe>', 'the recipe to write', 'tapflash.toml')
    .option('--json', 'print one JSON object')
    .addHelpText('after', '\nExample:\n  tapflash init boot.hex app.bin@0x08004000 --device STM32G071RB');
  command.action((firmware: string[], { device, output }: { device?: string; output: string }) => {
    const part = device === undefined ? undefined : findPart(device);
    requireNameFor('recipe', output);
    const sources = firmware.map((name) => sourceOf(DISK, name));
    const files = sources.map(({ path, address }) => {
      const fromRecipe = relative(dirname(output), path).replaceAll(sep, '/');
      return address === undefined ? fromRecipe : `${fromRecipe}@${hexAddress(address)}`;
    });
    const name = nameAfter(sources.at(0)?.path ?? EXAMPLE_FILE);
    try {
      writeFileSync(output, recipeTemplate(name, files.length > 0 ? files : [EXAMPLE_FILE], part), { flag: 'wx' });
    } catch (error) {
      throw cannotWrite(output, error);
    }
    const toFill = [...(files.length > 0 ? [] : ['files']), ...(part ? [] : ['device'])];
    const next = toFill.length > 0 ? `Fill in ${toFill.join(' and ')}, then run` : 'Next';
    printResult(command, { output, toFill }, `Wrote ${output}. ${next}: tapflash inspect ${output}`, []);
  });
}
