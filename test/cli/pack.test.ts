import { readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import * as assert from 'uvu/assert';
import { registerPack } from '../../src/cli/commands/pack.js';
import { decodeJob } from '../../src/host/pack/decode.js';
import { APP_HEX, FLASH, program, refused, run } from '../host/plan/helpers.js';
import { scratch } from '../support/files.js';
import { suite } from '../support/suite.js';

const test = suite('tapflash pack');

const pack = (...args: string[]) => run(registerPack, 'pack', ...args);

test('it writes the job and nothing else, with warnings on stderr', () => {
  const path = scratch({ 'app.hex': APP_HEX });
  const { stdout, stderr } = pack(path('app.hex'), '--device', 'g071rb', '-o', path('app.tfj'));
  const { id } = decodeJob(readFileSync(path('app.tfj')), 'job');
  assert.match(stdout, new RegExp(`app for STM32G071RB, 1 page, .*checksum ${id}\n$`));
  assert.match(stderr, /^warning: once programmed/);
  assert.equal(readdirSync(path()).sort(), ['app.hex', 'app.tfj']);
});

test('with --json it prints one object, warnings included', () => {
  const path = scratch({ 'app.hex': APP_HEX });
  const { stdout, stderr } = pack(path('app.hex'), '--device', '0x460', '-o', path('j'), '--json');
  const { ok, sizeBytes, warnings } = JSON.parse(stdout);
  assert.equal([ok, sizeBytes, warnings.length, stderr], [true, statSync(path('j')).size, 1, '']);
});

test('every flag reaches the job', () => {
  const path = scratch({ 'app.bin': program(FLASH + 0x4000, 600).bytes });
  const flags = '--device G0B1RC --banks single --address 0x0800_4000 --bus i2c --khz 1000 --i2c-address 0x52 --name x';
  pack(path('app.bin'), '-o', path('j'), ...`${flags} --erase-all --rewrite --unlock --start none`.split(' '));
  const { manifest, part } = decodeJob(readFileSync(path('j')), 'job');
  const { name, target, flash, unlock, start, startAddress } = manifest;
  assert.equal([part.bankMode, startAddress, target.khz, target.addresses], ['single', FLASH + 0x4000, 1000, [0x52]]);
  assert.equal([name, flash.pageCount, flash.mode, unlock, start], ['x', 128, 'rewrite', true, 'none']);
});

test('a number is taken only when all of it is one', () => {
  for (const text of ['400k', '4e2', '', '0400', '1.5', '0x', '0x100000000']) {
    refused(() => pack('app.hex', '-o', 'j', '--khz', text), 'bad-number', /--khz/);
  }
});

test('it never overwrites an input, under any name', () => {
  const recipe =
    'device = "F411CE"\nfiles = "app.hex"\n[units]\nfile = "u.csv"\ncolumns.n = { address = 0x08004000, form = "big", size = 1 }';
  const files = { 'app.hex': APP_HEX, 'r.toml': recipe, 'u.csv': 'n\n1\n' };
  const path = scratch(files);
  symlinkSync(path('app.hex'), path('link'));
  for (const name of [...Object.keys(files), 'link'])
    refused(() => pack(path('r.toml'), '-o', path(name)), 'output-is-input');
  for (const [name, text] of Object.entries(files)) assert.is(readFileSync(path(name), 'utf8'), text);
});

test('a failure leaves the old job, and a success keeps it private', () => {
  const path = scratch({ 'app.hex': APP_HEX });
  writeFileSync(path('j'), 'old', { mode: 0o600 });
  const packTo = (output: string, device = 'F411CE') => pack(path('app.hex'), '--device', device, '-o', path(output));
  refused(() => packTo('j', 'WB05KZ'), 'no-i2c-bootloader');
  assert.is(readFileSync(path('j'), 'utf8'), 'old');
  packTo('j');
  assert.equal(
    [statSync(path('j')).mode & 0o777, decodeJob(readFileSync(path('j')), 'j').manifest.name],
    [0o600, 'app'],
  );
  refused(() => packTo('none/j'), 'file-unwritable', /folder does not exist/);
  refused(() => packTo(''), 'file-unwritable', /is a folder/);
});

test.run();
