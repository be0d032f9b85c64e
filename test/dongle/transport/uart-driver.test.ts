import fc from 'fast-check';
import * as assert from 'uvu/assert';
import { open, PROGRAM } from '../../../src/dongle/transport/uart/set-up.js';
import { MS, SECOND } from '../../../src/sim/clock.js';
import { Rig } from '../../../src/sim/rig.js';
import { barePico } from '../../support/bare-pico.js';
import { randomBytes } from '../../support/random.js';
import { suite } from '../../support/suite.js';

const test = suite('the UART on the PIO');
const RATES = [1200, 9600, 57_600, 115_200, 230_400, 460_800];

/** Start, the data from its lowest bit, even parity, and stop. */
function bitsOf(byte: number) {
  const data = [...byte.toString(2).padStart(8, '0')].reverse().map(Number);
  return [0, ...data, data.filter(Boolean).length % 2, 1];
}

function bench(baud: number) {
  const rig = new Rig();
  const { clock } = rig;
  const pico = barePico(rig);
  const { driver } = open(pico, { bus: 'uart', baud });
  const pin = rig.rx.connect('the test');
  const edges: [atNs: number, high: boolean][] = [];
  const bitNs = SECOND / baud;
  driver.take();
  rig.tx.watch((high) => edges.push([clock.nowNs, high]));
  return {
    rig,
    pico,
    driver,
    /** Puts these bits on RX, from a millisecond on. */
    play(bits: number[], percentFast = 0) {
      const stepNs = bitNs / (1 + percentFast / 100);
      bits.forEach((bit, i) => clock.after(MS + i * stepNs, () => pin.drive(bit ? 'high' : 'low')));
    },
    /** The frames on TX, each sampled in the middle of its bits. */
    sent() {
      clock.advance(70 * bitNs);
      const levelAt = (atNs: number) => Number(edges.findLast(([edgeNs]) => edgeNs <= atNs)![1]);
      const frames: number[][] = [];
      let freeNs = 0;
      for (const [startNs, high] of edges) {
        if (high || startNs < freeNs) continue;
        frames.push(Array.from({ length: 11 }, (_, i) => levelAt(startNs + (i + 0.5) * bitNs)));
        freeNs = startNs + 10.9 * bitNs;
      }
      return frames;
    },
    hear(limitBytes: number) {
      driver.expectRest(limitBytes);
      const bytes = driver.receiveRest(limitBytes);
      return bytes && [...bytes];
    },
  };
}

test('its program fills a PIO block exactly', () => assert.is(PROGRAM.length, 32));

test('every byte goes out as 8E1, at every rate', () => {
  const bytes = Uint8Array.from({ length: 256 }, (_, i) => i);
  for (const baud of RATES) {
    const b = bench(baud);
    b.driver.send(bytes);
    assert.equal(b.sent(), [...bytes].map(bitsOf), `${baud} baud`);
    assert.ok(b.pico.watchdog.longestNs < SECOND);
  }
});

test("any reply is received whole, from a ROM whose rate is off by as much as AN3155's 2.5 %", () => {
  const replies = fc.array(fc.oneof(fc.constantFrom(0, 0xff), fc.nat(255)), { maxLength: 260, size: 'max' });
  const property = fc.property(
    replies,
    fc.constantFrom(...RATES),
    fc.constantFrom(-2.5, 0, 2.5),
    (reply, baud, off) => {
      const b = bench(baud);
      b.play(reply.flatMap(bitsOf), off);
      assert.equal(b.hear((reply.length + 3) & ~1), reply);
    },
  );
  fc.assert(property, { seed: 26, numRuns: 60 });
});

test('a wrong parity or a low stop bit in any byte never passes for the whole reply', () => {
  for (const reply of [[...randomBytes(9, 1)], Array(8).fill(0), Array(7).fill(0xff)]) {
    for (const [index] of reply.entries()) {
      for (const bit of [3, 9, 10]) {
        const b = bench(115_200);
        const bits = reply.flatMap(bitsOf);
        bits[11 * index + bit] ^= 1;
        b.play([...bits, 1]);
        assert.is.not(b.hear((reply.length + 3) & ~1)?.length, reply.length, `bit ${bit} of byte ${index}`);
      }
    }
  }
});

test('a reply that has overrun the FIFO, or has more bytes than were expected, is not given', () => {
  const reply = [...randomBytes(40, 2)];
  const late = bench(115_200);
  late.play(reply.flatMap(bitsOf));
  late.driver.expectRest(42);
  late.rig.clock.advance(3.5 * MS);
  assert.is(late.driver.receiveRest(42), undefined);

  const long = bench(115_200);
  long.play(reply.flatMap(bitsOf));
  assert.is.not(long.hear(20)?.length, 18);
});

test('a wait for a byte ends when its time is up, and feeds the watchdog if that is long', () => {
  for (const [baud, timeoutMs] of [
    [460_800, 35_000],
    [1200, 2000],
  ]) {
    const { driver, rig, pico } = bench(baud);
    const startNs = rig.clock.nowNs;
    driver.expectByte(timeoutMs, 0);
    assert.is(driver.receiveTrailer(), 0);
    const waitedMs = (rig.clock.nowNs - startNs) / MS;
    assert.ok(waitedMs >= timeoutMs && waitedMs < 1.1 * timeoutMs, `${waitedMs} ms`);
    assert.ok(pico.watchdog.longestNs < SECOND);
  }
});

test('if the ROM speaks during a frame, the rest of the frame does not reach it', () => {
  const b = bench(115_200);
  b.play(bitsOf(0x1f));
  b.driver.send(new Uint8Array(100));
  assert.ok(b.sent().length <= 12);
  assert.equal(b.rig.tx.drivers('low').concat(b.rig.tx.drivers('high')), []);
});

test('TX never falls while the pins are set up, and is driven only from `take` to `release`', () => {
  const rig = new Rig();
  let falls = 0;
  rig.tx.watch((high) => (falls += Number(!high)));
  const { driver } = open(barePico(rig), { bus: 'uart', baud: 115_200 });
  const driving = () => rig.tx.drivers('high').length;
  const seen = [driving(), (driver.take(), driving()), (driver.release(), driving())];
  driver.configure(9600);
  assert.equal([seen, driving(), falls], [[0, 1, 0], 0, 0]);
});

test.run();
