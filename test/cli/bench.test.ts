import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import * as assert from 'uvu/assert';
import { DEVICES, findPart, pagesOf, writeProtectedRanges } from '../../src/host/devices/index.js';
import { FLASH, program } from '../host/plan/helpers.js';
import { suite, tool } from '../support/suite.js';
import { bench, fails, json, passes } from './in-process.js';

const test = suite('the bench commands');

const APP = program(FLASH, 5000).bytes;
const isBlank = (bytes: Uint8Array) => bytes.every((byte) => byte === 0xff);

async function programmed(part: string, ...flags: string[]) {
  const board = bench(part, { 'app.bin': APP, 'other.bin': APP.with(4000, APP[4000] ^ 0x18) });
  await board.passes('flash', board.path('app.bin'), ...flags);
  return { ...board, holdsApp: () => board.flash().subarray(0, APP.length).equals(APP) };
}

test('info finds the bootloader without being told the part', async () => {
  const { part, productId, address, protocol, flashBytes, uid, readProtected } = await passes(
    'info',
    '--sim',
    'G071R8',
  );
  assert.equal(
    [part, productId, address, protocol, flashBytes, readProtected],
    ['STM32G07x', 0x460, 0x51, '1.2', 65536, false],
  );
  assert.match(uid, /^[\da-f]{24}$/);
});

test('info refuses a part that is not the one named, and describes a locked one', async () => {
  await fails(1, 'wrong-part', 'info', '--sim', 'G071RB', '--device', 'G031K8');
  const { readProtected, uid, productId } = await passes('info', '--sim', 'F411RE', '--fault', 'read-protected');
  assert.equal([readProtected, uid, productId], [true, null, 0x431]);
});

for (const [part, ...bus] of [['G071RB'], ['H503RB', '--bus', 'i3c']]) {
  test(`flash, verify, read and go work on ${part} with no --device`, async () => {
    const board = await programmed(part, ...bus);
    assert.ok(board.holdsApp());
    await board.passes('verify', board.path('app.bin'), ...bus);
    const { error } = await board.fails(1, 'verify-failed', 'verify', board.path('other.bin'), ...bus);
    assert.match(error.message, 'at 0x08000FA0');
    await board.passes('read', '0x08000003+1999', '-o', board.path('out.bin'), ...bus);
    assert.ok(readFileSync(board.path('out.bin')).equals(APP.subarray(3, 2002)));
    await board.passes('go', ...bus);
    await board.fails(1, 'no-firmware', 'go', '0x08004000', ...bus);
    assert.ok(board.holdsApp());
  });
}

test.needing(tool('srec_cat', 'srecord'))('read and crc cover all of flash, and srecord agrees with both', async () => {
  const board = await programmed('G031K4');
  const named = ['--device', 'G031K4'];
  await board.fails(2, 'flash-size-needed', 'read', '-o', board.path('all.hex'));
  await board.passes('read', '-o', board.path('all.hex'), ...named);
  const srec = (...args: string[]) =>
    execFileSync('srec_cat', [
      board.path('all.hex'),
      '-intel',
      '-offset',
      '-0x08000000',
      ...args,
      '-o',
      '-',
      '-binary',
    ]);
  assert.ok(srec().equals(board.flash()) && board.flash().length === 16384);
  const crc = srec('-STM32-l-e', '0x4000').readUInt32LE(0x4000);
  assert.equal((await board.passes('crc', ...named)).checksums, [
    { address: FLASH, sizeBytes: 16384, crc, by: 'bootloader' },
  ]);
  const [computed] = (await board.passes('crc', ...named, '--fault', 'no-checksum')).checksums;
  assert.equal([computed.crc, computed.by], [crc, 'computer']);
});

test('a read that fails leaves no file', async () => {
  const board = bench('G071RB');
  await board.fails(1, 'refused', 'read', '0x0801FF00+1K', '-o', board.path('out.bin'));
  assert.not.ok(existsSync(board.path('out.bin')));
});

