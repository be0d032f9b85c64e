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
    'Blue Pill': 'STM32F103C8T6',
    bluepill: 'STM32F103C8T6',
    'STM32 blue-pill': 'STM32F103C8T6',
    BLUEPILL_F103CB: 'STM32F103CBT6',
    'NUCLEO-F103RB': 'STM32F103RBT6',
    'NUCLEO-F030R8': 'STM32F030R8T6',
    'NUCLEO-F207ZG': 'STM32F207ZGT6',
    'NUCLEO-L152RE': 'STM32L152RET6',
    'NUCLEO-L011K4': 'STM32L011K4T6',
    'NUCLEO-WL55JC1': 'STM32WL55JCI7',
    STM32VLDISCOVERY: 'STM32F100RBT6',
    STM32F0DISCOVERY: 'STM32F051R8T6',
    STM32F3DISCOVERY: 'STM32F303VCT6',
    '32F0308DISCOVERY': 'STM32F030R8T6',
    '32L0538DISCOVERY': 'STM32L053C8T6',
    'STM32L-DISCOVERY': 'STM32L152RBT6',
    '32L152CDISCOVERY': 'STM32L152RCT6',
    'STM3210B-EVAL': 'STM32F103VBT6',
    'B-L072Z-LRWAN1': 'STM32L072CZY6',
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
  assert.throws(() => findPart('NUCLEO-WB09KE'), /NUCLEO-WB09KE: STM32WB09KE has no I2C bootloader/);
});

test.run();
