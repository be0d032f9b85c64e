import * as assert from 'uvu/assert';
import type { Step } from '../../../src/dongle/contract/manifest.js';
import { DEVICES, findField, findPart, nameFits, type Part } from '../../../src/host/devices/index.js';
import { toIntelHex } from '../../../src/host/firmware/index.js';
import { type JobFlags, loadJob, type Purpose } from '../../../src/host/load/load.js';
import { encodeJob } from '../../../src/host/pack/encode.js';
import type { Plan } from '../../../src/host/plan/plan.js';
import { DISK } from '../../../src/node/disk.js';
import { suite } from '../../support/suite.js';
import { data, FLASH, fromRecipe, planned, program, refused } from './helpers.js';

const test = suite("a ROM's limits, and the routes to a lasting state");

const open = (bytes: Uint8Array, flags: JobFlags = {}, mode?: Purpose) =>
  loadJob(DISK, [{ kind: 'job', bytes, path: 'old.tfj' }], flags, mode);
const withSteps = (plan: Plan, steps: Step[]) => encodeJob({ ...plan, manifest: { ...plan.manifest, steps } });
/** As releases up to 0.2 packed it. */
const withoutMasks = (plan: Plan) =>
  withSteps(
    plan,
    plan.manifest.steps.map((step) => ({ ...step, named: undefined })),
  );
const allowing = (advice: string) => `${/allow_permanent_options = \[.*?\]/.exec(advice)![0]}\n`;
const withStack = (stack: number) => {
  const run = program(FLASH, 600);
  new DataView(run.bytes.buffer).setUint32(0, stack, true);
  return { 'app.hex': toIntelHex([run]) };
};

test('a job that can leave a ROM unreachable is refused, and packs with a warning once the advice is followed', () => {
  const cases = [
    ['G071RB', 'keep_boot0_pin = true\n[options]\nRAM_PARITY_CHECK = 0', /ROM V11\.2/],
    ['H723ZG', 'read_protection = 1\n[options]\nTCM_AXI_SHARED = 1', /ROM V9\.2/],
    ['L552ZE', '[options]\nTZEN = 1\nIWDG_SW = 0', /ROM V9\.0 .* resetting/],
    ['F767ZI', '[options]\nnDBOOT = 0', /ROM V9\.3/],
  ] as const;
  for (const [part, keys, version] of cases) {
    const job = fromRecipe(part, allowing(refused(() => fromRecipe(part, keys), 'irreversible', version)) + keys);
    assert.match(job.warnings.join('\n'), version);
    assert.equal(open(job.bytes).bytes, job.bytes);
  }
  const optr = { address: 0x1fff7802, bytes: Uint8Array.of(0xbf) };
  refused(() => planned('G071RB', [optr]), 'irreversible', /RAM_PARITY_CHECK/);
  assert.equal(fromRecipe('G0B1RE', cases[0][1]).warnings, []);
});

