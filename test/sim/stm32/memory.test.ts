import fc from 'fast-check';
import * as assert from 'uvu/assert';
import { DEVICES, findPart, hasI2c, pagesOf, writeProtection } from '../../../src/host/devices/index.js';
import { hex } from '../../../src/host/format.js';
import { MS, US } from '../../../src/sim/clock.js';
import { randomBytes } from '../../support/random.js';
import { suite } from '../../support/suite.js';
import { addressFrame, BASE, bytesOf, I2cBench, summed, textOf } from './bench.js';
import { UartBench } from './uart-bench.js';

const test = suite('simulated STM32: memory');
const PAGE = 2048;
const OLD = randomBytes(4 * PAGE, 2);
const DATA = randomBytes(64);
const EVERY_PART = DEVICES.map(({ productId }) => findPart(hex(productId, 3)));

const g071 = (...faults: string[]) => new I2cBench('STM32G071RB', { faults, flash: OLD });
const isErased = (bytes: Uint8Array) => bytes.every((byte) => byte === 0xff);

test('every part starts unprotected, and erases, writes and reads its last page on its UART', () => {
  for (const part of EVERY_PART) {
    const bench = new UartBench(part).sync();
    const page = pagesOf(part).at(-1)!;
    assert.equal([bench.board.readProtected, bench.board.writeProtectedPages], [false, []], part.name);
    bench.erase([page.number]);
    bench.wait(part.device.quirks.bank2EraseSettleMs);
    const data = randomBytes(Math.max(DATA.length, part.device.writeUnitBytes));
    bench.write(page.address, data);
    bench.reads(page.address, [...data, part.device.erasedValue]);
    assert.equal(bench.board.erasedPages, [page.address]);
    bench.reported();
  }
});

test('every part with I2C does the same there', () => {
  for (const part of EVERY_PART.filter(hasI2c)) {
    const bench = new I2cBench(part);
    const page = pagesOf(part).at(-1)!;
    assert.equal([bench.board.readProtected, bench.board.writeProtectedPages], [false, []], part.name);
    bench.erase([page.number]);
    bench.wait(part.device.quirks.bank2EraseSettleMs);
    bench.write(page.address, DATA);
    assert.equal(bench.read(page.address, 65), Uint8Array.of(...DATA, part.device.erasedValue));
    assert.equal(bench.board.erasedPages, [page.address]);
    bench.reported();
  }
});

test('any run of erases and writes leaves what a plain model of flash would', () => {
  const operation = fc.record({ erases: fc.boolean(), unit: fc.nat(1015), units: fc.integer({ min: 1, max: 8 }) });
  const agrees = fc.property(fc.array(operation, { maxLength: 12 }), (operations) => {
    const bench = new I2cBench('STM32G071RB');
    const model = new Uint8Array(4 * PAGE).fill(0xff);
    for (const { erases, unit, units } of operations) {
      const page = unit >> 8;
      const cells = model.subarray(8 * unit, Math.min(8 * (unit + units), (page + 1) * PAGE));
      if (erases) {
        bench.erase([page]);
        model.fill(0xff, page * PAGE, (page + 1) * PAGE);
      } else {
        bench.write(BASE + 8 * unit, DATA.subarray(0, cells.length), isErased(cells) ? 'B' : 'B!');
        if (isErased(cells)) cells.set(DATA.subarray(0, cells.length));
      }
    }
    assert.equal(bench.board.flash.slice(0, model.length), model);
  });
  fc.assert(agrees, { seed: 1, numRuns: 40 });
});

test('a unit that was programmed with all ones cannot be programmed again', () => {
  const bench = new I2cBench('STM32G071RB');
  bench.write(BASE, Array(8).fill(0xff));
  bench.write(BASE, DATA, 'B!');
  bench.reported(/a write to unerased flash at 0x08000000/);
});

test('a misaligned write is refused, or lost along with every later one', () => {
  const refusing = new I2cBench('STM32G071RB');
  refusing.write(BASE + 4, DATA, 'B!');
  const losing = new I2cBench('STM32G071RB', { faults: ['misaligned-writes-dropped'] });
  losing.write(BASE, DATA.subarray(0, 4));
  losing.write(BASE + 64, DATA);
  for (const bench of [refusing, losing]) {
    assert.ok(isErased(bench.board.flash));
    bench.reported(/is misaligned/);
  }
});

