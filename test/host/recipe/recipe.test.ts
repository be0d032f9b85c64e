import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import * as assert from 'uvu/assert';
import { DISK } from '../../../src/node/disk.js';
import { InputError } from '../../../src/host/input-error.js';
import { decodeJob } from '../../../src/host/pack/decode.js';
import { loadJob } from '../../../src/host/load/load.js';
import { TOP_KEYS } from '../../../src/host/recipe/schema.js';
import { ROOT, scratch } from '../../support/files.js';
import { suite } from '../../support/suite.js';
import { APP_HEX, FLASH, fromRecipe, refused, utf16 } from '../plan/helpers.js';

const test = suite('recipe files');

const f411 = (keys: string) => fromRecipe('F411CE', keys);
const bad = (keys: string, ...patterns: RegExp[]) => refused(() => f411(keys), 'bad-recipe', ...patterns);
const load = (recipe: string | Uint8Array, files = {}) =>
  loadJob(DISK, [scratch({ 'sub/r.toml': recipe, 'sub/app.hex': APP_HEX, ...files })('sub/r.toml')]);

const FULL = `format = 1
name = "pump"
version = "2.0"
files = ["app.hex"] # für die Pumpe
device = "F411CE"
khz = 100
i2c_address = 0x3A
rewrite = true
keep = ["0x08004000-0x08007FFF", "0x0800_8000 + 2K"]
protected = "unlock"
supply_volts = 3.3
start = "power"
counter = "pumps"
quota = "0x10"
log_full = "drop-oldest"
read_protection = 1

[options]
bor_lev = 1

[[special]]
opcode = 0x0102
data = "01 a2"
extra = [3, 0x04]

[serial]
address = "0x08010000"
bytes = 2
`;

test('every key reaches the job', () => {
  const { manifest } = load(FULL).plan;
  const { name, version, unlock, start, counter, quota, logFull, target, flash } = manifest;
  assert.equal(
    [name, version, unlock, start, counter, quota, logFull],
    ['pump', '2.0', true, 'power', 'pumps', 16, 'drop-oldest'],
  );
  assert.equal([target.khz, target.addresses, flash.mode, flash.supply], [100, [0x3a], 'rewrite', [0xffff0000, 3]]);
  assert.equal(manifest.host!.keep, [
    [FLASH + 0x4000, 0x4000],
    [FLASH + 0x8000, 2048],
  ]);
  assert.equal(manifest.steps, [
    { kind: 'special', opcode: 0x0102, data: [1, 0xa2], extra: [3, 4], final: false },
    {
      kind: 'options',
      bits: [
        [0, 0x0c, 0x04],
        [1, 0xff, 0xaa],
        [2, 0x0c, 0x08],
        [3, 0xff, 0x55],
      ],
      final: false,
      named: 'ecff000000000000ff80000000000000',
    },
    { kind: 'read-protect' },
  ]);
  assert.is(fromRecipe('G0B1RC', 'banks = "single"').part.bankMode, 'single');
  assert.is(f411('erase = "everything"').pages.length, 8);
});

test('it gives the same job however it is saved', () => {
  const crlf = FULL.replaceAll('\n', '\r\n');
  const forms = [
    `\ufeff${crlf}`,
    FULL.replaceAll('\n', '\r'),
    utf16(crlf),
    utf16(FULL).swap16(),
    Buffer.from(FULL, 'latin1'),
    `${FULL.trimEnd()}\x1a`,
    FULL.replaceAll(' = ', '\u00a0=\u00a0'),
  ];
  for (const form of forms) assert.equal(load(form).bytes, load(FULL).bytes);
  assert.equal(f411('name = "Zu\u0308rich"').bytes, f411('name = "Zürich"').bytes);
  refused(() => load(Buffer.from(FULL.replace('"pump"', '"Zürich"'), 'latin1')), 'bad-recipe', /line 2 .*code page/);
});

