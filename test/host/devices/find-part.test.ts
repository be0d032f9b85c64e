import fc from 'fast-check';
import * as assert from 'uvu/assert';
import { DEVICES, findPart, hasI2c, sizeMark } from '../../../src/host/devices/index.js';
import { InputError } from '../../../src/host/input-error.js';
import { suite } from '../../support/suite.js';

const test = suite('naming a part');

function refusal(...args: Parameters<typeof findPart>) {
  try {
    findPart(...args);
  } catch (error) {
    if (error instanceof InputError) return error;
    throw error;
  }
  throw new Error(`${args[0]} was accepted`);
}

test('a full part number gives the product ID and fixes the flash size', () => {
  // prettier-ignore
  const parts: [string, number, number][] = [
    ['STM32G071RBT6', 0x460, 128], ['stm32g071rb', 0x460, 128], ['G071RBT6TR', 0x460, 128], ['32G031J6M6', 0x466, 32],
    [' STM32G070CBT6 TR ', 0x460, 128], ['STM32G0B1RE', 0x467, 512], ['STM32C011F4P6', 0x443, 16],
    ['STM32WB55RG', 0x495, 1024], ['STM32WBA52CG', 0x492, 1024], ['STM32WB5MMG', 0x495, 1024],
    ['STM32H7A3ZIT6Q', 0x480, 2048], ['STM32H7S3L8', 0x485, 64], ['STM32H750VBT6', 0x450, 128],
    ['STM32L4R5ZI', 0x470, 2048], ['STM32H503RBT6', 0x474, 128], ['STM32F411CEU6', 0x431, 512],
  ];
  for (const [text, productId, kib] of parts) {
    const part = findPart(text);
    assert.equal([part.device.productId, part.flashBytes, part.flashSizeKnown], [productId, kib * 1024, true], text);
  }
});

test('the size letter chooses between the product IDs of one line', () => {
  const ids = {
    F401CC: 0x423,
    F401RD: 0x433,
    F401xE: 0x433,
    F070F6: 0x445,
    F070RB: 0x448,
    F030RC: 0x442,
    F303K8: 0x438,
  };
  for (const [text, productId] of Object.entries(ids)) assert.is(findPart(text).device.productId, productId, text);
});

test('the odd size letters mean what the datasheets say', () => {
  const sizes = { L071CZ: 192, WB55VY: 640, F413ZH: 1536, U5A5ZJ: 4096, F401RD: 384, WB15CC: 320, WB55CC: 256 };
  for (const [text, kib] of Object.entries(sizes)) assert.is(findPart(text).flashBytes, kib * 1024, text);
});

test('a line, a family or a product ID leaves the size open and assumes the largest', () => {
  for (const text of ['G071', 'STM32G071xx', 'STM32G071R', 'STM32G07x', 'g08x', '0x460', '0X0460', '460']) {
    const part = findPart(text);
    assert.equal([part.device.productId, part.flashBytes, part.flashSizeKnown], [0x460, 131072, false], text);
  }
});

test('a line that is sold in one size fixes it', () => {
  assert.equal([findPart('H750').flashBytes, findPart('H750').flashSizeKnown], [131072, true]);
});

test('the name is as exact as the user was', () => {
  const names = ['stm32g071rbt6', 'g071xb', 'g071', '0x460'].map((text) => findPart(text).name);
  assert.equal(names, ['STM32G071RB', 'STM32G071xB', 'STM32G071', 'STM32G07x']);
});

test('a size letter that the line cannot have is refused with those it can', () => {
  const error = refusal('STM32G071RE');
  assert.is(error.code, 'unknown-device');
  assert.match(error.hint!, 'STM32G071x6/8/B');
});

test('an ambiguous name gets the choices', () => {
  assert.match(refusal('F401').hint!, 'STM32F401xB/C or STM32F401xD/E');
  assert.match(refusal('F303').hint!, 'STM32F303x4/6/8, STM32F303xB/C or STM32F303xD/E');
  assert.match(refusal('L100').hint!, 'STM32L100x6/8/B, STM32L100x6-A/8-A/B-A or STM32L100xC');
  assert.match(refusal('STM32G4').hint!, 'STM32G43x, STM32G47x or STM32G49x');
  for (const text of ['F401', 'F070', 'F030', 'F303', 'G4']) assert.is(refusal(text).code, 'ambiguous-device', text);
});

test('an unknown name gets the nearest', () => {
  assert.match(refusal('STM32GO71RBT6').hint!, 'Did you mean STM32G071');
  assert.match(refusal('STM32G072').hint!, /STM32G070.*STM32G071/);
  for (const text of ['', 'STM32', 'ATmega328', '0x999', 'G0711'])
    assert.is(refusal(text).code, 'unknown-device', text);
});