test('erasing and programming take their typical times, and an F4 is faster once it knows its supply', () => {
  const bench = g071();
  bench.erase([0, 1]);
  bench.write(BASE, DATA);
  assert.is(Math.round(bench.board.busyNs), 2 * 22 * MS + 8 * 85 * US);

  const f411 = new I2cBench('STM32F411RE');
  f411.write(BASE, DATA);
  assert.is(Math.round(f411.board.busyNs), 64 * 16 * US);
  f411.write(0xffff0000, [3, 0, 0, 0]);
  f411.write(BASE + 64, DATA);
  assert.is(Math.round(f411.board.busyNs), (64 + 16) * 16 * US);
});

test('addresses and pages beyond real flash are refused without a report', () => {
  const bench = new I2cBench('STM32G071R8');
  bench.play('W[11 EE] A W[08 01 00 00 09] A! W[31 CE] A W[08 01 00 00 09] A! W[21 DE] A W[08 01 00 00 09] A!');
  bench.play('W[11 EE] A W[08 00 FF FF 08] A W[01 FE] A! W[A1 5E] A W[08 00 00 00 08] A W[00 01 00 04 05] A!');
  bench.erase([31, 32], 'B!');
  assert.equal(bench.board.erasedPages, []);
  bench.reported();
});

test('RAM above what the ROM keeps, OTP once, and EEPROM can be written', () => {
  const bench = g071();
  bench.play('W[31 CE] A W[20 00 00 00 20] A!');
  for (const address of [0x20004000, 0x1fff7000]) {
    bench.write(address, DATA);
    assert.equal(bench.read(address, 64), DATA);
  }
  assert.equal(bench.board.otp.slice(0, 64), DATA);
  bench.write(0x1fff7000, DATA, 'B!');
  bench.reported(/OTP that is already programmed/);

  const l071 = new I2cBench('STM32L071KZ');
  l071.write(0x08080000, [1, 2, 3, 4]);
  assert.is(textOf(l071.read(0x08080000, 5)), '01 02 03 04 00');
  assert.is(textOf(l071.board.eeprom.subarray(0, 5)), '01 02 03 04 00');
});

test('the unique ID and flash size are where the part has them, and F4 and L0 give them only in a block', () => {
  const uid = randomBytes(12);
  const bench = new I2cBench('STM32G071RB', { uid });
  assert.equal([bench.read(0x1fff7590, 12), textOf(bench.read(0x1fff75e0, 2))], [uid, '80 00']);

  const f411 = new I2cBench('STM32F411RE', { uid });
  const block = f411.read(0x1fff7a00, 256);
  assert.equal([block.slice(0x10, 0x1c), textOf(block.slice(0x22, 0x24))], [uid, '00 02']);
  f411.play(`W[11 EE] A ${addressFrame(0x1fff7a10)} A!`);

  const l0 = new I2cBench('STM32L071KZ', { uid }).read(0x1ff80000, 128);
  assert.equal(Uint8Array.of(...l0.slice(0x50, 0x58), ...l0.slice(0x64, 0x68)), uid);
});

test('the unique ID, the flash size and the option bytes can each be refused', () => {
  const addresses = { 'uid-refused': 0x1fff7590, 'size-refused': 0x1fff75e0, 'options-unreadable': 0x1fff7800 };
  for (const fault of Object.keys(addresses)) {
    for (const [name, address] of Object.entries(addresses)) {
      g071(fault).play(`W[11 EE] A ${addressFrame(address)} ${name === fault ? 'A!' : 'A'}`);
    }
  }
});

test('write-protected pages acknowledge an erase and a write, and keep their contents', () => {
  const bench = g071('write-protected=1-2');
  bench.erase([1, 2, 3]);
  bench.write(BASE + PAGE, DATA);
  assert.equal(bench.board.flash.slice(0, 4 * PAGE), OLD.slice().fill(0xff, 3 * PAGE));
  bench.reported();
});

