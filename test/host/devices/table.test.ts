import * as assert from 'uvu/assert';
import { deviceById, DEVICES, findPart, flashTimes, regionsOf, pagesOf } from '../../../src/host/devices/index.js';
import { suite } from '../../support/suite.js';
import { EVERY_PART } from './every-part.js';

const test = suite('device table');
const device = (name: string) => findPart(name).device;

test('there are 85 product IDs, each once, and 22 of them have no I2C', () => {
  assert.is(DEVICES.length, 85);
  assert.is(new Set(DEVICES.map((each) => each.productId)).size, 85);
  // prettier-ignore
  const uartOnly = [
    0x410, 0x411, 0x412, 0x414, 0x416, 0x417, 0x418, 0x420, 0x425, 0x427, 0x428, 0x429, 0x430, 0x436, 0x437,
    0x440, 0x444, 0x44e, 0x44f, 0x457, 0x45a, 0x497,
  ];
  for (const { productId, i2cAddresses, i2cPins, name } of DEVICES) {
    const has = !uartOnly.includes(productId);
    assert.equal([i2cAddresses.length > 0, i2cPins.length > 0], [has, has], name);
  }
  assert.is(deviceById(0x426), undefined);
});

test('addresses are the seven-bit ones of AN2606', () => {
  const addresses = { G071: [0x51], G031: [0x56], C011: [0x64], H503: [0x67], F411: [0x39], F723: [0x4d, 0x49] };
  for (const [name, expected] of Object.entries(addresses)) assert.equal(device(name).i2cAddresses, expected, name);
});

test('I3C is on H5, H7R/S and U3 alone', () => {
  for (const { name, i3cPins } of DEVICES) assert.is(i3cPins.length > 0, /^STM32(H5|H7R|U3)/.test(name), name);
});

test('no WB part may be sent 0x73', () => {
  for (const name of ['WB10', 'WB15', 'WB30', 'WB35', 'WB50', 'WB55']) {
    assert.equal(device(name).quirks.forbiddenOpcodes, [0x73], name);
  }
});

test('the erase faults of AN2606 limit a list of pages, in bank 2 alone where that is the fault', () => {
  const limits = (name: string) => [device(name).quirks.pagesPerErase, device(name).quirks.bank2PagesPerErase];
  assert.equal(limits('G071'), [511, 511]);
  assert.equal(limits('G0B1'), [511, 1]);
  assert.equal(limits('U375'), [1, 1]);
  assert.equal(limits('H503'), [2, 2]);
  assert.equal([device('H743').quirks.eraseSettleMs, device('H743').quirks.bank2EraseSettleMs], [0, 2600]);
  for (const name of ['H743', 'WB55', 'L071']) assert.is(device(name).massErase, false, name);
});

test('only L0 and L1 erase to zero', () => {
  for (const { name, erasedValue } of DEVICES) assert.is(erasedValue, /^STM32L[01]/.test(name) ? 0 : 0xff, name);
});

test('the flash size is read from where the reference manuals put it', () => {
  const addresses = { G071: 0x1fff75e0, F407: 0x1fff7a22, F746: 0x1ff0f442, L071: 0x1ff8007c, H563: 0x08fff80c };
  for (const [name, address] of Object.entries(addresses)) {
    assert.is(device(name).flashSize.address + device(name).flashSize.offset, address, name);
  }
});

test('every probe is one aligned read that holds its value', () => {
  for (const { name, uid, flashSize } of DEVICES) {
    for (const [probe, valueBytes] of [
      [uid, 12],
      [flashSize, 2],
    ] as const) {
      assert.ok(probe.address % 4 === 0 && probe.sizeBytes % 4 === 0 && probe.sizeBytes <= 256, name);
      assert.ok(probe.offset + valueBytes <= probe.sizeBytes, name);
    }
  }
});

test("no two of a device's memories overlap", () => {
  for (const { name, productId } of DEVICES) {
    const ranges = regionsOf(findPart(`0x${productId.toString(16)}`));
    ranges.slice(1).forEach(({ address }, at) => assert.ok(ranges[at].address + ranges[at].sizeBytes <= address, name));
  }
});

test('times are the datasheet figures, for one write unit', () => {
  const g0 = flashTimes(findPart('G071RB'));
  assert.equal(
    [g0.programUs, g0.eraseMs(2048)],
    [
      { typical: 85, max: 125 },
      { typical: 22, max: 40 },
    ],
  );
  const h5 = flashTimes(findPart('H573II'));
  assert.equal([h5.programUs.typical, h5.eraseMs(8192).typical, h5.massEraseMs.typical], [31, 2, 512]);
  assert.is(flashTimes(findPart('F072RB')).programUs.typical, 107);
});

test('an F4 works bytewise until its voltage range is raised', () => {
  const typical = (wide: boolean) => {
    const { programUs, eraseMs, massEraseMs } = flashTimes(findPart('F405RG'), wide);
    return [programUs, eraseMs(16 * 1024), eraseMs(128 * 1024), massEraseMs].map((duration) => duration.typical);
  };
  assert.equal(typical(false), [64, 400, 2000, 16000]);
  assert.equal(typical(true), [16, 250, 1000, 8000]);
});

test('every page of every part has an erase time', () => {
  for (const part of EVERY_PART) {
    for (const times of [flashTimes(part), flashTimes(part, true)]) {
      const erases = [...new Set(pagesOf(part).map((page) => page.sizeBytes))].map(times.eraseMs);
      for (const { typical, max } of [times.programUs, times.massEraseMs, ...erases]) {
        assert.ok(typical > 0 && typical <= max, part.name);
      }
    }
  }
});

test('the newer lines are known, with their product IDs and sizes', () => {
  const parts = {
    G411KB: [0x468, 128],
    G411CC: [0x479, 256],
    G414VC: [0x469, 256],
    L485JE: [0x415, 512],
    WBA6MOI: [0x4b0, 2048],
    H5E4ZK: [0x47a, 3072],
  };
  for (const [name, facts] of Object.entries(parts)) {
    assert.equal([findPart(name).device.productId, findPart(name).flashBytes / 1024], facts);
  }
});

test.run();
