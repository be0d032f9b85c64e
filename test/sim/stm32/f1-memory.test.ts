import * as assert from 'uvu/assert';
import { findPart } from '../../../src/host/devices/index.js';
import { Faults } from '../../../src/sim/stm32/faults.js';
import { Memory } from '../../../src/sim/stm32/memory.js';
import { suite } from '../../support/suite.js';

const test = suite("simulated STM32: an F1's memory");
const memoryOf = (name: string) => new Memory(findPart(name), new Faults());
const hexOf = (bytes: Uint8Array | undefined) => bytes && Buffer.from(bytes).toString('hex');

test('a chip of 64 KiB states that size, and yet 128 KiB can be read', () => {
  const memory = memoryOf('F103C8');
  assert.equal(
    [0x1ffff7e0, 0x0801fffe, 0x08020000].map((address) => hexOf(memory.read(address, 2))),
    ['4000', 'ffff', undefined],
  );
  assert.is(memoryOf('F051R6').read(0x08008000, 2), undefined);
});

test('a write of the options makes its own complements, and one that leaves RDP erased protects the chip', () => {
  const { options, device } = memoryOf('F103C8');
  const data = Buffer.from('fffffeff12ffffffffffffffffffffff', 'hex');
  assert.is(options.findBadComplement(data), undefined);
  options.write(device.options.areas[0], data);
  assert.equal([hexOf(options.bytes.subarray(0, 6)), options.readProtectionLevel], ['ff00fe0112ed', 1]);
});

test('Readout Protect keeps the user options and WRP0, and Write Unprotect only RDP', () => {
  const { options, device } = memoryOf('F103CB');
  options.write(device.options.areas[0], Buffer.from('a55afe0112ed34cb00ff00ff00ff00ff', 'hex'));
  options.blank(device.rom.blanks.readoutProtect);
  assert.is(hexOf(options.bytes), 'a55afe0112ed34cb00ffffffffffffff');
  options.blank(device.rom.blanks.writeUnprotect);
  assert.is(hexOf(options.bytes), 'a55affffffffffffffffffffffffffff');
});

test.run();