test('on every part, Write Protect guards the pages and sets the option bits that the device table predicts', () => {
  // The table has no write protection for the C5.
  for (const part of EVERY_PART.filter(({ name }) => !name.startsWith('STM32C5'))) {
    const pages = pagesOf(part);
    const { lists, covers, expect } = writeProtection(part, pages.slice(2, 4))!;
    const covered = pages.filter(
      ({ address }) => address >= covers[0].address && address < covers[0].address + covers[0].sizeBytes,
    );
    for (const [list, faults] of [
      [lists[0], []],
      [lists.at(-1)!, ['protect-list-sectors']],
    ] as const) {
      const bench = hasI2c(part) ? new I2cBench(part, { faults }) : new UartBench(part, { faults }).sync();
      const onI2c = `W[${textOf([list.length - 1, 256 - list.length])}] A ${summed(list)} B`;
      bench.play(`W[63 9C] A ${hasI2c(part) ? onI2c : `${summed([list.length - 1, ...list])} A`}`);
      assert.equal(
        bench.board.writeProtectedPages,
        covered.map((page) => page.number),
        part.name,
      );
      bench.board.optionBytes.forEach((byte, i) => assert.is(byte & expect.mask[i], expect.value[i], part.name));
    }
  }
});

test("a list of pages protects other pages where the ROM reads it as ST's Open Bootloader does", () => {
  const protectedBy = (name: string) => {
    const bench = new I2cBench(findPart(name));
    bench.play('W[63 9C] A W[03 FC] A W[08 09 0A 0D 06] B');
    return bench.board.writeProtectedPages;
  };
  assert.equal(protectedBy('STM32H563ZI'), [32, 33, 34, 35, 36, 37, 38, 39, 40, 41, 42, 43, 52, 53, 54, 55]);
  assert.equal(protectedBy('STM32U575ZI'), [8, 9, 10, 11, 12, 13]);
});

test('a Write Protect list can need a complement, or be taken as pairs', () => {
  const one = 'W[63 9C] A W[00 FF] A';
  g071().play(`${one} W[02 FD] B! ${one} W[02 02] B`);
  g071('protect-list-complement').play(`${one} W[02 02] B! ${one} W[02 FD] B`);
  const bench = g071('protect-list-pairs');
  bench.play('W[63 9C] A W[01 FE] A W[02 05 07] B');
  assert.equal(bench.board.writeProtectedPages, [2, 3, 4, 5]);
});

test('a write of the option bytes takes effect and resets, unless a fault says otherwise', () => {
  const outcome = (status: string, ...faults: string[]) => {
    const bench = g071(...faults);
    const options = bench.read(0x1fff7800, 128);
    [options[0], options[4]] = [0x11, 0xee];
    bench.write(0x1fff7800, options, status);
    bench.reported();
    return [bench.board.readProtected, bench.board.state];
  };
  assert.equal(outcome('B'), [true, 'starting']);
  assert.equal(outcome('B', 'no-reset-after-options'), [true, 'bootloader']);
  assert.equal(outcome('B', 'options-ignored'), [false, 'starting']);
  assert.equal(outcome('B!', 'options-refused'), [false, 'bootloader']);
});

test('a write of the option bytes that is offset, inconsistent or short is reported', () => {
  const bench = g071();
  bench.play('W[31 CE] A W[1F FF 78 08 90] A!');
  bench.write(0x1fff7800, bench.board.optionBytes.with(0, 0x11), 'B!');
  bench.write(0x1fff7800, bench.board.optionBytes.slice(0, 8));
  bench.reported(/must start at their base/, /option byte 0 does not match its complement/, /erases the rest/);
});

test('read protection leaves only identification and unprotecting, and what a fault adds', () => {
  const allowed = (...faults: string[]) =>
    textOf(
      bytesOf('00 01 02 11 21 31 32 44 45 50 51 63 64 73 74 82 83 92 93 A1').filter((opcode) => {
        const bench = g071('read-protected', 'with-special', ...faults);
        bench.i2c.write(bench.address, [opcode, opcode ^ 0xff]);
        const status = bench.poll();
        bench.reported();
        return status === '79';
      }),
    );
  assert.is(allowed(), '00 01 02 92 93');
  assert.is(
    allowed('read-under-protection', 'checksum-under-protection', 'special-under-protection'),
    '00 01 02 11 50 51 92 93 A1',
  );
  g071('read-protected', 'read-under-protection').play('W[11 EE] A W[08 00 00 00 08] A!');
});

