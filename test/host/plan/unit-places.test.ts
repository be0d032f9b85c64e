import * as assert from 'uvu/assert';
import { DISK } from '../../../src/node/disk.js';
import { toIntelHex } from '../../../src/host/firmware/index.js';
import { loadJob } from '../../../src/host/load/load.js';
import { encodeJob } from '../../../src/host/pack/encode.js';
import { scratch } from '../../support/files.js';
import { suite } from '../../support/suite.js';
import { data, FLASH, fromRecipe, planned, refused } from './helpers.js';

const test = suite("where a board's own bytes may go");

/** A G0's 48 vectors, of which the 21st is reserved; then code, with these bytes at 0x200. */
function firmware(address: number, held: ArrayLike<number> = []) {
  const run = data(address, 0x400);
  const vectors = Uint32Array.from({ length: 48 }, (_, i) => (i === 20 ? 0 : address + 0x101));
  vectors[0] = 0x20002000;
  run.bytes.set(new Uint8Array(vectors.buffer));
  run.bytes.set(held, 0x200);
  return run;
}

function pack(keys: string, held?: ArrayLike<number>) {
  const files = {
    'app.hex': toIntelHex([firmware(FLASH, held), firmware(FLASH + 0x400)]),
    'u.csv': 'MAC\n02005E100001\n',
  };
  return fromRecipe('STM32G071RB', `name = "pump"\nkeep_boot0_pin = true\n${keys}`, files);
}

const serial = (offset: number, more = 'bytes = 4') => `[serial]\naddress = ${FLASH + offset}\n${more}\n`;
const column = (offset: number, more = '') =>
  `[units]\nfile = "u.csv"\n[units.columns]\nMAC = { address = ${FLASH + offset}, form = "hex", size = 6${more} }`;

test('a serial number or a column in any vector table is refused, with or without a placeholder', () => {
  for (const offset of [0, 4, 0x1c, 0x50, 0xbc, 0x3fe, 0x404, 0x4bf]) {
    refused(() => pack(serial(offset)), 'in-vector-table', /serial number/);
    refused(() => pack(column(offset)), 'in-vector-table', /column "MAC"/);
  }
  refused(
    () => pack(serial(4, 'bytes = 4\nplaceholder = 0x08000101')),
    'in-vector-table',
    /outside 0x08000000-0x080000BF/,
  );
  assert.ok(pack(serial(0xc0)));
});

test('the start of flash is refused even where the job has no firmware', () => {
  const number = { address: FLASH + 4, sizeBytes: 4, first: '1', step: '1', last: '9', form: 'little' } as const;
  refused(() => planned('G071RB', [], { serial: number }), 'in-vector-table');
});

test('filler and flash with no firmware draw no warning', () => {
  for (const filler of [0x00, 0xff]) assert.equal(pack(serial(0x200), Array(4).fill(filler)).warnings, []);
  assert.equal(pack(serial(0x1000) + column(0x1010)).warnings, []);
});

test("other bytes are shown, and the warning's advice ends it", () => {
  for (const [held, shown] of [
    [[0xde, 0xad, 0x00, 0xef], 'DE AD 00 EF'],
    [Buffer.from('S"N\0'), '53 22 4E 00'],
  ] as const) {
    const [warning] = pack(serial(0x200), held).warnings;
    assert.match(warning, `0x08000200-0x08000203 replaces the firmware's ${shown}`);
    const [, key] = /put (placeholder = .*) under \[serial\]/.exec(warning)!;
    assert.equal(pack(serial(0x200, `bytes = 4\n${key}`), held).warnings, []);
  }
  const [, key] = /put (placeholder = .*) under/.exec(pack(column(0x200)).warnings[0])!;
  assert.equal(pack(column(0x200, `, ${key}`)).warnings, []);
});

test("a placeholder is text, hexadecimal, a list of bytes, or a number in the field's order", () => {
  const held = [0xef, 0xbe, 0xad, 0xde];
  for (const keys of ['0xDEADBEEF', '0xEFBEADDE\norder = "big"', '"EF BE AD DE"', '[0xEF, 0xBE, 0xAD, 0xDE]']) {
    assert.equal(pack(serial(0x200, `bytes = 4\nplaceholder = ${keys}`), held).warnings, [], keys);
  }
  const text = 'pattern = "TF-{n:04}"\nsize = 10\nplaceholder = "TF-XXXX"';
  assert.equal(pack(serial(0x200, text), Buffer.from('TF-XXXX\0\0\0')).warnings, []);
  refused(() => pack(serial(0x200, text), Buffer.from('TF-XXXX\0ab')), 'placeholder-not-found');
});

test('a placeholder that is not there is an error, also over filler or no firmware', () => {
  const keys = 'bytes = 4\nplaceholder = 0xDEADBEEF';
  refused(() => pack(serial(0x200, keys), [0, 0, 0, 0]), 'placeholder-not-found', /has 00 00 00 00/);
  refused(() => pack(serial(0x1000, keys)), 'placeholder-not-found');
  refused(() => pack(column(0x200, ', placeholder = "MACMAC"')), 'placeholder-not-found', /column "MAC"/);
  for (const bad of ['""', 'true', '-1', '[256]'])
    refused(() => pack(serial(0x200, `bytes = 4\nplaceholder = ${bad}`)), 'bad-recipe', /placeholder/);
});

test('a job that an earlier release packed so is refused too, but can be inspected', () => {
  const { plan } = pack(serial(0xc0));
  const unit = { ...plan.manifest.unit!, serial: { ...plan.manifest.unit!.serial!, address: FLASH + 4 } };
  const path = scratch({ 'old.tfj': encodeJob({ ...plan, manifest: { ...plan.manifest, unit } }) })('old.tfj');
  refused(() => loadJob(DISK, [path]), 'in-vector-table');
  assert.match(loadJob(DISK, [path], {}, 'inspect').warnings[0], 'vector table');
});

test.run();
