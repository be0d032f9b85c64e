import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import * as assert from 'uvu/assert';
import { toIntelHex } from '../../src/host/firmware/index.js';
import { data, FLASH, planned, program, refused } from '../host/plan/helpers.js';
import { suite } from '../support/suite.js';
import { ARM_GCC } from '../support/toolchain.js';
import { bench, fails, passes } from './in-process.js';

const test = suite('kinds of memory');
const [ITCM, SECURE] = [0x00200000, 0x0c000000];
const holds = (flash: Buffer, { bytes }: { bytes: Uint8Array }, offset = 0) =>
  flash.subarray(offset, offset + bytes.length).equals(bytes);

test('firmware that is linked for the ITCM bus goes to flash, and its vector table is known', async () => {
  const app = program(ITCM + 0x4000, 600);
  const board = bench('F722RE', { 'app.hex': toIntelHex([app]), 'app.bin': app.bytes });
  await board.passes('flash', board.path('app.hex'));
  assert.ok(holds(board.flash(), app, 0x4000));
  await board.passes('read', '0x00204000+600', '-o', board.path('out.bin'));
  assert.ok(holds(readFileSync(board.path('out.bin')), app));
  for (const address of ['0x00204000', '0x08004000']) {
    const { manifest, warnings } = await passes('inspect', board.path(`app.bin@${address}`), '--device', 'F722RE');
    assert.equal([manifest.startAddress, warnings], [FLASH + 0x4000, []]);
  }
  const serial = { address: ITCM + 0x4004, sizeBytes: 4, first: '1', step: '1', last: '9', form: 'big' } as const;
  refused(() => planned('F722RE', [app], { serial }), 'in-vector-table');
  refused(() => planned('F722RE', [app, data(FLASH + 0x4100, 4, 7)]), 'overlap', /0x08004100/);
});

test('a secure image goes to flash with a word on TZEN, and is not started without it', async () => {
  const app = program(SECURE, 600);
  const board = bench('L562QE', { 'app.hex': toIntelHex([app]) });
  const { warnings } = await board.passes('flash', board.path('app.hex'));
  assert.ok(holds(board.flash(), app));
  assert.match(warnings[0], /secure alias.*TZEN/);
  assert.is(planned('L562QE', [app]).manifest.start, 'none');
  assert.is(planned('L562QE', [app], { options: { TZEN: 1 }, allowPermanent: ['TZEN'] }).manifest.start, 'reset');
});

test('the refusal of external data offers the flags with which the rest is programmed', async () => {
  const app = program(FLASH, 600);
  const image = [app, data(0x90000000, 100), data(0x90100000, 9), data(0xc0000000, 8)];
  const recipe = 'files = "app.hex"\ndevice = "F746NG"\nexclude = ["0x90000000+256M", "0xC0000000+8", "0xA0000000+4"]';
  const board = bench('F746NG', { 'app.hex': toIntelHex(image), 'r.toml': recipe });
  const { error } = await board.fails(2, 'outside-memory', 'flash', board.path('app.hex'));
  assert.match(error.message, /app.hex line \d+: the data at 0x90000000 .* QUADSPI/);
  assert.not.match(error.hint, /link/i);
  const flags = error.hint.match(/--exclude [\w+]+/g).flatMap((flag: string) => flag.split(' '));
  assert.equal(flags, ['--exclude', '0x90000000+256M', '--exclude', '0xC0000000+512M']);
  await board.passes('flash', board.path('app.hex'), ...flags);
  await board.passes('verify', board.path('app.hex'), ...flags);
  assert.ok(holds(board.flash(), app));

  const { manifest, warnings } = await passes('inspect', board.path('r.toml'));
  assert.equal(manifest.host.excluded, [
    [0x90000000, 2 ** 28],
    [0xc0000000, 8],
  ]);
  assert.equal(warnings, ['the firmware has no data in the excluded range 0xA0000000-0xA0000003']);
  await passes('pack', board.path('r.toml'), '-o', board.path('a.tfj'));
  await fails(2, 'flag-not-allowed', 'inspect', board.path('a.tfj'), ...flags);
});

test('firmware that is too large is offered no exclusion, and an exclusion in an erased page is warned of', () => {
  assert.not.match(
    refused(() => planned('G031K4', [program(FLASH, 17_000)]), 'outside-memory'),
    'exclude',
  );
  const { warnings, blocks } = planned('F411CE', [program(FLASH, 600)], {
    exclude: [{ address: FLASH + 512, sizeBytes: 99 }],
  });
  assert.match(warnings[0], /0x08000200-0x08000262 is in flash that the job erases/);
  assert.is(Math.max(...blocks.map(({ address, bytes }) => address + bytes.length)), FLASH + 512);
});

test.needing(ARM_GCC)('the advice for a file at address 0 works', async () => {
  const { path } = bench('G071RB', { 'app.hex': toIntelHex([program(0, 600, FLASH)]) });
  const { error } = await fails(2, 'outside-memory', 'inspect', path('app.hex'), '--device', 'G071RB');
  const [command, ...args] = /`(.*)`/.exec(error.hint)?.[1].split(' ') ?? [];
  execFileSync(command, [...args, path('app.hex')]);
  await passes('inspect', path('app.hex'), '--device', 'G071RB');
});

test('erase clears words of EEPROM, and asks before it clears more than was named', async () => {
  const settings = data(0x08080c00, 16);
  const board = bench('L071K8', { 'app.hex': toIntelHex([program(FLASH, 600), settings]) });
  const eeprom = async () => {
    await board.passes('read', '0x08080C00+16', '-o', board.path('out.bin'));
    return readFileSync(board.path('out.bin'));
  };
  await board.passes('flash', board.path('app.hex'));
  await board.fails(2, 'needs-yes', 'erase', '0x08080C05+2');
  await board.fails(2, 'outside-flash', 'erase', '0x08080000+4');
  await board.passes('erase', '0x08080C04+8');
  assert.equal(await eeprom(), Buffer.from(settings.bytes).fill(0, 4, 12));
  assert.ok(holds(board.flash(), program(FLASH, 600)));
});

test("a job for any L071 that uses EEPROM's lower half does not suit the 64 KiB chip", () => {
  const wrong = (address: number) => planned('L071', [data(address, 4)]).manifest.target.wrongKib;
  assert.equal([wrong(0x08080000), wrong(0x08080c00)], [[64], []]);
});

test.run();
