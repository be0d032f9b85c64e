import fc from 'fast-check';
import * as assert from 'uvu/assert';
import { GpioI2c } from '../../../src/dongle/transport/i2c/gpio-driver.js';
import { open } from '../../../src/dongle/transport/i2c/pio-set-up.js';
import { MS, SECOND, US } from '../../../src/sim/clock.js';
import { Rig } from '../../../src/sim/rig.js';
import { I2cTimingMonitor } from '../../../src/sim/stm32/index.js';
import { barePico } from '../../support/bare-pico.js';
import { suite } from '../../support/suite.js';
import { I2cTarget } from './i2c-target.js';

const ADDRESS = 0x21;
const bytes = (...values: number[]) => Uint8Array.from(values);
const hex = (value: number) => value.toString(16).toUpperCase().padStart(2, '0');
const failsWith = (code: string, action: () => unknown) =>
  assert.throws(action, (error: { code?: string }) => error.code === code, code);

function setUp(driver: 'pio' | 'gpio', khz = 400, pins = { sda: 4, scl: 5 }) {
  const rig = new Rig();
  const pico = barePico(rig, pins);
  const target = new I2cTarget(rig, ADDRESS);
  const { driver: bus, bootloader } =
    driver === 'pio'
      ? open(pico, { khz, addresses: [ADDRESS] })
      : { driver: new GpioI2c(pico, khz), bootloader: undefined };
  const monitor = new I2cTimingMonitor(rig, khz);
  const released = () =>
    assert.not(
      [rig.scl, rig.sda].some((wire) => wire.drivers('low').includes('dongle')),
      'a line is still driven',
    );
  return {
    rig,
    target,
    monitor,
    released,
    watchdog: pico.watchdog,
    bus,
    bootloader,
  };
}

