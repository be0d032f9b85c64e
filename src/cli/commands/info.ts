import type { Command } from 'commander';
import { readWriteProtection } from '../../host/bench/queries.js';
import { rangeText } from '../../host/ranges.js';
import { byteSize, hex } from '../../host/format.js';
import { commandName, productName, protocolName } from '../../host/report/names.js';
import { table } from '../../host/report/text.js';
import { transportOf } from '../../host/transports/table.js';
import { addBenchOptions, type BenchOptions, withBench } from '../bench-options.js';
import { printResult } from '../output.js';

const HIDDEN = 'not shown by this bootloader';

export function registerInfo(program: Command): void {
  const command = program.command('info').description('find the bootloader, and show what the board says about itself');
  addBenchOptions(command, 'info', 'info --bus i3c --json').action(async (options: BenchOptions) => {
    const { board, part, bus, writeProtected } = await withBench(options, async (bench) => {
      const found = await bench.identify();
      return { ...found, bus: bench.busName, writeProtected: await readWriteProtection(bench, found) };
    });
    const { productId, address, opcodes, flashKib, uid, locked = false } = board;
    const protocol = protocolName(board.protocol);
    const hidden = locked ? 'hidden by read protection' : HIDDEN;
    const result = {
      part: part.device.name,
      productId,
      bus,
      address,
      protocol,
      opcodes,
      flashBytes: flashKib ? flashKib * 1024 : null,
      uid: uid ?? null,
      readProtected: locked,
      writeProtected: writeProtected ?? null,
    };
    const text = table([
      ['Part', productName(productId)],
      ['Bootloader', `${transportOf(bus).title}${address ? ` address ${hex(address)}` : ''}, protocol ${protocol}`],
      ['Flash', flashKib ? byteSize(flashKib * 1024) : hidden],
      ['Unique ID', uid ?? hidden],
      ['Read protection', locked ? 'on' : 'off'],
      ['Write protection', writeProtected ? writeProtected.map(rangeText).join(', ') || 'off' : hidden],
      ...opcodes.map((opcode, index) => [index === 0 ? 'Commands' : '', commandName(opcode)]),
    ]);
    printResult(command, result, text);
  });
}
