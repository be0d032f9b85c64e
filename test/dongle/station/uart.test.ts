import * as assert from 'uvu/assert';
import { findPart } from '../../../src/host/devices/index.js';
import { suite } from '../../support/suite.js';
import { assertPass, type Bench, bench, jobOf, SERIAL, serialIn } from './bench.js';

const test = suite('a station on the UART');
const F103 = 'STM32F103C8';
const mark = (byte: string) => `[[require]]\naddress = 0x08001000\nbytes = "${byte}"\n`;
const marked = (byte: number) => new Uint8Array(0x1004).fill(0xff).fill(byte, 0x1000);

async function add(b: Bench, job: Uint8Array) {
  await b.link.call('store', { sizeBytes: job.length }, { job });
  b.dongle.awaitReady();
}

test('it picks among jobs on the UART and on I2C, on one cable', async () => {
  const b = await bench(jobOf(mark('01'), { device: F103 }), { settings: { pick: 'fitting' } });
  await add(b, jobOf(mark('02'), { device: F103, name: 'valve' }));
  await add(b, jobOf('', { device: 'STM32F072RB', name: 'fan' }));
  const boards = [
    ['fan', 'F072RB', 'i2c', 0],
    ['valve', F103, 'uart', 2],
    ['pump', F103, 'uart', 1],
    ['fan', 'F072RB', 'i2c', 0],
  ] as const;
  for (const [name, part, bus, byte] of boards) {
    b.sim.swapBoard({ bus, flash: marked(byte) }, findPart(part));
    const result = b.press();
    assertPass(result);
    assert.is(result.job?.name, name);
  }
});

test('a blank part that a reset would hang is asked first, whichever job is selected', async () => {
  const b = await bench(jobOf('bus = "uart"\nkeep_boot0_pin = true'), { settings: { pick: 'fitting' } });
  await add(b, jobOf('', { device: F103, name: 'valve' }));
  b.sim.swapBoard({ faults: ['factory-boot-select'] });
  assertPass(b.press());
});

test('in automatic mode each board that is seated gets one run and one number', async () => {
  const b = await bench(jobOf(SERIAL, { device: F103 }), { settings: { auto: 'bus' } });
  const serials: string[] = [];
  for (let count = 1; count <= 3; count++) {
    b.wait(5000);
    assert.equal(
      b.results.map(({ ok }) => ok),
      Array(count).fill(true),
    );
    serials.push(serialIn(b.sim.board.flash));
    b.sim.board.unplug();
    b.wait(3000);
    b.sim.swapBoard({ uid: new Uint8Array(12).fill(count) });
  }
  assert.equal(serials, ['TF-001001', 'TF-001002', 'TF-001003']);
});

test.run();