test('paths are relative to the recipe, with either slash', () => {
  for (const path of [
    '"../build/new.hex"',
    '"..\\build\\new.hex"',
    '"..\\\\build\\\\new.hex"',
    "'..\\build\\new.hex'",
  ]) {
    const { plan } = load(`device = "F411CE"\nfiles = [\n  ${path}, # [the] one\n]`, { 'build/new.hex': APP_HEX });
    assert.is(plan.manifest.name, 'new');
  }
  refused(() => load('device = "F411CE"\nfiles = ["gone.hex"]'), 'file-not-found', /line 2: .*sub.gone\.hex/);
  refused(() => load('device = "F411CE"'), 'no-data');
});

test('a version that is written as a number is kept as it was typed', () => {
  for (const version of ['1.10', '2', '1.0', '2024-01-02'])
    assert.is(f411(`version = ${version} # new`).manifest.version, version);
  bad('version = 1.2.3', /line 3/, /in quotes/);
});

test('a misspelt or misplaced key is named with its line, and the right one suggested', () => {
  bad('\nread_protecton = 1', /line 4: read_protecton is not a key/, /Did you mean read_protection\?/);
  bad('i2cAddress = 1', /Did you mean i2c_address/);
  bad('part = "x"', /Did you mean device/);
  bad('[serial]\nadress = 1', /line 4: serial\.adress/, /Did you mean address/);
  bad('[[special]]\nopcode = 1\n[[special]]\nopcode = 1\ndate = ""', /line 7: special\.date/, /Did you mean data/);
  bad(
    '[units]\nfile = "u"\n[units.columns]\nK = { address = 1, form = "hex", size = 1, secert = true }',
    /line 6/,
    /secret\?/,
  );
  for (const table of ['options', 'serial']) bad(`[${table}]\nread_protection = 1`, /line 4/, /above the first/);
});

test('a wrong value is named with its line and what would do', () => {
  bad('erase = "all"', /line 3: erase must be "pages" or "everything"/);
  bad('rewrite = "false"', /true or false/);
  bad('khz = 400.5', /whole number/);
  bad('quota = 0', /from 1 to/);
  bad('serial = 5', /must be a table/);
  bad('[serial]\nbytes = 4', /line 3: serial\.address is missing/);
  bad('[serial]\naddress = 08010000', /line 4/, /leading zero/);
  bad('name = “x”', /straight quotes/);
  bad('keep = [0x08004000]', /must be a range/);
  bad('keep = ["0x08004000-0x08008000"]', /did you mean 0x08007FFF/);
  bad(`[[special]]\nopcode = 1\ndata = "${'00'.repeat(129)}"`, /at most 128 bytes/);
  refused(() => f411('khz = 1000'), 'bad-speed', /line 3/);
  refused(() => fromRecipe('WB05KZ', ''), 'no-i2c-bootloader', /line 2/);
  refused(() => f411(`name = "${'n'.repeat(65)}"`), 'bad-name');
  refused(() => f411('format = 2\nfuture = 1'), 'newer-format', /format 2/);
});

test('flags override the recipe, but a new name does not restart its counter', () => {
  const flags = { device: 'H503RB', bus: 'i3c', name: 'other', start: 'none', unlock: true } as const;
  const { target, name, counter, start, unlock } = fromRecipe(
    'F411CE',
    'name = "x"\nkhz = 100\nstart = "go"',
    {},
    flags,
  ).manifest;
  assert.equal(
    [target.part, target.khz, name, counter, start, unlock],
    ['STM32H503RB', 2500, 'other', 'x', 'none', true],
  );
});

test('a full log stops only a job that numbers or counts its boards', () => {
  const serial = '[serial]\naddress = 0x08004000\nbytes = 4';
  assert.equal(
    ['', 'quota = 5', serial].map((keys) => f411(keys).manifest.logFull),
    ['drop-oldest', 'stop', 'stop'],
  );
  assert.match(f411(serial).warnings[0], /has no name/);
  assert.equal(f411(`name = "x"\n${serial}`).warnings, []);
});

