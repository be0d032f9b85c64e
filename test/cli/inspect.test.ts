import { join } from 'node:path';
import * as assert from 'uvu/assert';
import { registerInspect } from '../../src/cli/commands/inspect.js';
import { DEVICES } from '../../src/host/devices/index.js';
import { loadJob } from '../../src/host/load/load.js';
import { DISK } from '../../src/node/disk.js';
import { toIntelHex } from '../../src/host/firmware/index.js';
import { APP_HEX, data, FLASH, run } from '../host/plan/helpers.js';
import { ROOT, scratch } from '../support/files.js';
import { suite } from '../support/suite.js';

const test = suite('tapflash inspect');

const inspect = (...args: string[]) => run(registerInspect, 'inspect', ...args).stdout;
const fixture = (name: string) => join(ROOT, 'test/host/pack/fixtures', name);

test('it draws what is written, erased, kept and untouched', () => {
  const path = scratch({
    'app.hex': toIntelHex([data(FLASH, 0x500)]),
    'r.toml': 'files = "app.hex"\ndevice = "G031K6"\nkeep = "0x08001000+1K"',
  });
  const text = inspect(path('r.toml'));
  assert.match(
    text,
    `0x08000000  ${'█'.repeat(10)}${'░'.repeat(6)}${'·'.repeat(16)}${'K'.repeat(8)}${'·'.repeat(24)}\n`,
  );
  assert.match(text, '(128 bytes each)');
  assert.match(text, '0x08001000-0x080013FF  kept       1 KiB');
});

test('a job shows the same as its recipe, steps in order', () => {
  const text = inspect(fixture('format-1.tfj'));
  const path = scratch({ 'today.tfj': loadJob(DISK, [fixture('format-1.toml')]).bytes });
  assert.is(inspect(path('today.tfj')), inspect(fixture('format-1.toml')));
  // A job of format 1 lacks the fields that have been added since, and so has another size and checksum.
  const withoutChecksums = (report: string) => report.replace(/^.*(checksum|firmware) [\da-f]{16}\n/gm, '');
  assert.is(withoutChecksums(text), withoutChecksums(inspect(fixture('format-1.toml'))));
  assert.match(
    text,
    /Unlock.*Erase 2 pages.*Write.*Verify 4 KiB.*nBOOT_SEL = 0.*read protection level 1.*with a reset/s,
  );
  assert.match(text, 'serial number, TF-000001 to TF-999999');
});

test('with --json it gives the map, the CRCs and the time', () => {
  const path = scratch({ 'blank.bin': new Uint8Array(1024).fill(0xff) });
  const { ok, map, checksums, floorMs } = JSON.parse(inspect(path('blank.bin'), '--device', 'F042K6', '--json'));
  assert.equal(map, [
    { address: FLASH, sizeBytes: 1024, state: 'erased' },
    { address: FLASH + 1024, sizeBytes: 31 * 1024, state: 'untouched' },
  ]);
  // 30 ms to erase, and 153 + 4 × 2475 clocks at 400 kHz.
  assert.equal([ok, checksums, floorMs], [true, [{ address: FLASH, sizeBytes: 1024, crc: 0xd000a3e2 }], 55]);
});

test('it shows no value of a secret column', () => {
  const recipe = join(ROOT, 'examples/recipes/production.toml');
  assert.match(inspect(recipe), '"Key" from 5 rows, secret');
  assert.not.match(inspect(recipe) + inspect(recipe, '--json'), /A0\W?A1\W?A2|160\D+161/i);
});

test('it fits 100 columns on every device', () => {
  const path = scratch({ 'app.hex': APP_HEX });
  for (const { name } of DEVICES) {
    const lines = inspect(path('app.hex'), '--device', name).split('\n');
    assert.ok(lines.length < 30 && lines.every((line) => line.length <= 100), name);
  }
});

test.run();
