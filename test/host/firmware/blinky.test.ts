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
/** Each register is given as its address and its values: the port's clock, and its mode before and after. */
const BOARDS = [
  {
    folder: 'blinky',
    led: 'PA5',
    pin: 5,
    stack: 0x20008000,
    clockHz: 16e6,
    odr: 0x50000014,
    enable: [0x40021034, 1],
    mode: [0x50000000, 0xebffffff, 0xebfff7ff],
  },
  {
    folder: 'blue-pill',
    led: 'PC13',
    pin: 13,
    stack: 0x20005000,
    clockHz: 8e6,
    odr: 0x4001100c,
    enable: [0x40021018, 0x10],
    mode: [0x40011004, 0x44444444, 0x44244444],
  },
];
const [SYST_CSR, SYST_RVR, SCB_VTOR] = [0xe000e010, 0xe000e014, 0xe000ed08];

/** Runs the image on rp2040js's Cortex-M0+ core, with a few STM32 registers in place of the RP2040's bus. */
function assertBlinks(path: string, { pin, stack, clockHz, odr, enable, mode }: (typeof BOARDS)[number]) {
  const flash = Buffer.from(flatten(readFirmware(DISK, path, 0).image, FLASH, 1024, 0xff));
  const registers = new Map([[mode[0], mode[1]]]);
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
    if (address >>> 10 === odr >>> 10) assert.is(registers.get(enable[0]), enable[1], 'the port has its clock');
    if (address === odr) levels.push(value);
    registers.set(address >>> 0, value >>> 0);
  };
  assert.is(flash.readUInt32LE(0), stack);
  assert.is(flash.readUInt32LE(4) & 1, 1, 'the reset vector is Thumb code');
  chip.core.SP = flash.readUInt32LE(0);
  chip.core.PC = flash.readUInt32LE(4) - 1;
  for (let step = 0; step < 2000 && levels.length < 4; step++) chip.core.executeInstruction();

  assert.equal(levels, [1 << pin, 0, 1 << pin, 0]);
  assert.is(polls, 30, 'each level lasts one SysTick period');
  assert.equal(
    [mode[0], SYST_RVR, SYST_CSR, SCB_VTOR].map((address) => registers.get(address)),
    [mode[2], clockHz / 2 - 1, 0b101, FLASH],
  );
}

for (const board of BOARDS) {
  const folder = join(ROOT, 'examples', board.folder);
  test(`the committed HEX toggles ${board.led} every half second`, () =>
    assertBlinks(join(folder, 'blinky.hex'), board));

  test.needing(ARM_GCC, tool('make'))(`the source rebuilds to an image that does the same on ${board.led}`, () => {
    const path = scratch();
    cpSync(folder, path(), { recursive: true, filter: (file) => !file.endsWith('.hex') });
    execFileSync('make', { cwd: path() });
    assertBlinks(path('blinky.hex'), board);
  });
}

test.run();