test('Readout Unprotect can be refused, be acknowledged early, or wait for a power cycle', () => {
  g071('read-protected', 'unprotect-refused').play('W[92 6D] A B! W[11 EE] A!');

  const early = g071('read-protected', 'unprotect-acks-early');
  early.play('W[93 6C] A A');
  assert.equal([early.board.readProtected, early.poll()], [true, 'address-nack']);
  early.wait(100);
  early.play('W[11 EE] A');
  assert.ok(isErased(early.board.flash));

  const late = g071('read-protected', 'unprotect-needs-power-cycle');
  late.play('W[92 6D] A B');
  late.reset();
  late.play('W[11 EE] A!');
  late.cyclePower();
  late.play('W[11 EE] A');
});

test('0x73 wipes a WB, and 0x74 does not', () => {
  const bench = new I2cBench('STM32WB55RG', { flash: OLD });
  bench.play('W[74 8B] A B');
  assert.is(bench.board.flash[0], OLD[0]);
  bench.reset();
  bench.play('W[73 8C] A B');
  assert.ok(isErased(bench.board.flash));
  bench.reported(/opcode 0x73 must never be sent/);
});

test('an erase can be refused or cut short in each way that a ROM is known to', () => {
  const erased = (fault: string, transcript: string) => {
    const bench = g071(fault);
    bench.play(`W[44 BB] A ${transcript}`);
    bench.reported();
    return bench.board.erasedPages;
  };
  assert.equal(erased('single-page-erase', 'W[00 01 01] A W[00 01 00 02 03] B!'), []);
  assert.equal(erased('pages-per-erase=1', 'W[00 01 01] A!'), []);
  assert.equal(erased('first-page-only', 'W[00 01 01] A W[00 01 00 02 03] B'), [BASE + PAGE]);
  assert.equal(erased('no-mass-erase', 'W[FF FF 00] B!'), []);
  new I2cBench('STM32H503RB').erase([0, 1, 2], 'B!');
});

test('a command that follows a bank 2 erase too soon hangs an H743', () => {
  const bench = new I2cBench('STM32H743ZI');
  bench.erase([8]);
  bench.play('W[01 FE]');
  assert.is(bench.poll(), 'FF');
  bench.reported(/before the last erase had settled/);
});

test('bank 2 can be numbered otherwise, and the banks be in the other mode', () => {
  const renumbered = new I2cBench('STM32G474RE', { faults: ['bank2-numbering=256'] });
  renumbered.erase([128], 'B!');
  renumbered.erase([256]);
  assert.equal(renumbered.board.erasedPages, [0x08040000]);

  const single = new I2cBench('STM32G474RE', { faults: ['other-bank-mode'] });
  single.erase([1]);
  single.board.clearFaults();
  single.erase([1]);
  assert.equal(single.board.erasedPages, [0x08001000, 0x08000800]);
});

test('a flipped bit comes back at every write, and stays until it is erased', () => {
  for (const [fault, offset] of [
    ['flipped-bit', 0],
    ['flipped-bit=0x08000009', 9],
  ] as const) {
    const bench = g071(fault);
    const wrong = DATA.with(offset, DATA[offset] ^ 1);
    for (const expected of [wrong, wrong, DATA]) {
      if (expected === DATA) {
        bench.board.clearFaults();
        assert.equal(bench.read(BASE, 64), wrong);
      }
      bench.erase([0]);
      bench.write(BASE, DATA);
      assert.equal(bench.read(BASE, 64), expected);
    }
  }
});

test('a refused write is left half done', () => {
  const bench = new I2cBench('STM32G071RB', { faults: ['nack-write=2'] });
  ['B', 'B!', 'B'].forEach((status, i) => bench.write(BASE + 64 * i, DATA, status));
  const block = bench.board.flash.slice(64, 128);
  assert.equal(block.slice(0, 32), DATA.slice(0, 32));
  assert.equal([isErased(block.slice(32, 40)), isErased(block.slice(40))], [false, true]);
  bench.board.addFault('nack-every-write');
  for (const offset of [256, 512]) bench.write(BASE + offset, DATA, 'B!');
  bench.reported();
});

test.run();
