import * as assert from 'uvu/assert';
import { findPart } from '../../../src/host/devices/index.js';
import { decodeJob } from '../../../src/host/pack/decode.js';
import { encodeJob } from '../../../src/host/pack/encode.js';
import { summarise } from '../../../src/host/plan/summary.js';
import { writeUnprotectStep } from '../../../src/host/plan/protection.js';
import type { Recipe } from '../../../src/host/recipe/recipe.js';
import { suite } from '../../support/suite.js';
import { data, FLASH, planned, program, refused } from './helpers.js';

const test = suite('the steps after flash');

const APP = program(FLASH, 600);
const FIRST_PAGES = [{ address: FLASH, sizeBytes: 0x1000 }];
const SPECIAL = { opcode: 0x0102, data: [1], final: false };
const job = (name: string, overrides: Partial<Recipe> = {}, ...more: (typeof APP)[]) =>
  planned(name, [APP, ...more], overrides);
const stepsOf = (...args: Parameters<typeof job>) => job(...args).manifest.steps;
/** In hex, an area with these bits set, by the offset of each byte. */
const maskOf = (sizeBytes: number, bytes: Record<number, number>) =>
  Buffer.from(Array.from({ length: sizeBytes }, (_, offset) => bytes[offset] ?? 0)).toString('hex');
/** The bits that have names in RM0444, RM0383 and RM0091. */
// prettier-ignore
const NAMED = {
  G071: maskOf(0x80, {
    0: 0xff, 1: 0xff, 2: 0x4f, 3: 0x3f, 0x08: 0xff, 0x10: 0xff, 0x13: 0x80, 0x18: 0x3f, 0x1a: 0x3f, 0x20: 0x3f, 0x22: 0x3f,
    0x28: 0xff, 0x30: 0xff, 0x70: 0x7f, 0x72: 0x01,
  }),
  F411: maskOf(16, { 0: 0xec, 1: 0xff, 8: 0xff, 9: 0x80 }),
  F072: maskOf(16, { 0: 0xff, 2: 0x77, 4: 0xff, 6: 0xff, 8: 0xff, 10: 0xff, 12: 0xff, 14: 0xff }),
};
const options = (bits: number[][], final = false, named = NAMED.G071) => ({ kind: 'options', bits, final, named });

/** RM0444: FLASH_OPTR and its complement. A new chip has 0xFFFFFEAA. */
const optr = (value: number, complement = ~value) => ({
  address: 0x1fff7800,
  bytes: new Uint8Array(Uint32Array.of(value, complement).buffer),
});

test('they come in the order that keeps the board reachable, read protection last', () => {
  const all = {
    writeOtp: true,
    specials: [SPECIAL],
    keepBoot0Pin: true,
    writeProtect: FIRST_PAGES,
    readProtection: 1,
  } as const;
  const { manifest, warnings } = job('G071RB', all, data(0x1fff7000, 8));
  assert.equal(manifest.steps, [
    { kind: 'write', firstBlock: 4, blockCount: 1, once: true },
    { kind: 'special', ...SPECIAL },
    options([
      [0, 0xff, 0xaa],
      [3, 1, 0],
      [4, 0xff, 0x55],
      [7, 1, 1],
    ]),
    options([
      [0, 0xff, 0xaa],
      [4, 0xff, 0x55],
      [0x18, 0x3f, 0],
      [0x1a, 0x3f, 1],
      [0x1c, 0x3f, 0x3f],
      [0x1e, 0x3f, 0x3e],
    ]),
    { kind: 'read-protect' },
  ]);
  assert.equal([manifest.start, warnings], ['reset', []]);
});

test('Go is refused with read protection, and so is any step after a final one', () => {
  refused(() => job('F411CE', { readProtection: 1, start: 'go' }), 'bad-start');
  const specials = [{ ...SPECIAL, final: true }];
  refused(() => job('F411CE', { specials, readProtection: 1 }), 'step-after-final');
  assert.is(job('H503RB', { specials }).manifest.start, 'reset');
});