test('what some versions cannot do draws a warning that names them, from a recipe and from its job alike', () => {
  const allowed = (name: string, value: number) =>
    `allow_permanent_options = ["${name}"]\n[options]\n${name} = ${value}`;
  const cases: [string, string, RegExp, object?][] = [
    ['H723ZG', '[options]\nTCM_AXI_SHARED = 1', /ROM V9\.1 of STM32H72x cannot change TCM_AXI_SHARED/],
    ['H723ZG', 'read_protection = 1', /V9\.2 .* put TCM_AXI_SHARED = 0/],
    ['H7A3ZI', 'name = "a"\nwrite_otp = true\n[serial]\naddress = 0x08FFF000\nbytes = 4', /V9\.0 .* OTP/],
    ['H745ZI', '[options]\nBOOT_CM4_ADD0 = 0x0812', /V9\.0 .* Cortex-M4/],
    ['H743ZI', '', /V9\.0, V9\.1 and V9\.2 .* Go/, withStack(0x24080000)],
    ['F429ZI', '', /V7\.0, V9\.0 and V9\.1 .* CCM/, withStack(0x10010000)],
    ['F401CC', allowed('SPRMOD', 1), /V13\.0 .* PCROP off/],
    ['G474RE', allowed('BFB2', 1), /V13\.3 .* bank 2/],
    ['L412KB', allowed('PCROP1_STRT', 0), /V13\.1 .* PCROP/],
    ['L476RG', allowed('PCROP1_STRT', 0), /V9\.2 and V10\.3 .* PCROP/],
    ['L4P5ZG', allowed('PCROP1_STRT', 0), /V9\.0 .* PCROP/],
    ['L552ZE', allowed('TZEN', 1), /V9\.0 .* TZEN/],
    ['WB55RG', 'protected = "unlock"', /V13\.5 .* power/],
    ['G474RE', 'name = "a"\n[serial]\naddress = 0x08040000\nbytes = 4', /bank 2 from 0x08040000.* inferred/],
    ['G031K8', '', /ignores BOOT0/],
  ];
  for (const [part, keys, caution, files] of cases) {
    const { warnings, bytes } = fromRecipe(part, keys, files);
    assert.match(warnings.join('\n'), caution, `${part}: ${warnings}`);
    assert.equal(open(bytes).warnings.toSorted(), warnings.toSorted(), part);
  }
  assert.equal(fromRecipe('H743ZI', 'start = "reset"', withStack(0x24080000)).warnings, []);
});

test('an ordinary job is quiet on every part', () => {
  for (const { productId, name } of DEVICES) {
    const inLeastRam = withStack(0x20000800);
    const { warnings, bytes } = fromRecipe(`0x${productId.toString(16)}`, 'keep_boot0_pin = true', inLeastRam);
    const cautions = [...warnings, ...open(bytes).warnings].filter((text) => !/leaves the flash size open/.test(text));
    assert.equal(cautions, [], name);
  }
});

test('every limit names fields that its part has', () => {
  for (const { name, rom, options } of DEVICES) {
    const named = rom.limits.flatMap(({ when }) => [when.changes, when.andChanges, when.leaves]);
    for (const names of [
      ...named,
      ...rom.specials.map(({ sets }) => sets),
      ...rom.goCommands.flatMap(({ sets }) => sets),
    ]) {
      assert.ok(!names || options.fields.some((field) => nameFits(names, field.name)), `${name}: ${names}`);
    }
  }
});

test('Special needs the consent of the field that it sets, and data as AN2606 has it', () => {
  const special = (opcode: number, bytes: string) => `[[special]]\nopcode = ${opcode}\ndata = "${bytes}"\n`;
  for (const part of ['H503RB', 'H533RE', 'H563ZI', '0x47A']) {
    const keys = special(1, '00 00 00 5C');
    const advice = refused(() => fromRecipe(part, keys), 'irreversible', /PRODUCT_STATE = 0x5C \(locked\)/);
    const [step] = fromRecipe(part, allowing(advice) + keys).manifest.steps;
    assert.ok(step.kind === 'special' && step.final);
  }
  refused(() => fromRecipe('H563ZI', special(1, '5C 00 00 00')), 'bad-special', /most significant first/);
  refused(() => fromRecipe('H563ZI', special(0x83, '20 00 40 00')), 'irreversible', /PROVISIONING/);
  refused(
    () => fromRecipe('U575ZI', special(0x82, '00 00 00 00')),
    'bad-special',
    /erases what the job has just written/,
  );
  assert.equal(fromRecipe('H563ZI', special(2, '00 00 00 00')).warnings, []);
  assert.match(fromRecipe('H563ZI', special(2, '00')).warnings[0], '4 bytes of data, not 1');

  const both = `${special(0x83, '20 00 40 00')}[options]\nPRODUCT_STATE = 0x72`;
  const second = refused(
    () => fromRecipe('H563ZI', allowing(refused(() => fromRecipe('H563ZI', both), 'irreversible')) + both),
    'irreversible',
  );
  assert.is(fromRecipe('H563ZI', allowing(second) + both).manifest.steps.length, 2);
});

