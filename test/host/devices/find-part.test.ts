import fc from 'fast-check';
import * as assert from 'uvu/assert';
import { DEVICES, findPart } from '../../../src/host/devices/index.js';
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
  assert.match(refusal('F303').hint!, 'STM32F303xB/C/D/E has no I2C bootloader');
  assert.match(refusal('STM32G4').hint!, 'STM32G43x, STM32G47x or STM32G49x');
  for (const text of ['F401', 'F070', 'F030', 'F303', 'G4']) assert.is(refusal(text).code, 'ambiguous-device', text);
});

test('an unknown name gets the nearest', () => {
  assert.match(refusal('STM32GO71RBT6').hint!, 'Did you mean STM32G071');
  assert.match(refusal('STM32G072').hint!, /STM32G070.*STM32G071/);
  for (const text of ['', 'STM32', 'ATmega328', '0x999', 'G0711'])
    assert.is(refusal(text).code, 'unknown-device', text);
});

test('a part with no I2C bootloader is told so', () => {
  const parts = 'F103 STM32F103C8T6 F303RE F303VC L072 L073RZ F030x8 F030F4P6 WL55 F205 L152RE F051 F373 WB05 0x410';
  for (const text of parts.split(' ')) assert.is(refusal(text).code, 'no-i2c-bootloader', text);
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
        const part = findPart(`STM32${line.name}R${letter}T6`);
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
