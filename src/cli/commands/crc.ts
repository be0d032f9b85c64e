import type { Command } from 'commander';
import { Opcode } from '../../dongle/bootloader/protocol.js';
import type { Range } from '../../host/devices/index.js';
import { hex } from '../../host/format.js';
import { InputError } from '../../host/input-error.js';
import { stm32Crc } from '../../host/plan/crc.js';
import { flashOf } from '../../host/plan/memory.js';
import { extentOf, rangeText, subtract } from '../../host/devices/ranges.js';
import { range } from '../../host/recipe/values.js';
import { addBenchOptions, allOfFlash, type Bench, type BenchOptions, type Found, withBench } from '../bench.js';
import { asInRecipe } from '../job-options.js';
import { printResult } from '../output.js';

interface Checksum extends Range {
  crc: number;
  by: 'bootloader' | 'computer';
}

export function registerCrc(program: Command): void {
  const command = program
    .command('crc')
    .description("take the CRC of the board's memory, as Get Checksum and `inspect` give it")
    .argument('[range]', 'whole words, such as 0x08000000+4K (default: all of flash)', asInRecipe('the range', range));
  addBenchOptions(command, 'crc', 'crc 0x08000000+2K').action(
    async (wanted: Range | undefined, options: BenchOptions) => {
      if (wanted && (wanted.address % 4 !== 0 || wanted.sizeBytes % 4 !== 0)) {
        throw new InputError(
          'bad-value',
          `the CRC is over words of 4 bytes, and ${rangeText(wanted)} is not whole words`,
        );
      }
      const checksums = await withBench(options, async (bench) => {
        const found = await bench.identifyUnlocked();
        const checksums: Checksum[] = [];
        for (const each of wanted ? [wanted] : allOfFlash(found.part))
          checksums.push(await checksum(bench, found, each));
        return checksums;
      });
      printResult(
        command,
        { checksums },
        checksums.map((each) => `${rangeText(each)}  ${hex(each.crc, 8)}`).join('\n'),
      );
    },
  );
}

async function checksum(bench: Bench, { board, part }: Found, range: Range): Promise<Checksum> {
  if (board.opcodes.includes(Opcode.GetChecksum) && subtract([range], flashOf(part)).length === 0) {
    const { crc } = await bench.find(part, { kind: 'checksum', extent: extentOf(range) });
    if (crc !== undefined) return { ...range, crc, by: 'bootloader' };
  }
  return { ...range, crc: stm32Crc(await bench.read(part, range, `Reading ${rangeText(range)}`)), by: 'computer' };
}
