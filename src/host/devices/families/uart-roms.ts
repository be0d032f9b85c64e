/** Each product ID's UART bootloader, from AN2606's tables of its configuration and versions. */
import type { UartRom } from '../device.js';

const PA9 = 'PA9/PA10';
const PA2 = 'PA2/PA3';
const PA14 = 'PA14/PA15';
const PB10 = 'PB10/PB11';
const PC10 = 'PC10/PC11';
const PD5 = 'PD5/PD6';
const PD8 = 'PD8/PD9';

function rom(pins: string[], baudErrorPercent = 0, more: Partial<UartRom> = {}): UartRom {
  const usual = { protocol: 0x31, eraseOpcode: 0x44, acksBadAddress: false, acksFailedWrite: false } as const;
  return { pins, baudErrorPercent, ...usual, ...more };
}

const V4 = { protocol: 0x40 };
const REMAPPED = { otherPins: ['PA11/PA12'] };
const TWO_NACKS = { doubleNack: 'read-and-write' } as const;
/** AN2606 says only that no NACK comes. The one such ROM that has been disassembled sends an ACK. */
const DROPS_COMMAND = { acksBadAddress: true };

/** From a disassembly of the ROM of 0x410, and assumed of the other ROMs of that version. */
const F1 = { protocol: 0x22, eraseOpcode: 0x43, doubleNack: 'go-and-erase', acksFailedWrite: true } as const;

/** The lines without I2C look for a crystal first. */
function afterCrystal(typical: number, max: number): Partial<UartRom> {
  return { startupMs: { typical, max } };
}

function slowOn(line: string): Partial<UartRom> {
  return { mostBaud: 57_600, mostBaudLines: [line] };
}

const BY_IDS: readonly (readonly [productIds: readonly number[], UartRom])[] = [
  // C0
  [[0x443, 0x453], rom([PA9], 0, REMAPPED)],
  [[0x44c], rom([PA9, PA2], 2, { ...V4, ...REMAPPED })],
  [[0x493], rom([PA9, PA2], 2)],
  [[0x44d], rom([PA9, PA2, PC10], 2, { ...V4, ...REMAPPED })],
  // C5, whose erase command no source states
  [[0x44e, 0x45a], rom([PA9, PA2, PD8, 'PA0/PA1'], 0, V4)],
  [[0x44f], rom([PA9, PA2, 'PA0/PA1'], 0, { ...V4, otherPins: ['PB0/PA3'] })],
  // F0
  [[0x440, 0x444], rom([PA9, PA14], 1, TWO_NACKS)],
  [[0x442], rom([PA9, PA2, PA14], 1)],
  [[0x445], rom([PA9, PA14], 1, REMAPPED)],
  [[0x448], rom([PA9, PA14], 1)],
  // F1
  [[0x410, 0x412, 0x414, 0x420, 0x428], rom([PA9], 3, { ...F1, ...DROPS_COMMAND })],
  [[0x418], rom([PA9, PD5], 3, { ...F1, ...DROPS_COMMAND })],
  [[0x430], rom([PA9, PD5], 3, { protocol: 0x30, acksFailedWrite: true, ...DROPS_COMMAND })],
  // F2
  [[0x411], rom([PA9, PB10, PC10], 5, { ...TWO_NACKS, ...DROPS_COMMAND })],
  // F3
  [[0x422], rom([PA9, PD5], 2, { ...afterCrystal(2.36, 43.4), ...slowOn('F358') })],
  [[0x432], rom([PA9, PD5], 2, { ...afterCrystal(2.36, 43.4), ...slowOn('F378') })],
  [[0x438], rom([PA9, PA2], 2)],
  [[0x439], rom([PA9, PA2], 2, afterCrystal(45, 560.8))],
  [[0x446], rom([PA9, PA2], 2, afterCrystal(7.53, 146.71))],
  // F4 and F7
  [[0x413], rom([PA9, PB10, PC10], 6, { ...TWO_NACKS, ...DROPS_COMMAND, startupMs: { typical: 74, max: 84.59 } })],
  [[0x419, 0x421, 0x434, 0x449, 0x451, 0x452], rom([PA9, PB10, PC10], 6)],
  [[0x423, 0x431, 0x433], rom([PA9, PD5], 6)],
  [[0x441, 0x463], rom([PA9, PD5, PB10], 6)],
  [[0x458], rom([PA9, PA2], 6)],
  // G0 and G4
  [[0x466], rom([PA9, PA2], 4, REMAPPED)],
  [[0x456], rom([PA9, PA2], 2, REMAPPED)],
  [[0x460], rom([PA9, PA2, PC10], 4)],
  [[0x467, 0x468, 0x469, 0x479], rom([PA9, PA2, PC10])],
  // H5 and H7
  [[0x474], rom([PA9, 'PA5/PA15', 'PA4/PA3'], 0, V4)],
  [[0x478, 0x47a, 0x484], rom([PA9, PA2, PD8], 0, V4)],
  [[0x450], rom([PA9, 'PB14/PB15', PA2, PB10], 0, { oddSync: 'needs-two' })],
  [[0x480, 0x483], rom([PA9, PA2, PB10, PD8])],
  [[0x485], rom([PA9, PA2, PD8, 'PD1/PD0'], 0, V4)],
  // L0 and L1
  [[0x417, 0x425, 0x447, 0x457], rom([PA9, PA2], 2)],
  [[0x416], rom([PA9, PD5], 3, { protocol: 0x30, ...DROPS_COMMAND })],
  [[0x429], rom([PA9, PD5], 3, DROPS_COMMAND)],
  [[0x427, 0x436, 0x437], rom([PA9, PD5], 3, TWO_NACKS)],
  // L4 and L5
  [[0x415, 0x435, 0x461, 0x462, 0x470, 0x471], rom([PA9, PA2, PC10], 5)],
  [[0x464], rom([PA9, PA2, PC10], 5, { oddSync: 'acks-twice' })],
  [[0x472], rom([PA9, PA2, PC10])],
  // U0, U3 and U5
  [[0x459, 0x476, 0x481, 0x482], rom([PA9, PA2, PC10])],
  [[0x489], rom([PA9, PA2, PC10], 2)],
  [[0x42a, 0x454], rom([PA9, PC10], 0, V4)],
  [[0x455], rom([PA9, PC10])],
  // WB, WBA and WL
  [[0x494], rom([PA9])],
  [[0x495], rom([PA9], 0, { protocol: 0x32 })],
  [[0x492], rom(['PB12/PA8', 'PA12/PA11'])],
  [[0x4b0], rom(['PB12/PA8', 'PA12/PA11'], 0, V4)],
  [[0x4b2], rom(['PA6/PA12'], 0, { ...V4, otherPins: ['PB12/PA8'] })],
  [[0x497], rom([PA9, PA2])],
];