test('OTP is written only when the recipe says so, and its blank units are spared', () => {
  const otp = data(0x1fff7000, 27);
  otp.bytes.fill(0xff, 8, 16);
  refused(() => job('G071RB', {}, otp), 'irreversible', /write_otp = true/);
  const blocks = decodeJob(encodeJob(job('G071RB', { writeOtp: true }, otp).plan), 'job').blocks.slice(4);
  assert.equal(
    blocks.map(({ address, bytes }) => [address, bytes.length]),
    [
      [0x1fff7000, 8],
      [0x1fff7010, 16],
    ],
  );
});

test('EEPROM is written even where it holds the erased value, with a warning for a part of a word', () => {
  const { manifest, blocks, warnings } = job('L071KB', {}, { address: 0x08080000, bytes: new Uint8Array(130) });
  assert.equal(manifest.steps, [{ kind: 'write', firstBlock: blocks.length - 2, blockCount: 2, once: false }]);
  assert.equal(
    blocks.slice(-2).map((block) => block.bytes.length),
    [128, 4],
  );
  assert.match(warnings[0], /words of 4 bytes/);
});

test('level 2 needs its own key, also where it hides in a file or in a complement', () => {
  const key = /allow_permanent_read_protection_level_2 = true/;
  refused(() => job('G071RB', { readProtection: 2 }), 'irreversible', key);
  refused(() => job('G071RB', {}, optr(0xfffffecc)), 'irreversible', key);
  refused(() => job('G071RB', {}, { address: 0x1fff7804, bytes: Uint8Array.of(0x33) }), 'irreversible', key);
  refused(() => job('G071RB', { options: { RDP: 0xcc } }), 'unknown-option', /read_protection/);
  const last = options(
    [
      [0, 0xff, 0xcc],
      [4, 0xff, 0x33],
    ],
    true,
  );
  assert.equal(stepsOf('G071RB', { readProtection: 2, allowLevel2: true }), [last]);
  assert.equal(stepsOf('G071RB', { allowLevel2: true }, optr(0xfffffecc)).slice(1), [last]);
});

test("a file's option bytes become a step, and its read protection moves to the end", () => {
  const bytes = [0xaa, 0xfe, 0xfe, 0xfe, 0x55, 1, 1, 1];
  assert.equal(stepsOf('G071RB', { readProtection: 1 }, optr(0xfefefebb)), [
    options(bytes.map((byte, offset) => [offset, 0xff, byte])),
    { kind: 'read-protect' },
  ]);
  refused(() => job('G071RB', { readProtection: 0 }, optr(0xfffffebb)), 'option-conflict');
  refused(() => job('G071RB', {}, optr(0xfffffeaa, 0)), 'bad-option-bytes', /0x1FFF7804 is 0x00/);
});

test("an F4's second copy of the read protection byte is never written", () => {
  const bytes = Uint8Array.of(0xef, 0x55, 0x10, 0xaa, 0xef, 0xcc, 0x10, 0x33);
  assert.equal(stepsOf('F411CE', { readProtection: 1 }, { address: 0x1fffc000, bytes }), [
    options(
      [
        [0, 0xff, 0xef],
        [1, 0xff, 0xaa],
        [2, 0xff, 0x10],
        [3, 0xff, 0x55],
      ],
      false,
      NAMED.F411,
    ),
    { kind: 'read-protect' },
  ]);
});

test('a field that cannot be written safely is refused, with the reason', () => {
  refused(() => job('WB55RG', { options: { SFSA: 1 } }), 'options-not-writable', /radio core/);
  refused(() => job('U575ZI', { options: { SECWM1_PSTRT: 1 } }), 'options-not-writable', /secure side/);
  refused(() => job('L476RG', { options: { WRP2A_STRT: 1 } }), 'options-not-writable', /write_protect/);
  refused(
    () => job('L476RG', {}, { address: 0x1ffff808, bytes: Uint8Array.of(0) }),
    'options-not-writable',
    /PCROP2_STRT/,
    /--exclude 0x1FFFF800\+40/,
  );
  refused(() => job('H503RB', { readProtection: 1 }), 'no-read-protection', /product state/);
});

test('an unknown field or a value that does not fit is refused', () => {
  refused(() => job('G071RB', { options: { nBOT_SEL: 0 } }), 'unknown-option', /Did you mean nBOOT_SEL/);
  refused(() => job('G071RB', { options: { BORR_LEV: 4 } }), 'bad-option-value', /0 to 3/);
  refused(() => job('G071RB', { options: { nBOOT_SEL: 1 }, keepBoot0Pin: true }), 'option-conflict');
  refused(() => job('G071RB', { options: { BOR_EN: 1, bor_en: 0 } }), 'option-conflict', /BOR_EN/);
  refused(() => job('G070RB', { options: { BOR_EN: 1 } }), 'unknown-option', /Other lines/);
  assert.equal(stepsOf('F411CE', { keepBoot0Pin: true }), []);
});

