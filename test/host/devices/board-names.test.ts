import * as assert from 'uvu/assert';
import { findPart } from '../../../src/host/devices/index.js';
import { suite } from '../../support/suite.js';
import { refused } from '../plan/helpers.js';

const test = suite("the names of ST's boards");

test("a board's name gives the chip that its user manual names", () => {
  for (const [board, chip] of Object.entries({
    'NUCLEO-G071RB': 'STM32G071RBT6',
    nucleo_g0b1re: 'STM32G0B1RET6',
    'Nucleo-144 F767ZI': 'STM32F767ZIT6',
    'NUCLEO-H743ZI2': 'STM32H743ZIT6',
    'NUCLEO-U575ZI-Q': 'STM32U575ZIT6Q',
    'NUCLEO-WBA55CG': 'STM32WBA55CGU6',
    'P-NUCLEO-WB55': 'STM32WB55RGV6',
    STM32F4DISCOVERY: 'STM32F407VGT6',
    '32F429IDISCOVERY': 'STM32F429ZIT6',
    'STM32F746G-DISCO': 'STM32F746NGH6',
    'STM32G0316-DISCO': 'STM32G031J6M6',
    'STM32H573I-DK': 'STM32H573IIK3Q',
    'STM32072B-EVAL': 'STM32F072VBT6',
    'B-U585I-IOT02A': 'STM32U585AII6Q',
    'B-L475E-IOT01A': 'STM32L475VGT6',
  })) {
    const [found, expected] = [board, chip].map((name) => findPart(name));
    assert.equal({ ...found, name: '' }, { ...expected, name: '' }, board);
    assert.is(findPart(found.name).flashBytes, expected.flashBytes, board);
  }
});

test('a board that does not give its chip, or whose chip cannot be programmed, says so', () => {
  for (const board of ['NUCLEO-64', 'Black Pill', 'X-NUCLEO-IKS01A3', 'STEVAL-MKSBOX1V1']) {
    refused(() => findPart(board), 'ambiguous-device', /names a board/, /printed on the board's STM32/);
  }
  assert.throws(() => findPart('NUCLEO-F103RB'), /NUCLEO-F103RB: STM32F103RB has no I2C bootloader/);
});

test.run();