const CAUTIONS: readonly (readonly [productIds: readonly number[], text: string])[] = [
  [[0x440, 0x442, 0x444, 0x445, 0x448], 'the ROM takes PA14, so SWD may not work until a reset.'],
  [[0x418], 'chips with a date code below 937 answer only while PD6 and PB5 are high, and never in 64 pins.'],
  [[0x418], 'PA9 also senses VBUS. While it is high the ROM starts slowly, and V2.0 drives it low against USB.'],
  [[0x422], 'F358 takes no more than 57600 baud.'],
  [[0x432], 'F378 takes no more than 57600 baud.'],
  [[0x422, 0x432, 0x439, 0x446], 'a crystal that runs when the ROM starts must keep running.'],
  [[0x441], 'ROM V9.0 does not listen on PB10/PB11.'],
  [[0x449, 0x451, 0x452], 'ST advises less than 57600 baud, since the ROM measures higher rates badly.'],
  [[0x456], 'ROM V5.0 may miss the sync byte on PA2/PA3.'],
  [[0x466], 'ROM V5.1 works only in packages of 32 and 48 pins.'],
  [[0x460], 'ROM V11.0 does not work in packages of fewer than 64 pins.'],
  [[0x450], 'PB14/PB15 needs a second sync byte, and takes no more than 115200 baud.'],
  [[0x450], 'ROM V13.2 fails on PA2/PA3, V9.0 leaves out the first ACK of Go, and V9.1 drives both PA9 and PB14.'],
  [[0x480, 0x483], 'the early ROMs drive their TX pins before the sync byte.'],
  [[0x472], 'ROM V13.0 does not work on PC10/PC11.'],
  [[0x459], 'the package of 20 pins has TX on PA11 in place of PA9.'],
];

export function uartRomOf(productId: number): UartRom {
  const isFor = ([productIds]: readonly [readonly number[], unknown]): boolean => productIds.includes(productId);
  const found = BY_IDS.find(isFor);
  if (!found) throw new RangeError(`the UART bootloader of 0x${productId.toString(16)} is not listed`);
  return { ...found[1], cautions: CAUTIONS.filter(isFor).map(([, text]) => text) };
}