test('what an H7R/S sets by Go is refused, by name, in a file and as write_protect', () => {
  for (const name of ['NVSTATE', 'IROT_SELECT', 'WRPS', 'HDP_AREA_END']) {
    const recipe = { options: { [name]: 3 }, allowPermanent: [name] };
    assert.not.match(
      refused(() => planned('H7S3L8', [], recipe), 'options-not-writable', /Go/),
      'write_protect',
    );
  }
  const hidden = { address: 0x52002234, bytes: Uint8Array.of(0, 0, 3, 0) };
  refused(() => planned('H7S3L8', [hidden]), 'options-not-writable', /HDP_AREA_START/);
  refused(() => fromRecipe('H7S3L8', 'write_protect = ["0x08000000+8K"]'), 'cannot-protect', /Go/);
});

test('the fields that turning TrustZone on moves are not compared', () => {
  const maskAt = (options: Record<string, number>, offset: number) => {
    const [step] = planned('U575ZI', [], { options, allowPermanent: ['TZEN'] }).manifest.steps;
    return step.kind === 'options' && step.named!.slice(2 * offset, 2 * offset + 2);
  };
  // RM0456: FLASH_SECWM1R1 is at 0x50 and FLASH_WRP1AR at 0x58, in an area that starts at 0x40.
  assert.equal(
    [maskAt({ IWDG_SW: 0 }, 0x10), maskAt({ TZEN: 1 }, 0x10), maskAt({ TZEN: 1 }, 0x18)],
    ['7f', '00', '7f'],
  );
});

test("an earlier release's job is refused until it is allowed, and can always be inspected", () => {
  const parity = planned('G071RB', [], { options: { RAM_PARITY_CHECK: 0 }, allowPermanent: ['RAM_PARITY_CHECK'] }).plan;
  const locking: Step = { kind: 'special', opcode: 1, data: [0, 0, 0, 0x5c], final: true };
  const cases = [
    [withoutMasks(parity), 'RAM_PARITY_CHECK'],
    [withSteps(planned('H563ZI', [program(FLASH, 64)]).plan, [locking]), 'PRODUCT_STATE'],
  ] as const;
  for (const [old, name] of cases) {
    refused(() => open(old), 'irreversible', new RegExp(`--allow-permanent ${name}`));
    assert.match(open(old, {}, 'inspect').warnings.join(), name);
    const { bytes } = open(old, { allowPermanent: [name] });
    assert.equal(open(bytes).bytes, bytes);
    refused(() => open(bytes, { allowPermanent: [name] }), 'flag-not-allowed');
  }
});

test("an earlier release's job keeps its bytes where it does no lasting harm", () => {
  const watchdog = withoutMasks(planned('H563ZI', [], { options: { IWDG_SW: 0 } }).plan);
  const write: Step = { kind: 'write', firstBlock: 0, blockCount: 1, once: true };
  const otp = withSteps(planned('F411CE', [data(0x1fff7800, 8)], { writeOtp: true }).plan, [write]);
  const hdp: Step = { kind: 'options', bits: [[0x30, 0xff, 0]], final: false };
  const hidden = withSteps(planned('H7S3L8', [program(FLASH, 64)]).plan, [hdp]);
  for (const old of [watchdog, otp, hidden]) assert.equal(open(old).bytes, old);
  assert.match(open(hidden).warnings.join(), /HDP_AREA_START only through Go/);
});

test("an earlier release's job that locks OTP too early, or pads it, is planned anew", () => {
  const serial = { address: 0x1fff7800, sizeBytes: 4, first: '1', step: '1', last: '9', form: 'big' } as const;
  const locked = planned('F411CE', [{ address: 0x1fff7a00, bytes: Uint8Array.of(0) }], { writeOtp: true, serial }).plan;
  const lockFirst = [1, 0].map((firstBlock): Step => ({ kind: 'write', firstBlock, blockCount: 1, once: true }));
  const reopened = open(withSteps(locked, lockFirst));
  assert.equal(reopened.bytes, encodeJob(locked));
  assert.match(reopened.warnings.join(), 'planned anew');

  const word = planned('H563ZI', [data(0x08fff000, 4)], { writeOtp: true }).plan;
  const padded = { ...word.blocks[0], bytes: Uint8Array.of(...word.blocks[0].bytes, ...new Array(12).fill(0xff)) };
  assert.equal(open(withSteps({ ...word, blocks: [padded] }, [lockFirst[1]])).bytes, encodeJob(word));
});

