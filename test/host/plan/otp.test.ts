import * as assert from 'uvu/assert';
import { DEVICES, findPart } from '../../../src/host/devices/index.js';
import { flatten } from '../../../src/host/firmware/index.js';
import { decodeJob } from '../../../src/host/pack/decode.js';
import { encodeJob } from '../../../src/host/pack/encode.js';
import { onlyVerifying } from '../../../src/host/plan/replan.js';
import { summarise } from '../../../src/host/plan/summary.js';
import { seeded } from '../../support/random.js';
import { suite } from '../../support/suite.js';
import { data, planned, refused } from './helpers.js';

const test = suite('planning OTP');

const OTP = { writeOtp: true };
const byteAt = (address: number, byte: number) => ({ address, bytes: Uint8Array.of(byte) });
const serialAt = (address: number) =>
  ({ address, sizeBytes: 4, first: '1', step: '1', last: '99', form: 'big' }) as const;

/** From RM0383, RM0431 and RM0385: the start of OTP, and of its lock bytes. */
const LOCKING = [
  ['F411CE', 0x1fff7800, 0x1fff7a00],
  ['F722RE', 0x1ff07800, 0x1ff07a00],
  ['F746ZG', 0x1ff0f000, 0x1ff0f400],
] as const;

test('the lock bytes come last, even where the data runs straight into them', () => {
  for (const [name, start, locks] of LOCKING) {
    const image = [{ address: locks - 4, bytes: Uint8Array.of(1, 2, 3, 4, 0) }, byteAt(locks + 15, 0)];
    const { plan, warnings } = planned(name, image, { ...OTP, serial: serialAt(start) });
    const steps = summarise(plan, findPart(name)).steps.filter((text) => /OTP, for good/.test(text));
    const first = (text: string) => Number(/0x\w+/.exec(text)?.[0]);
    assert.equal(
      [steps.slice(0, 2).map(first), steps.slice(2), warnings],
      [[locks - 4, start], ['Lock OTP, for good: blocks 0, 15'], []],
    );
  }
});

test("a lock byte is 00 or FF, and never a board's own", () => {
  for (const [name, start, locks] of LOCKING) {
    refused(() => planned(name, [byteAt(locks + 3, 0x01)], OTP), 'bad-otp-lock', /is 0x01/, /Write 0x00/);
    refused(() => planned(name, [], { ...OTP, serial: serialAt(locks - 2) }), 'bad-otp-lock', /lock bytes/);
    assert.is(planned(name, [data(start, 4), byteAt(locks, 0x00)], OTP).manifest.steps.length, 2);
    assert.is(planned(name, [], { ...OTP, serial: serialAt(locks - 4) }).manifest.steps.length, 1);
  }
});

test('locking a block that the job leaves blank draws a warning', () => {
  assert.match(planned('F411CE', [byteAt(0x1fff7a02, 0)], OTP).warnings[0], /block 2, 0x1FFF7840-0x1FFF785F, for good/);
});

test("a word that the ROM's alignment uses up draws a warning", () => {
  assert.match(planned('H563ZI', [data(0x08fff000, 6)], OTP).warnings[0], /4 bytes at a time.*0x08FFF006-0x08FFF007/);
  assert.match(planned('L552ZE', [data(0x0bfa0000, 8)], OTP).warnings[0], /0x0BFA0008-0x0BFA000F/);
  assert.equal(planned('H503RB', [data(0x08fff000, 6)], OTP).warnings, []);
});

test('on every part, scattered data is written whole, in aligned units of which none is blank', () => {
  const random = seeded(24);
  const below = (limit: number) => Math.floor(random() * limit);
  /** STM32CubeProgrammer's alignment, where it is not that of flash. */
  const UNITS = { H503: 2, H7A: 2, H7R: 2, H5: 4, F7: 4 };
  for (const device of DEVICES.filter(({ otp }) => otp)) {
    const unitBytes =
      Object.entries(UNITS).find(([start]) => device.name.startsWith(`STM32${start}`))?.[1] ?? device.writeUnitBytes;
    const part = findPart(`0x${device.productId.toString(16)}`);
    const { address: start } = device.otp!;
    const image = [0, 100, 200, 300].map((offset) => data(start + offset + below(50), 1 + below(50), below(1e6)));
    image[1].bytes.fill(0xff, below(8));
    const job = decodeJob(encodeJob(planned(part, image, OTP).plan), 'job');
    assert.equal(flatten(job.blocks, start, 512, 0xff), flatten(image, start, 512, 0xff), device.name);
    for (const { address, bytes } of job.blocks) {
      assert.is((address | bytes.length) % unitBytes, 0, device.name);
      for (let at = 0; at < bytes.length; at += unitBytes) {
        assert.ok(
          bytes.subarray(at, at + unitBytes).some((byte) => byte !== 0xff),
          device.name,
        );
      }
    }
    assert.ok(decodeJob(encodeJob(onlyVerifying(job, part, () => {})), 'job').spans.length > 0);
  }
});

test.run();
