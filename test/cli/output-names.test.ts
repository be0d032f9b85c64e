import { existsSync, readFileSync } from 'node:fs';
import * as assert from 'uvu/assert';
import { parse, shown } from '../host/firmware/samples.js';
import { BLINKY } from '../support/cli.js';
import { scratch } from '../support/files.js';
import { suite } from '../support/suite.js';
import { bench, fails, passes } from './in-process.js';

const test = suite("output files' names");
const JOB = [BLINKY, '--device', 'STM32G031K4'];

test('a name that promises another format is refused, and the name in the hint works', async () => {
  const { path, sim } = bench('STM32G031K4');
  const cases = [
    ['job.hex', 'pack', ...JOB, '-o'],
    ['dongle.bin', 'uf2', ...JOB, '-o'],
    ['backup.elf', 'read', '0x08000000+16', ...sim, '-o'],
    ['copy.bin', 'read', '0x08000000+16', '--format', 'hex', ...sim, '-o'],
    ['log.xlsx', 'log', ...sim, '--csv'],
    ['bus.sr', 'simulate', ...JOB, '--vcd'],
    ['flash.uf2', 'simulate', ...JOB, '--flash-out'],
  ];
  for (const [name, ...args] of cases) {
    const { error } = await fails(2, 'misleading-name', ...args, path(name));
    assert.not(existsSync(path(name)));
    const advised = /^Name it (.*)\.$/.exec(error.hint)?.[1] ?? '';
    await passes(...args, advised);
    assert.ok(existsSync(advised), advised);
  }
});

test('a dump has the format that its name promises, and carries a board to the next run', async () => {
  const path = scratch();
  for (const [name, format] of Object.entries({ 'a.hex': 'hex', 'a.S19': 'srec', 'a.img': 'binary' })) {
    await passes('simulate', ...JOB, '--flash-out', path(name));
    const file = parse(readFileSync(path(name)));
    assert.is(file.format, format);
    assert.ok(String(shown(file.image)[0][1]).startsWith(String(shown(parse(readFileSync(BLINKY)).image)[0][1])));
    assert.ok((await passes('simulate', ...JOB, '--flash-in', path(name))).upToDate, name);
  }
});

test.run();