test('a part has I2C only if its line has, and a bare product ID if any line has', () => {
  const without =
    'STM32F103C8T6 F303RE F303VC F302R8 F301 L072 L073RZ L010RB F030x8 F030F4P6 WL55 F205 L152RE F373 0x410';
  for (const text of without.split(' ')) assert.is(hasI2c(findPart(text)), false, text);
  const having = 'F303K8 F030RC F318 F358 F378 F398 L071CZ L081 G071 0x439 0x422 0x446 0x447 STM32F37x STM32L07x/L08x';
  for (const text of having.split(' ')) assert.is(hasI2c(findPart(text)), true, text);
});

test('WB0 and WL3 are refused by name', () => {
  for (const text of ['WB05', 'STM32WB09KEV6', 'WL33CC', 'STM32WL3']) {
    assert.is(refusal(text).code, 'no-i2c-bootloader', text);
    assert.match(refusal(text).message, 'UART bootloader differs');
  }
});

test('the parts without I2C have the product IDs and sizes of stm32-data', () => {
  // prettier-ignore
  const parts = {
    F103C6: [0x412, 32], F103C8: [0x410, 64], F102RB: [0x410, 128], F103RD: [0x414, 384], F101ZF: [0x430, 768],
    F100C4: [0x420, 16], F100ZE: [0x428, 512], F105R8: [0x418, 64], F205RF: [0x411, 768], F030F4: [0x444, 16],
    F030C8: [0x440, 64], F051K4: [0x440, 16], F302K6: [0x439, 32], F302CB: [0x422, 128], F303ZD: [0x446, 384],
    F373V8: [0x432, 64], L011D3: [0x457, 8], L010F4: [0x457, 16], L010C6: [0x425, 32], L010R8: [0x417, 64],
    L010RB: [0x447, 128], L073V8: [0x447, 64], WLE5J8: [0x497, 64], C531FB: [0x44f, 128], C552RC: [0x44e, 256],
    C5A3ZG: [0x45a, 1024],
  };
  for (const [text, facts] of Object.entries(parts)) {
    assert.equal([findPart(text).device.productId, findPart(text).flashBytes / 1024], facts, text);
  }
});

test("an L1's suffix or package chooses between product IDs, and stays in its name", () => {
  // prettier-ignore
  const ids = {
    L151C8T6: 0x416, L151C8Tx: 0x416, L151C8T6TR: 0x416, L151C8T6A: 0x429, 'L151C8-A': 0x429, L100RBT6ATR: 0x429,
    L152RCT6: 0x427, L152RCT6A: 0x436, L152RCTxA: 0x436, L152ZCT6: 0x436, L162QC: 0x436,
    L151VDT6: 0x436, L151VDTx: 0x436, L151VDT6X: 0x437, 'L151VD-X': 0x437, L152RET6: 0x437,
  };
  for (const [text, productId] of Object.entries(ids)) {
    assert.is(findPart(text).device.productId, productId, text);
    assert.equal(findPart(findPart(text).name), findPart(text), text);
  }
});

test('the names that release 0.2 gave to product IDs still find them, with I2C and the same size', () => {
  const names = { 'STM32L071/L081': [0x447, false], STM32F318: [0x439, true], STM32F358: [0x422, true] };
  for (const [text, facts] of Object.entries(names)) {
    const part = findPart(text);
    assert.equal([part.device.productId, part.flashSizeKnown, hasI2c(part)], [...facts, true], text);
  }
});

test("the bank mode is the factory's at that size unless stated", () => {
  const modes = {
    G474RE: 'dual',
    F767ZI: 'single',
    F429ZG: 'single',
    F429ZI: 'dual',
    G0B1RB: 'single',
    G0B1RC: 'dual',
  };
  for (const [text, mode] of Object.entries(modes)) assert.is(findPart(text).bankMode, mode, text);
  assert.is(findPart('G474RE', 'single').bankMode, 'single');
});

test('a bank mode that the part cannot have is refused', () => {
  assert.is(refusal('G071RB', 'dual').code, 'bad-bank-mode');
  assert.is(refusal('H563ZI', 'single').code, 'bad-bank-mode');
  assert.match(refusal('L476', 'single').hint!, 'full part number');
});

test('every listed name, product ID and part number resolves to its own device', () => {
  for (const device of DEVICES) {
    assert.is(findPart(device.name).device, device, device.name);
    assert.is(findPart(`0x${device.productId.toString(16)}`).device, device, device.name);
    for (const line of device.lines) {
      for (const [letter, flashBytes] of Object.entries(line.flashBytes)) {
        const part = findPart(`STM32${line.name}R${sizeMark(line, letter).replace(/-|$/, 'T6')}`);
        assert.ok(part.device === device && part.flashBytes === flashBytes, part.name);
      }
    }
  }
});

test('any text gives a part or an InputError', () => {
  const nearMiss = fc.stringMatching(/^(STM32)?(F|G|H|L|U|WB|WBA|0x)[0-9A-Cx]{0,4}[A-Z0-9/(]{0,4}$/);
  const property = fc.property(fc.oneof(fc.string({ unit: 'binary' }), nearMiss), (text) => {
    try {
      return findPart(text).flashBytes > 0;
    } catch (error) {
      return error instanceof InputError;
    }
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});

test.run();
