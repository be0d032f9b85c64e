import { execFileSync } from 'node:child_process';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { RP2040 } from 'rp2040js';
import * as assert from 'uvu/assert';
import { DISK } from '../../../src/node/disk.js';
import { flatten, readFirmware } from '../../../src/host/firmware/index.js';
import { ROOT, scratch } from '../../support/files.js';
import { suite, tool } from '../../support/suite.js';
import { ARM_GCC } from '../../support/toolchain.js';
import { FLASH } from './samples.js';

const test = suite('blinky');
const FOLDER = join(ROOT, 'examples/blinky');
const [RCC_IOPENR, GPIOA_MODER, GPIOA_ODR] = [0x40021034, 0x50000000, 0x50000014];
const [SYST_CSR, SYST_RVR, SCB_VTOR] = [0xe000e010, 0xe000e014, 0xe000ed08];

/** Runs the image on rp2040js's Cortex-M0+ core, with a few G071 registers in place of the RP2040's bus. */
function assertBlinks(path: string) {
  const flash = Buffer.from(flatten(readFirmware(DISK, path, 0).image, FLASH, 1024, 0xff));
  const registers = new Map([[GPIOA_MODER, 0xebffffff]]);
  const levels: number[] = [];
  let polls = 0;

  const chip = new RP2040();
  chip.readUint16 = (address) => flash.readUInt16LE(address - FLASH);
  chip.readUint32 = (address) => {
    if (address >>> 24 === FLASH >>> 24) return flash.readUInt32LE(address - FLASH);
    if (address >>> 0 === SYST_CSR) return ++polls % 10 === 0 ? 1 << 16 : 0;
    return registers.get(address >>> 0) ?? 0;
  };
  chip.writeUint32 = (address, value) => {
    if (address >>> 28 === 5) assert.is(registers.get(RCC_IOPENR), 1, 'port A has its clock');
    if (address === GPIOA_ODR) levels.push(value);
    registers.set(address >>> 0, value >>> 0);
  };
  assert.is(flash.readUInt32LE(0), 0x20008000);
  assert.is(flash.readUInt32LE(4) & 1, 1, 'the reset vector is Thumb code');
  chip.core.SP = flash.readUInt32LE(0);
  chip.core.PC = flash.readUInt32LE(4) - 1;
  for (let step = 0; step < 2000 && levels.length < 4; step++) chip.core.executeInstruction();

  assert.equal(levels, [1 << 5, 0, 1 << 5, 0]);
  assert.is(polls, 30, 'each level lasts one SysTick period');
  assert.equal(
    [GPIOA_MODER, SYST_RVR, SYST_CSR, SCB_VTOR].map((address) => registers.get(address)),
    [0xebfff7ff, 8_000_000 - 1, 0b101, FLASH],
  );
}

test('the committed HEX toggles PA5 every half second', () => assertBlinks(join(FOLDER, 'blinky.hex')));

test.needing(ARM_GCC, tool('make'))('the source rebuilds to an image that does the same', () => {
  const path = scratch();
  cpSync(FOLDER, path(), { recursive: true, filter: (file) => !file.endsWith('.hex') });
  execFileSync('make', { cwd: path() });
  assertBlinks(path('blinky.hex'));
});

test.run();