test('an output with no name is refused before the board is read', async () => {
  const { error } = await fails(2, 'file-unwritable', 'read', '-o', '', '--sim', 'G071RB', '--fault', 'no-target');
  assert.match(error.message, 'is empty');
});

test('erase takes whole pages unasked, and more only with --yes', async () => {
  const board = await programmed('G071R8');
  assert.match((await board.fails(2, 'needs-yes', 'erase', '0x08000800+16')).error.message, '0x08000800-0x08000FFF');
  await board.fails(2, 'needs-yes', 'erase');
  await board.fails(2, 'outside-flash', 'erase', '0x08010000+2K');
  assert.ok(board.holdsApp());
  await board.passes('erase', '0x08000800+2K');
  assert.ok(
    board
      .flash()
      .subarray(0, APP.length)
      .equals(APP.slice().fill(0xff, 0x800, 0x1000)),
  );
  await board.passes('erase', '--yes');
  assert.ok(isBlank(board.flash()));
});

test('write protection shows in info, and stops an erase until it is lifted', async () => {
  for (const part of ['G071RB', 'F072RB']) {
    const board = await programmed(part);
    await board.passes('protect', '--write', '0x08001000+4K');
    assert.equal((await board.passes('info')).writeProtected, [{ address: FLASH + 4096, sizeBytes: 4096 }]);
    assert.match((await json('erase', '0x08001000+2K', ...board.sim)).error.hint, /write protection/i);
    await board.passes('unprotect', '--write');
    await board.passes('erase', '0x08001000+2K');
  }
});

test("no part's factory option bytes read as write-protected", () => {
  for (const { productId, options, name } of DEVICES) {
    const factory = options.factory;
    assert.equal(writeProtectedRanges(findPart(productId.toString(16)), factory) ?? [], [], name);
  }
});

test("write protection is read in the board's own bank mode", async () => {
  // RM0440: WRP1AR at 0x18 names pages, which have 2 KiB while DBANK, bit 22 of OPTR, is set, and 4 KiB otherwise.
  const part = findPart('G474RE');
  const dual = part.device.options.factory.with(0x18, 1).with(0x1a, 1);
  const single = dual.with(2, dual[2] & ~0x40);
  assert.equal(writeProtectedRanges(part, dual), [{ address: FLASH + 2048, sizeBytes: 2048 }]);
  assert.equal(writeProtectedRanges(part, single), [{ address: FLASH + 4096, sizeBytes: 4096 }]);
});

test("bank 2's write protection is set, read and lifted where it has option bytes of its own", async () => {
  for (const part of ['G474RE', 'L476RG', 'L4R5ZI']) {
    const board = bench(part);
    const { address, sizeBytes } = pagesOf(findPart(part)).at(-2)!;
    await board.passes('protect', '--write', `${address}+${sizeBytes}`, '--device', part);
    assert.equal((await board.passes('info', '--device', part)).writeProtected, [{ address, sizeBytes }]);
    assert.not((await board.passes('unprotect', '--write', '--device', part)).unconfirmed);
    assert.equal((await board.passes('info', '--device', part)).writeProtected, []);
  }
});

test('a read-protected board is erased only with --yes', async () => {
  const board = await programmed('G071RB');
  assert.not.ok((await board.passes('unprotect', '--read', '--yes')).erased);
  await board.passes('protect', '--read');
  await board.fails(1, 'protected', 'read', '-o', board.path('out.bin'));
  await board.fails(1, 'protected', 'flash', board.path('other.bin'));
  await board.fails(2, 'needs-yes', 'flash', board.path('other.bin'), '--unlock');
  await board.fails(2, 'needs-yes', 'unprotect', '--read');
  assert.ok(board.holdsApp());
  assert.ok((await board.passes('unprotect', '--read', '--yes')).erased && isBlank(board.flash()));
  await board.passes('flash', board.path('app.bin'), '--unlock', '--yes', '--fault', 'read-protected');
  assert.ok(board.holdsApp());
});