test('a job is of format 3 only where an earlier dongle would get it wrong', () => {
  const formatOf = ({ plan }: { plan: Plan }) => new DataView(encodeJob(plan).buffer).getUint32(8, true);
  const inBank2 = (part: Part, offset: number) => planned(part, [data(FLASH + offset, 8)]);
  const later = [
    planned('H503RB', [data(0x08fff002, 4)], { writeOtp: true }),
    planned('H503RB', [data(0x08fff000, 2)], { writeOtp: true }),
    planned('H563ZI', [], { options: { PRODUCT_STATE: 0x72 }, allowPermanent: ['PRODUCT_STATE'] }),
    inBank2(findPart('G474RC'), 0x40000),
    inBank2(findPart('H743ZG'), 0x100000),
    inBank2(findPart('F429ZG', 'dual'), 0x80000),
  ];
  assert.equal(later.map(formatOf), [3, 3, 3, 3, 3, 3]);
  const earlier = [
    planned('H503RB', [data(0x08fff000, 4)], { writeOtp: true }),
    planned('F411CE', [data(0x1fff7800, 4), { address: 0x1fff7a00, bytes: Uint8Array.of(0) }], { writeOtp: true }),
    inBank2(findPart('G0B1RC'), 0x20000),
    inBank2(findPart('L4R5ZG'), 0x80000),
    inBank2(findPart('L476RE'), 0x40000),
  ];
  assert.equal(earlier.map(formatOf), [1, 1, 1, 1, 1]);
});

test('an address given for a scaled field is told the value to write, and that value is taken', () => {
  // From each part's reference manual.
  const cases = [
    ['F746ZG', 'BOOT_ADD0', 0x08008000, 0x2002],
    ['F746ZG', 'BOOT_ADD1', 0x00200000, 0x0080],
    ['H743ZI', 'BOOT_ADD0', 0x08020000, 0x0802],
    ['H745ZI', 'BOOT_CM4_ADD0', 0x08100000, 0x0810],
    ['U575ZI', 'NSBOOTADD0', 0x08008000, 0x100100],
    ['H563ZI', 'NSBOOTADD', 0x08008000, 0x080080],
    ['G071RB', 'PCROP1A_STRT', 0x08001000, 8],
    ['G071RB', 'WRP1A_END', 0x08003fff, 7],
    ['L476RG', 'PCROP1_STRT', 0x08001000, 0x200],
    ['WB55RG', 'PCROP1A_STRT', 0x08001000, 2],
    ['H743ZI', 'PROT_AREA_START1', 0x08001000, 0x10],
    ['U575ZI', 'WRP2A_STRT', 0x08102000, 1],
  ] as const;
  for (const [part, name, address, value] of cases) {
    const advice = refused(() => planned(part, [], { options: { [name]: address } }), 'bad-option-value', /holds/);
    assert.is(Number(/write \w+ = (\w+)/.exec(advice)?.[1]), value, advice);
    assert.ok(value < 2 ** findField(findPart(part), name).width);
    assert.is(planned(part, [], { options: { [name]: value }, allowPermanent: [name] }).manifest.steps.length, 1);
  }
  const given = (part: string, name: string, address: number) => () =>
    planned(part, [], { options: { [name]: address } });
  refused(
    given('H743ZI', 'BOOT_ADD0', 0x08008000),
    'bad-option-value',
    /divided by 64 KiB/,
    /0x800 is 0x08000000, and/,
  );
  refused(given('U575ZI', 'WRP1A_STRT', 0x08102000), 'bad-option-value', /is in bank 2/);
  refused(given('G071RB', 'WRP1A_STRT', 64), 'bad-option-value', /0 to 0x3F/);
});

test.run();