test('an irreversible field must be named, and is written last, with any read protection', () => {
  refused(() => job('G071RB', { options: { BOOT_LOCK: 1 } }), 'irreversible', /\["BOOT_LOCK"\]/);
  refused(() => job('G071RB', {}, { address: 0x1fff7872, bytes: Uint8Array.of(1) }), 'irreversible', /BOOT_LOCK/);
  const steps = stepsOf('G071RB', { options: { BOOT_LOCK: 1 }, allowPermanent: ['BOOT_LOCK'], readProtection: 1 });
  assert.equal(steps, [
    options(
      [
        [0, 0xff, 0xbb],
        [4, 0xff, 0x44],
        [0x72, 1, 1],
        [0x76, 1, 0],
      ],
      true,
    ),
  ]);
});

test('a field that may close the way in gets a warning, and waits until the rest is done', () => {
  const { manifest, warnings } = job('F072RB', { options: { nBOOT1: 0, WDG_SW: 0 }, writeProtect: FIRST_PAGES });
  assert.equal(manifest.steps.length, 3);
  assert.equal(
    manifest.steps[2],
    options(
      [
        [0, 0xff, 0xaa],
        [1, 0xff, 0x55],
        [2, 0x10, 0],
        [3, 0x10, 0x10],
      ],
      true,
      NAMED.F072,
    ),
  );
  assert.equal(warnings, ['with nBOOT1 = 0, BOOT0 and NRST may no longer reach the bootloader']);
});

test('a field that moves pages may only be what the plan assumes', () => {
  refused(() => job('G0B1RC', { options: { DUAL_BANK: 0 } }), 'layout-change');
  assert.not.match(
    refused(() => job('G0B1RE', { options: { DUAL_BANK: 0 } }), 'layout-change'),
    'banks',
  );
  const single = (DUAL_BANK: number) => planned(findPart('G0B1RC', 'single'), [APP], { options: { DUAL_BANK } });
  assert.is(single(0).manifest.steps.length, 1);
  refused(() => single(1), 'layout-change');
});

test('a part that will ignore BOOT0 is warned of, and more sharply if the job needs it again', () => {
  for (const name of ['G071RB', 'C031C6', 'U083RC'])
    assert.match(job(name).warnings[0], /^once programmed.*keep_boot0_pin/);
  assert.match(job('G071RB', { writeProtect: FIRST_PAGES, readProtection: 1 }).warnings[0], /^this job will fail/);
  assert.equal(job('G071RB', {}, optr(0xfefffeaa)).warnings, []);
});

test('write protection uses the command on the families that keep it, and says when it covers more', () => {
  const { manifest, warnings } = job('F746ZG', { writeProtect: FIRST_PAGES });
  assert.equal(manifest.steps, [
    {
      kind: 'write-protect',
      sectors: [0],
      bits: [
        [8, 0xff, 0xfe],
        [10, 0xff, 0x01],
      ],
    },
  ]);
  assert.match(warnings[0], /cover 0x08000000-0x08007FFF, which is more/);
  const three = [0, 0x2000, 0x4000].map((offset) => ({ address: FLASH + offset, sizeBytes: 0x800 }));
  refused(() => job('G071RB', { writeProtect: three }), 'cannot-protect');
});

test('lifting write protection is checked wherever the bits can be', () => {
  assert.equal(writeUnprotectStep(findPart('F411CE')), {
    kind: 'write-unprotect',
    bits: [
      [8, 0xff, 0xff],
      [10, 0xff, 0],
    ],
  });
  assert.equal(writeUnprotectStep(findPart('H503RB')), {
    kind: 'write-unprotect',
    bits: [
      [0xe8 - 0x50, 0xff, 0xff],
      [176, 0xff, 0xff],
    ],
    more: [[0x400221e8, 24]],
  });
  assert.equal(writeUnprotectStep(findPart('F767ZI', 'dual')), { kind: 'write-unprotect', bits: [] });
  const areaOff = (at: number) => [
    [at, 0x3f, 0x3f],
    [at + 2, 0x3f, 0],
    [at + 4, 0x3f, 0],
    [at + 6, 0x3f, 0x3f],
  ];
  assert.equal(
    writeUnprotectStep(findPart('G071RB')),
    options([[0, 0xff, 0xaa], [4, 0xff, 0x55], ...areaOff(0x18), ...areaOff(0x20)]),
  );
});

