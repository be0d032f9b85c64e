import { createHash } from 'node:crypto';
import * as assert from 'uvu/assert';
import { loadJob } from '../../../src/host/load/load.js';
import { encodeJob } from '../../../src/host/pack/encode.js';
import { DISK } from '../../../src/node/disk.js';
import { suite } from '../../support/suite.js';
import { words } from '../firmware/dfuse-writer.js';
import { FLASH, refused } from './helpers.js';
import { folderOf, linked, packed } from './programs.js';

const test = suite('signed images');
const SLOT = FLASH + 0x8000;
const BOOT = { 'boot.hex': [linked(FLASH)] };
const serialAt = (address: number) => `[serial]\naddress = ${address}\nbytes = 4`;
const header = (fields: Uint8Array) => Buffer.concat([fields], 0x200);

/** As MCUboot's design document lays it out: 0x200 bytes of header, 0x1000 of program, and 40 of TLVs with the hash. */
function mcuboot({ linkedFor = SLOT + 0x200, flags = 0, protectedTlvs = new Uint8Array(0) } = {}) {
  const hashed = Buffer.concat([
    header(words(0x96f3b83d, 0, 0x200 + (protectedTlvs.length << 16), 0x1000, flags, 1, 0, 0)),
    linked(linkedFor).bytes,
    protectedTlvs,
  ]);
  return Buffer.concat([hashed, words(0x00286907, 0x00200010), createHash('sha256').update(hashed).digest()]);
}

const withBoot = (bytes: Uint8Array) => ({ ...BOOT, 'app.hex': [{ address: SLOT, bytes }] });

test('a serial number is refused from the header to the end of the signature, and taken on either side', () => {
  const files = withBoot(mcuboot());
  for (const offset of [-2, 0x100, 0x800, 0x1224]) {
    refused(
      () => packed('L476RG', files, serialAt(SLOT + offset)),
      'in-signed-image',
      /0x08008000-0x08009227.*MCUboot/,
    );
  }
  for (const offset of [-8, 0x1228]) assert.is(packed('L476RG', files, serialAt(SLOT + offset)).said, '');
});

test('so are a column, a scanned value and a preserved range, with or without a placeholder', () => {
  const files = withBoot(mcuboot());
  const sheet = folderOf({ 'u.csv': 'Gain\n7\n' })('u.csv');
  const column = 'Gain = { address = 0x08008100, form = "little", size = 4';
  for (const [keys, what] of [
    [`[units]\nfile = '${sheet}'\n[units.columns]\n${column} }`, /column "Gain"/],
    [`[units.columns]\n${column}, scanned = true }`, /column "Gain"/],
    ['preserve = ["0x08008100+8"]', /the preserved range/],
    [`${serialAt(SLOT + 0x100)}\nplaceholder = 0`, /the serial number/],
  ] as const) {
    refused(() => packed('L476RG', files, keys), 'in-signed-image', what);
  }
});

test('protected TLVs count, and an image is found inside a joined binary', () => {
  const image = mcuboot({ protectedTlvs: words(0x000c6908, 0x00040050, 3) });
  const files = { 'all.bin': Buffer.concat([Buffer.concat([linked(FLASH).bytes], 0x8000), image]) };
  refused(() => packed('L476RG', files, serialAt(SLOT + 0x1230)), 'in-signed-image', /0x08008000-0x08009233/);
});

test("wolfBoot's and SBSFU's headers are known too", () => {
  for (const [fields, name] of [
    [Buffer.concat([Buffer.from('WOLF'), words(0x1000)]), /wolfBoot/],
    [Buffer.concat([Buffer.from('SFU1'), words(0x00010001, 0x1000)]), /SBSFU/],
  ] as const) {
    const files = withBoot(Buffer.concat([header(fields), linked(SLOT + 0x200).bytes]));
    refused(() => packed('L476RG', files, serialAt(SLOT + 0x11fc)), 'in-signed-image', name);
    assert.is(packed('L476RG', files, serialAt(SLOT + 0x1200)).said, '');
  }
});

test('the magic number among the constants of a bootloader is no image', () => {
  const boot = linked(FLASH);
  boot.bytes.set(words(0x96f3b83d, 0, 0), 0x700);
  assert.is(packed('L476RG', { 'boot.hex': [boot] }, serialAt(FLASH + 0x704)).said, '');
});

test('a signed image is judged by the program behind its header', () => {
  const said = (files: Parameters<typeof packed>[1]) => packed('L476RG', files).said;
  assert.match(said({ 'app.bin': mcuboot() }), /add MCUboot itself/);
  assert.match(said({ ...BOOT, 'app.bin@0x08004000': mcuboot() }), 'app.bin@0x08008000');
  assert.is(said({ ...BOOT, 'app.bin@0x08008000': mcuboot(), 'next.bin@0x08020000': mcuboot() }), '');
  assert.is(said(withBoot(mcuboot({ linkedFor: 0x20000200, flags: 0x20 }))), '');
});

test('a job that an earlier release packed so is refused, and can still be inspected', () => {
  const { plan } = packed('L476RG', withBoot(mcuboot()), serialAt(SLOT + 0x1400));
  plan.manifest.unit!.serial!.address = SLOT + 0x1100;
  const path = folderOf({ 'old.tfj': encodeJob(plan) })('old.tfj');
  refused(() => loadJob(DISK, [path]), 'in-signed-image');
  assert.match(loadJob(DISK, [path], {}, 'inspect').warnings.join(), 'lies in a signed image');
});

test.run();