for (const driver of ['pio', 'gpio'] as const) {
  const test = suite(`I2C on ${driver}`);

  test('takes its pins without a START, and frames writes and reads as the specification does', () => {
    const { bus, target, rig } = setUp(driver);
    const into = new Uint8Array(3);
    target.replies = [0xde, 0x00, 0xff];
    assert.ok(bus.write(ADDRESS, bytes(0x00, 0xff, 0x5a)));
    assert.ok(bus.read(ADDRESS, into));
    assert.is(target.take(), 'S 42+ 00+ FF+ 5A+ P S 43+ DE+ 00+ FF- P');
    assert.equal(into, bytes(0xde, 0x00, 0xff));
    assert.equal(rig.violations, []);
  });

  test('carries any bytes, of any length, on pins that are not neighbours', () => {
    const { bus, target } = setUp(driver, 1000, { sda: 27, scl: 2 });
    const property = fc.property(fc.uint8Array({ minLength: 1, maxLength: 40 }), (data) => {
      const into = new Uint8Array(data.length + 1).subarray(1);
      target.replies = [...data];
      bus.setDeadline(1000);
      bus.write(ADDRESS, data);
      assert.is(target.take(), `S 42+ ${[...data].map((byte) => `${hex(byte)}+`).join(' ')} P`);
      bus.read(ADDRESS, into);
      target.take();
      assert.equal(into, data);
    });
    fc.assert(property, { seed: 1, numRuns: 60 });
  });

  for (const khz of [10, 100, 250, 400, 1000]) {
    test(`keeps the timing of ${khz} kHz and is never faster, stretched or not`, () => {
      const { bus, target, rig, monitor } = setUp(driver, khz);
      bus.write(ADDRESS, new Uint8Array(64).fill(0x55));
      const slowest = driver === 'pio' ? 0.92 * khz : Math.min(0.5 * khz, 9);
      assert.ok(monitor.meanKhzInFrames <= khz && monitor.meanKhzInFrames > slowest, `${monitor.meanKhzInFrames} kHz`);
      target.stretchNs = (fall) => (fall * 37_777) % (3e6 / khz);
      bus.write(ADDRESS, bytes(1, 2, 3));
      bus.read(ADDRESS, new Uint8Array(6));
      bus.read(ADDRESS, new Uint8Array(1));
      bus.write(ADDRESS + 1, bytes(1));
      bus.write(ADDRESS, bytes(1));
      assert.equal(rig.violations, []);
    });
  }

  for (const [khz, riseNs] of [
    [100, 1000],
    [400, 300],
    [1000, 120],
  ]) {
    // A rise time is from 30 % to 70 %, so a line takes 1.42 times as long from when it is let go.
    for (const slowNs of [0, riseNs, 1.42 * riseNs]) {
      test(`keeps the timing of ${khz} kHz on lines that rise in ${slowNs} ns, wherever a stretch ends`, () => {
        const { bus, bootloader, target, rig } = setUp(driver, khz);
        rig.scl.riseNs = rig.sda.riseNs = slowNs;
        target.stretchNs = (fall) => (fall % 2) * (1e6 / khz + fall * 7);
        bus.write(ADDRESS, new Uint8Array(20).fill(0x5a));
        bus.read(ADDRESS, new Uint8Array(20));
        if (bootloader) {
          target.replies = [0x79, 2, 0x10, 0x11, 0x31, ...Array(10).fill(0x79), 0x5a];
          assert.ok(bootloader.connect());
          bootloader.writeMemory(0x08000000, new Uint8Array(260));
          assert.equal(bootloader.readMemory(0x08000000, 1), bytes(0x5a));
        }
        assert.equal(rig.violations, []);
      });
    }
  }

  test('waits for a stretch at every single clock of a write and of a read', () => {
    const { bus, target, rig } = setUp(driver);
    for (let stretched = 0; stretched <= 27; stretched++) {
      const into = new Uint8Array(2);
      target.stretchNs = (fall) => (fall === stretched ? 3 * MS : 0);
      target.replies = [0xa5, 0x3c];
      bus.setDeadline(10);
      bus.write(ADDRESS, bytes(0x81, 0x7e));
      bus.read(ADDRESS, into);
      assert.is(target.take(), 'S 42+ 81+ 7E+ P S 43+ A5+ 3C- P', `clock ${stretched}`);
      assert.equal(into, bytes(0xa5, 0x3c));
    }
    assert.equal(rig.violations, []);
  });

  test('waits 34 s inside a long frame when that is allowed, and feeds the watchdog meanwhile', () => {
    const { bus, target, watchdog } = setUp(driver);
    target.stretchNs = (fall) => (fall === 100 ? 34 * SECOND : 0);
    bus.setDeadline(35_000);
    assert.ok(bus.write(ADDRESS, new Uint8Array(200)));
    assert.is(target.take().split(' ').length, 203);
    assert.ok(watchdog.fedNs > 33 * SECOND && watchdog.longestNs < SECOND);
  });

  test('gives up on a clock that is held for ever, at any bit, and lets go', () => {
    for (const fall of [0, 5, 8, 9, 17, 400, 1809]) {
      for (const reading of [false, true]) {
        const { bus, target, rig, released } = setUp(driver);
        target.stretchNs = (each) => (each === fall ? Infinity : 0);
        target.replies = Array(200).fill(0);
        bus.setDeadline(500);
        failsWith('scl-held', () =>
          reading ? bus.read(ADDRESS, new Uint8Array(200)) : bus.write(ADDRESS, new Uint8Array(200)),
        );
        assert.ok(rig.clock.nowNs > 500 * MS && rig.clock.nowNs < 900 * MS, `${rig.clock.nowNs / MS} ms`);
        released();
      }
    }
  });

  test('ends a write in which noise hides all of a low phase of the clock', () => {
    const reference = setUp(driver);
    const edgesNs: number[] = [];
    reference.rig.scl.watch(() => edgesNs.push(reference.rig.clock.nowNs));
    reference.bus.write(ADDRESS, bytes(0xff, 0xff));

    const { bus, rig, released } = setUp(driver);
    let edges = 0;
    rig.scl.watch(() => {
      if (++edges !== 23) return; // a fall, in the first byte of data
      rig.clock.after(0.5, () => rig.scl.setNoise(true));
      rig.clock.after(edgesNs[23] - edgesNs[22] - 0.5, () => rig.scl.setNoise(false));
    });
    failsWith('byte-refused', () => bus.write(ADDRESS, bytes(0xff, 0xff))); // the target is a clock behind
    released();
  });

  test('counts many short stretches against one deadline', () => {
    const { bus, target, rig } = setUp(driver);
    target.stretchNs = () => 40 * MS;
    bus.setDeadline(200);
    assert.throws(() => bus.write(ADDRESS, new Uint8Array(256)));
    assert.ok(rig.clock.nowNs < SECOND);
  });

  test('stops at a NACK on any byte, and tells it from an address that nobody has', () => {
    const { bus, target } = setUp(driver);
    for (let refused = 1; refused <= 30; refused++) {
      target.refuse = refused;
      failsWith('byte-refused', () => bus.write(ADDRESS, new Uint8Array(30)));
      assert.is(target.take(), `S 42+ ${'00+ '.repeat(refused - 1)}00- P`);
    }
    assert.is(bus.write(0x10, new Uint8Array(30)), false);
    assert.is(bus.read(0x10, new Uint8Array(1)), false);
    assert.is(bus.read(0x10, new Uint8Array(30)), false);
    assert.is(bus.readCounted(0x10), undefined);
    assert.is(target.take(), 'S 20- P S 21- P S 21- P S 21- P');
  });

  test('chooses the length of a read after its first byte', () => {
    const { bus, target } = setUp(driver);
    target.replies = [2, 0x10, 0x11, 0x12, 0x13];
    assert.equal(bus.readCounted(ADDRESS), bytes(0x10, 0x11, 0x12));
    assert.is(target.take(), 'S 43+ 02+ 10+ 11+ 12- P');
  });

  test('frees a stuck SDA within nine clocks, ending in a STOP', () => {
    for (let needed = 1; needed <= 9; needed++) {
      const { bus, target, rig } = setUp(driver);
      const stuck = rig.sda.connect('stuck');
      let clocks = 0;
      stuck.drive('low');
      rig.scl.watch((high) => !high && ++clocks === needed && rig.clock.after(US, () => stuck.drive('off')));
      bus.clear();
      assert.is(clocks, needed);
      assert.is(target.seen.at(-1), 'P');
      assert.ok(bus.write(ADDRESS, bytes(1)));
    }
  });

  test('tells a held SCL, a held SDA and missing pull-ups apart', () => {
    const faults = {
      'scl-held': (rig: Rig) => rig.scl.connect('fault').drive('low'),
      'sda-held': (rig: Rig) => rig.sda.connect('fault').drive('low'),
      'no-pull-ups': (rig: Rig) => rig.sda.fit('none'),
    };
    for (const [code, inflict] of Object.entries(faults)) {
      const { bus, rig, released } = setUp(driver);
      bus.clear();
      inflict(rig);
      failsWith(code, () => bus.clear());
      released();
    }
  });

  test.run();
}