test('special shows the whole reply on either bus, also from a locked board', async () => {
  const echo = ['special', '0x0EC0', '--sim', 'H503RB', '--device', 'H503RB', '--fault', 'with-special'];
  assert.is((await passes(...echo, '01 A2')).data, '01a2');
  for (const bus of ['i2c', 'i3c']) {
    const { data, warnings } = await passes(...echo, '5a'.repeat(128), '--bus', bus, '--fault', 'read-protected');
    const unlisted = 'AN2606 lists no Special 0x0EC0 for STM32H503, so Tapflash cannot tell whether it can be undone';
    assert.equal([data, warnings], ['5a'.repeat(128), [unlisted]]);
  }
  const locked = ['special', '0x0EC0', '07', '--sim', 'G071RB', '--fault', 'with-special', '--fault', 'read-protected'];
  assert.is((await passes(...locked, '--fault', 'special-under-protection')).data, '07');
  const refused = await fails(1, 'options-failed', ...locked);
  assert.equal([refused.changed, /read-protected/.test(refused.error.hint)], [false, true]);
  await fails(1, 'unsupported', 'special', '2', '--sim', 'F411RE');
});

test('doctor names the check that fails, and tells whether NRST and BOOT0 act', async () => {
  const verdicts = ({ checks }: { checks: { name: string; verdict: string }[] }) =>
    Object.fromEntries(checks.map(({ name, verdict }) => [name, verdict]));
  const board = await programmed('F411RE');
  const good = verdicts(await board.passes('doctor'));
  assert.equal([good.Kaluma, good.Bundle, good.Job, good.NRST, good.BOOT0], ['ok', 'ok', 'warning', 'ok', 'ok']);
  for (const fault of ['no-pull-ups', 'sda-held']) {
    assert.is(verdicts(await board.fails(1, fault, 'doctor', '--fault', fault))['SCL and SDA'], 'failed');
  }
  const silent = verdicts(await board.fails(1, 'no-answer', 'doctor', '--device', 'F411RE', '--fault', 'no-target'));
  assert.equal([silent['SCL and SDA'], silent.Bootloader], ['ok', 'failed']);

  const blank = bench('L432KC');
  await blank.passes('config', '--pin', 'nrst=none');
  assert.is(verdicts(await blank.passes('doctor', '--device', 'L432KC', '--fault', 'empty-check')).NRST, 'warning');
});

test('reset needs the pin', async () => {
  const board = bench('G071RB');
  assert.ok((await board.passes('reset', '--bootloader')).boot0);
  await board.passes('config', '--pin', 'nrst=none');
  await board.fails(1, 'no-pin', 'reset');
});

test('--sim-state keeps a board of each part, and refuses a file that it does not understand', async () => {
  const board = await programmed('G071RB');
  await passes('info', '--sim', 'F411RE', '--sim-state', board.path('state'));
  await board.passes('verify', board.path('app.bin'));
  board.change({ format: 3 });
  assert.match((await board.fails(2, 'bad-sim-state', 'info')).error.message, 'later release');
  await fails(2, 'usage', 'info', '--sim-state', board.path('empty'));
});

test("a recipe that names no part has it looked for on the recipe's own bus and address", async () => {
  const board = bench('L432KC', {
    'app.bin': APP,
    'address.toml': 'files = "app.bin"\ni2c_address = 0x48',
    'i3c.toml': 'files = "app.bin"\nbus = "i3c"',
  });
  assert.match((await board.fails(1, 'no-answer', 'flash', board.path('i3c.toml'))).error.message, 'on I3C');
  await board.passes('config', '--pin', 'nrst=none'); // which a search of the addresses needs
  await board.passes('flash', board.path('address.toml'), '--fault', 'empty-check');
  assert.ok(board.flash().subarray(0, APP.length).equals(APP));
});

test.run();
