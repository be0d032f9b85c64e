import * as assert from 'uvu/assert';
import {
  allCautions,
  deviceById,
  DEVICES,
  eepromOf,
  findPart,
  limitsMet,
  mostBaudOf,
  pagesOf,
} from '../../../src/host/devices/index.js';
import { suite } from '../../support/suite.js';
import { EVERY_PART } from './every-part.js';

const test = suite('the UART bootloaders, and the parts that have no other');
const device = (name: string) => findPart(name).device;

test("the pins are AN2606's, as TX/RX", () => {
  const pins = {
    F103C8: ['PA9/PA10'],
    F107: ['PA9/PA10', 'PD5/PD6'],
    F091: ['PA9/PA10', 'PA2/PA3', 'PA14/PA15'],
    L071: ['PA9/PA10', 'PA2/PA3'],
    L152RE: ['PA9/PA10', 'PD5/PD6'],
    L412: ['PA9/PA10', 'PA2/PA3', 'PC10/PC11'],
    WBA52: ['PB12/PA8', 'PA12/PA11'],
  };
  for (const [name, expected] of Object.entries(pins)) assert.equal(device(name).uart.pins, expected, name);
});

test('Erase with one-byte numbers is on F1 below XL density alone, and every page and list fits it', () => {
  const ids = DEVICES.filter(({ uart }) => uart.eraseOpcode === 0x43).map(({ productId }) => productId);
  assert.equal(ids.toSorted(), [0x410, 0x412, 0x414, 0x418, 0x420, 0x428].toSorted());
  for (const part of EVERY_PART.filter((each) => ids.includes(each.device.productId))) {
    assert.ok(pagesOf(part).at(-1)!.number <= 0xff, part.name);
    assert.is(part.device.quirks.pagesPerErase, 255, part.name);
  }
});

test("where a ROM takes a Read's count for a command, no read of the table's has the count of one", () => {
  const opcodes = [0x00, 0x01, 0x02, 0x11, 0x21, 0x31, 0x43, 0x44, 0x63, 0x73, 0x82, 0x92];
  const dropping = DEVICES.filter(({ uart }) => uart.acksBadAddress);
  for (const name of ['F103C8', 'F205', 'F407', 'L151C8', 'L151C8-A']) assert.ok(dropping.includes(device(name)), name);
  for (const { name, uid, flashSize, options } of dropping) {
    for (const { sizeBytes } of [uid, flashSize, ...options.areas])
      assert.not.ok(opcodes.includes(sizeBytes - 1), name);
  }
});

test('only F358 and F378, or a name that may be one, are held to 57600 baud', () => {
  const most = ['F358', 'F378', '0x422', 'F303VC', 'F373', 'F103C8'].map((name) => mostBaudOf(findPart(name)));
  assert.equal(most, [57_600, 57_600, 57_600, undefined, undefined, undefined]);
});

test("the host's RAM, the option bytes and mass erase are as stm32flash 0.7 has them", () => {
  // prettier-ignore
  const table = [
    [0x440, 0x20000800, 0x20002000, 0x1ffff800, true], [0x444, 0x20000800, 0x20001000, 0x1ffff800, true],
    [0x412, 0x20000200, 0x20002800, 0x1ffff800, true], [0x410, 0x20000200, 0x20005000, 0x1ffff800, true],
    [0x414, 0x20000200, 0x20010000, 0x1ffff800, true], [0x420, 0x20000200, 0x20002000, 0x1ffff800, true],
    [0x428, 0x20000200, 0x20008000, 0x1ffff800, true], [0x418, 0x20001000, 0x20010000, 0x1ffff800, true],
    [0x430, 0x20000800, 0x20018000, 0x1ffff800, true], [0x411, 0x20002000, 0x20020000, 0x1fffc000, true],
    [0x417, 0x20001000, 0x20002000, 0x1ff80000, false], [0x416, 0x20000800, 0x20004000, 0x1ff80000, false],
    [0x429, 0x20001000, 0x20008000, 0x1ff80000, false], [0x427, 0x20001000, 0x20008000, 0x1ff80000, false],
    [0x436, 0x20001000, 0x2000c000, 0x1ff80000, false], [0x437, 0x20001000, 0x20014000, 0x1ff80000, false],
  ] as const;
  for (const [productId, ...expected] of table) {
    const { rom, options, massErase, name } = deviceById(productId)!;
    const { address, sizeBytes } = rom.hostRam!;
    assert.equal([address, address + sizeBytes, options.areas[0].address, massErase], expected, name);
  }
});

test("the unique ID and the flash size are where ST's CMSIS headers have them", () => {
  const addresses = {
    F103C8: [0x1ffff7e8, 0x1ffff7e0],
    F205: [0x1fff7a10, 0x1fff7a22],
    L031: [0x1ff80050, 0x1ff8007c],
    L151CB: [0x1ff80050, 0x1ff8004c],
    L152RE: [0x1ff800d0, 0x1ff800cc],
    WL55: [0x1fff7590, 0x1fff75e0],
  };
  for (const [name, expected] of Object.entries(addresses)) {
    const { uid, flashSize } = device(name);
    assert.equal([uid.address + uid.offset, flashSize.address + flashSize.offset], expected, name);
  }
  const { uid } = device('L152RE');
  assert.equal([uid.address + uid.lastWordOffset!, uid.sizeBytes], [0x1ff800e4, 24]);
});

test('EEPROM has the size of the line, which on L010 and L100 is less than that of the ID', () => {
  // prettier-ignore
  const sizes = {
    L011: 512, L010F4: 128, L031: 1024, L010C6: 256, L053: 2048, L010R8: 256, L073RZ: 6144, L010RB: 512,
    L151CB: 4096, L100RB: 2048, L152RC: 8192, L152ZC: 8192, L152RD: 12288, L152RE: 16384,
  };
  for (const [name, sizeBytes] of Object.entries(sizes)) {
    const eeprom = eepromOf(findPart(name))!;
    assert.equal([eeprom.address, eeprom.sizeBytes], [0x08080000, sizeBytes], name);
  }
});

test("a fault of the UART bootloader is met only on that bus, and is always among the part's cautions", () => {
  const g071 = device('G071');
  const deeds = { written: ['IWDG_SW'], changed: ['IWDG_SW'], does: [] };
  const met = (bus: string) => limitsMet(g071, { ...deeds, bus }).map(({ versions }) => versions);
  assert.equal([met('uart'), met('i2c')], [[['V11.2']], []]);
  assert.match(allCautions(device('F107')).join('\n'), /On UART, chips with a date code below 937/);
});

test.run();