test('a serial number runs to the largest that fits', () => {
  const serial = (keys: string) => {
    const { sizeBytes, first, step, last, form } = f411(`[serial]\naddress = 0x08004000\n${keys}`).manifest.unit!
      .serial!;
    return [sizeBytes, first, step, last, form];
  };
  const text = (prefix: string, digits: number, radix = 10, suffix = '') => ({ prefix, digits, radix, suffix });
  assert.equal(serial('bytes = 1'), [1, '1', '1', '255', 'little']);
  assert.equal(serial('bytes = 8\norder = "big"\nstart = 9007199254740993\nstep = 2'), [
    8,
    '9007199254740993',
    '2',
    '18446744073709551615',
    'big',
  ]);
  assert.equal(serial('pattern = "TF-{n:06}"'), [9, '1', '1', '999999', text('TF-', 6)]);
  assert.equal(serial('pattern = "TF-{n:06}"\nsize = 10'), [10, '1', '1', '999999', text('TF-', 6)]);
  assert.equal(serial('pattern = "{n:04X}h"'), [5, '1', '1', '65535', text('', 4, 16, 'h')]);
  assert.equal(serial('pattern = "#{n}"\nsize = 4'), [4, '1', '1', '999', text('#', 1)]);
  assert.equal(serial('pattern = "#{n}"\nlast = 5000'), [5, '1', '1', '5000', text('#', 1)]);
});

test('a serial number that cannot be is refused', () => {
  const cases = {
    '': /bytes is missing/,
    'bytes = 9': /from 1 to 8/,
    'bytes = 1\nstart = 256': /last number is 255/,
    'bytes = 1\nlast = 256': /largest that fits is 255/,
    'bytes = 1\nstep = 0': /from 1/,
    'bytes = 4\npattern = "{n:04}"': /not with a pattern/,
    'pattern = "TF"': /one place/,
    'pattern = "{n:04x}"': /one place/,
    'pattern = "{n}"': /how long/,
    'pattern = "é{n:04}"': /ASCII/,
    'pattern = "ab{n:031}"': /more than 32/,
    'pattern = "ab{n:04}"\nsize = 5': /needs 6 bytes/,
  };
  for (const [keys, pattern] of Object.entries(cases)) bad(`[serial]\naddress = 0x08004000\n${keys}`, pattern);
});

test('a corrupted recipe gives a clean error or a whole job', () => {
  const junk = fc.oneof(
    fc.string({ maxLength: 3 }),
    fc.constantFrom('\0', '\n', '[', '"', '-', '.', '9999999999', '{}', 'inf'),
  );
  let refusals = 0;
  const property = fc.property(fc.nat(FULL.length), fc.nat(8), junk, (at, lost, text) => {
    let bytes;
    try {
      bytes = load(FULL.slice(0, at) + text + FULL.slice(at + lost)).bytes;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      return void refusals++;
    }
    assert.is(decodeJob(bytes, 'job').part.device.productId, 0x431);
  });
  fc.assert(property, { seed: 3, numRuns: 600 });
  assert.ok(refusals > 400);
});

test('the example recipes pack, and the manual has every key', () => {
  const folder = join(ROOT, 'examples/recipes');
  const recipes = readdirSync(folder).filter((name) => name.endsWith('.toml'));
  assert.ok(recipes.length >= 3);
  for (const name of recipes) assert.is(loadJob(DISK, [join(folder, name)]).part.name, 'STM32G071RB');
  const manual = readFileSync(join(ROOT, 'docs/recipe.md'), 'utf8');
  assert.equal(
    TOP_KEYS.filter((key) => !new RegExp(`\`\\[*${key}\\]*\``).test(manual)),
    [],
  );
});

test.run();