test('a field that is hard to undo is refused until it is named, from a file as from [options]', () => {
  const cases: [part: string, name: string, value: number, address: number, bytes: number[]][] = [
    ['F411CE', 'SPRMOD', 1, 0x1fffc009, [0xff]],
    ['G071RB', 'SEC_SIZE', 4, 0x1fff7870, [4]],
    ['G071RB', 'PCROP1A_STRT', 0, 0x1fff7808, [0]],
    ['L071KB', 'WPRMOD', 1, 0x1ff80001, [1]],
    ['U575ZI', 'TZEN', 1, 0x40022043, [0x9f]],
    ['H563ZI', 'PRODUCT_STATE', 0x72, 0x40022055, [0x72]],
    ['H563ZI', 'LOCKBL', 1, 0x40022094, [1]],
    ['H743ZI', 'IO_VDD_HSLV', 1, 0x52002023, [0x23]],
  ];
  for (const [part, name, value, address, bytes] of cases) {
    const [named, inFile] = [{ options: { [name]: value } }, { address, bytes: Uint8Array.from(bytes) }];
    const advice = new RegExp(`allow_permanent_options = \\["${name}"\\]`);
    refused(() => job(part, named), 'irreversible', advice);
    refused(() => job(part, {}, inFile), 'irreversible', advice);
    for (const { plan } of [
      job(part, { ...named, allowPermanent: [name] }),
      job(part, { allowPermanent: [name] }, inFile),
    ]) {
      const { options: set, steps } = summarise(plan, findPart(part));
      assert.equal(
        set.filter(({ hazard }) => hazard).map((each) => [each.name, each.value]),
        [[name, value]],
      );
      assert.match(steps.join(), `${name} = `);
    }
  }
  refused(() => job('G071RB', {}, optr(0xfefefebb)), 'irreversible', /read_protection = 1/);
});

test('an area that is left off is no hazard, whatever its bounds', () => {
  assert.is(stepsOf('G071RB', { options: { PCROP1A_STRT: 9, PCROP1A_END: 8 } }).length, 1);
  refused(() => job('G071RB', { options: { PCROP1A_STRT: 9, PCROP1A_END: 9 } }), 'irreversible', /STRT.*END/);
});

test('a lock on write protection follows the protection, and rivals of write_protect are refused', () => {
  const locked = { options: { UNLOCK_1A: 0, BOR_LEV: 1 }, allowPermanent: ['UNLOCK_1A'], writeProtect: FIRST_PAGES };
  assert.equal(
    stepsOf('U575ZI', locked).map(({ kind }) => kind),
    ['options', 'write-protect', 'options'],
  );
  refused(
    () => job('F411CE', { options: { SPRMOD: 1 }, allowPermanent: ['SPRMOD'], writeProtect: FIRST_PAGES }),
    'option-conflict',
  );
  refused(() => job('G071RB', { options: { WRP1A_END: 1 }, writeProtect: FIRST_PAGES }), 'option-conflict');
});

test("H5's data area may not take a sector that the job writes", () => {
  const recipe = { options: { EDATA1_EN: 1, EDATA1_STRT: 1 }, allowPermanent: ['EDATA1_EN', 'EDATA1_STRT'] };
  refused(() => job('H563ZI', recipe, data(FLASH + 126 * 8192, 16)), 'layout-change', /sector 126/);
  assert.is(stepsOf('H563ZI', recipe, data(FLASH + 125 * 8192, 16)).length, 1);
});

test('a brown-out level without its switch gets a warning', () => {
  assert.match(job('U083RC', { options: { BOR_LEV: 2 } }).warnings[0], 'unless BOR_EN is 1');
  assert.not.match(job('U083RC', { options: { BOR_LEV: 2, BOR_EN: 1 } }).warnings.join(), 'BOR_EN');
});

test.run();
