import fc from 'fast-check';
import * as assert from 'uvu/assert';
import { toIntelHex } from '../../../src/host/firmware/index.js';
import { Line } from '../../../src/host/line/line.js';
import { sharesForUf2 } from '../../../src/host/line/offline.js';
import { parseRegister, registerInMemory, type RegisterStore } from '../../../src/host/line/register.js';
import { lastRunWithin, lyingIn, numbersIn, sliceOfAll } from '../../../src/host/line/series.js';
import { writeOff, writeOffQuestion } from '../../../src/host/line/write-off.js';
import { loadJob } from '../../../src/host/load/load.js';
import { registerReport } from '../../../src/host/report/register-report.js';
import { APP, SERIAL, UNIT, upTo } from '../../dongle/station/bench.js';
import { RELEASE_2_FILES } from '../../support/release-2.js';
import { suite, thinnedRuns } from '../../support/suite.js';

const test = suite('booking');
const SEEDED = { seed: 25, numRuns: thinnedRuns(150) };

function lineOf(store: RegisterStore, keys: string, csv = '', name = 'pump') {
  const contents: Record<string, string> = {
    [`${name}.toml`]: `name = "${name}"\nfiles = "app.hex"\ndevice = "STM32G071RB"\n${keys}`,
    'app.hex': toIntelHex([APP]),
    'units.csv': csv,
  };
  const files = {
    read: (path: string) => Buffer.from(contents[path]),
    exists: () => true,
    beside: (_: string, file: string) => file,
  };
  return new Line(store, loadJob(files, [`${name}.toml`]));
}

const units = (...columns: [title: string, keys: string][]) =>
  `[units]\nfile = "units.csv"\n[units.columns]\n` +
  columns.map(([title, keys], i) => `${title} = { address = ${UNIT + 32 * (i + 1)}, ${keys} }\n`).join('');

const book = (line: Line, count?: number, dongle = 'A') =>
  sharesForUf2([line.job], [line], { dongles: [dongle], count, check() {}, warn() {} })[0].job;

/** The register as format 1 would have held it. */
function asFormat1(store: RegisterStore): RegisterStore {
  const text = JSON.stringify({ ...store.read(), format: 1 }, (key, value) =>
    ['columns', 'enteredAt'].includes(key) ? undefined : value,
  );
  const old = registerInMemory('the register');
  old.update((register) => Object.assign(register, parseRegister(text, 'the register')));
  return old;
}

const encoding = fc.record({
  title: fc.constantFrom('Code', 'Number'),
  form: fc.constantFrom('hex', 'little', 'big', 'signed-little', 'text'),
  size: fc.constantFrom(2, 4, 8),
  secret: fc.boolean(),
  product: fc.constantFrom('pump', 'valve'),
});
/** With a letter, so that it reads as one number in every form; and not another's bytes turned round. */
const VALUES = upTo(8).map((i) => 0x1a80 + i);

function encoded(
  store: RegisterStore,
  {
    title,
    form,
    size,
    secret,
    product,
  }: { title: string; form: string; size: number; secret: boolean; product: string },
) {
  const cells = VALUES.map((value) => `0x${value.toString(16).padStart(form === 'hex' ? 2 * size : 4, '0')}`);
  const keys = `form = "${form}", size = ${form === 'text' ? 6 + size : size}, secret = ${secret}, unique = true`;
  return lineOf(store, units([title, keys]), `${title}\n${cells.join('\n')}\n`, product);
}

test('through any changes of product, name, form, size and secrecy, just the rows that went out are used', () => {
  fc.assert(
    fc.property(fc.array(encoding, { minLength: 2, maxLength: 4 }), (encodings) => {
      const store = registerInMemory('the register');
      encodings.forEach((each, step) => {
        const line = encoded(store, each);
        assert.equal(line.draft().freeRows(), [...VALUES.keys()].slice(2 * step));
        book(line, 2, `D${step}`);
      });
    }),
    SEEDED,
  );
});

test('rows that were booked in format 1 are known in any other encoding too', () => {
  fc.assert(
    fc.property(encoding, encoding, (before, after) => {
      const store = registerInMemory('the register');
      book(encoded(store, before), 3);
      assert.equal(encoded(asFormat1(store), after).draft().freeRows(), [3, 4, 5, 6, 7]);
    }),
    SEEDED,
  );
});

test("release 0.2's register opens whole, and becomes format 2 with its lots as they were", () => {
  const text = Buffer.from(RELEASE_2_FILES['tapflash-register.sim.json']).toString();
  const opened = parseRegister(text, 'the register');
  const asBefore = JSON.stringify(opened, (key, value) => (key === 'untracked' ? undefined : value));
  assert.equal(JSON.parse(asBefore), { ...JSON.parse(text), format: 2 });
  const store = registerInMemory('the register');
  store.update((register) => Object.assign(register, opened));
  const macs = upTo(6).map((i) => `02:00:5E:10:00:0${i}\n`);
  const line = lineOf(
    store,
    units(['Address', 'form = "text", size = 17, secret = true, unique = true']),
    `Address\n${macs.join('')}`,
    'new',
  );
  assert.equal(line.draft().freeRows(), [4, 5]);
  assert.match(writeOffQuestion(lineOf(store, SERIAL), 'SIM0000000000002', 2), 'An earlier release booked them');
});

test('small numbers that meet by chance bar no row, and a column with no identity is followed through edits', () => {
  const store = registerInMemory('the register');
  const trimmed = units(['ID', 'form = "little", size = 2'], ['Trim', 'form = "little", size = 1']);
  book(lineOf(store, trimmed, 'ID,Trim\n1,3\n2,4\n'));
  assert.equal(lineOf(store, trimmed, 'ID,Trim\n3,1\n4,3\n256,4\n2,9\n').draft().freeRows(), [0, 1, 2]);
  const apart = units(['ID', 'form = "little", size = 2, unique = false']);
  assert.equal(lineOf(store, apart, 'ID\n1\n2\n', 'valve').draft().freeRows(), [0, 1]);

  const licence: [string, string] = ['Licence', 'form = "text", size = 16, secret = true'];
  book(lineOf(store, units(licence), 'Licence\nAAAA-BBBB\n', 'fan'));
  const wider = units(licence, ['Trim', 'form = "big", size = 2']);
  for (const product of ['fan', 'door'])
    assert.equal(lineOf(store, wider, 'Licence,Trim\nAAAA-BBBB,1\nCCCC-DDDD,1\n', product).draft().freeRows(), [1]);
});

test("a renamed column of another product's is known by a secret or by four bytes, and not by a small number", () => {
  const freeRows = (value: string, wasSecret: boolean, isSecret: boolean) => {
    const store = registerInMemory('the register');
    const column = (title: string, secret: boolean) => units([title, `form = "hex", size = 4, secret = ${secret}`]);
    book(lineOf(store, column('Key', wasSecret), `Key\n${value}\n`));
    return lineOf(store, column('Licence', isSecret), `Licence\n${value}\nc500023a\n`, 'valve').draft().freeRows();
  };
  for (const value of ['c500013a', '0000013a']) {
    const withSecret = [freeRows(value, true, true), freeRows(value, true, false), freeRows(value, false, true)];
    assert.equal(withSecret, [[1], [1], [1]], value);
  }
  assert.equal([freeRows('c500013a', false, false), freeRows('0000013a', false, false)], [[1], [0, 1]]);
});

test('a count passes over what went out as a secret, in another product or the other way round', () => {
  const store = registerInMemory('the register');
  book(
    lineOf(
      store,
      units(['MAC', 'form = "little", size = 6, secret = true']),
      'MAC\n0x02005e100001\n0x02005e100003\n',
      'valve',
    ),
  );
  book(lineOf(store, units(['BT', 'form = "hex", size = 6']), 'BT\n0400105e0002\n', 'fan'));
  const line = lineOf(store, units(['MAC', 'form = "hex", size = 6, start = "02005e100000", last = "02005effffff"']));
  const { rows } = book(line, 4).plan;
  assert.equal(
    rows.map((row) => row[5]),
    [0, 2, 5, 6],
  );
});

test('whatever rows are deleted between UF2s, a true count frees nothing that a lost dongle has used', () => {
  const round = fc.record({
    deleted: fc.nat(29),
    count: fc.option(fc.integer({ min: 1, max: 5 }), { nil: undefined }),
    boards: fc.nat(4),
  });
  fc.assert(
    fc.property(fc.array(round, { maxLength: 6 }), (rounds) => {
      const store = registerInMemory('the register');
      let ids = upTo(60);
      const line = () => lineOf(store, SERIAL + units(['ID', 'form = "big", size = 2']), `ID\n${ids.join('\n')}\n`);
      book(line(), 10);
      // A dongle takes the lowest place above its last, and here numbers rise with places.
      const used: number[] = [];
      for (const { deleted, count, boards } of rounds) {
        ids = ids.filter((id) => id !== deleted);
        const { lots = [] } = book(line(), count).plan.manifest.unit!;
        const serials = lots.flatMap(({ from, to, serial }) => upTo(to - from).map((i) => Number(serial) + i - 1));
        used.push(...serials.filter((serial) => serial > (used.at(-1) ?? 0)).slice(0, boards));
      }
      const last = line();
      last.update((booking) => writeOff(last, booking, 'A', used.length));
      const stillBooked = numbersIn(last.draft().product.lots.map(({ serial }) => serial!)).map(Number);
      assert.equal(
        used.filter((serial) => !stillBooked.includes(serial)),
        [],
      );
    }),
    { ...SEEDED, numRuns: thinnedRuns(60) },
  );
});

test('a number that a board came with is booked to nobody, also once its lot is taken back', () => {
  const line = lineOf(registerInMemory('the register'), SERIAL);
  book(line, 4);
  const holders = line.update((booking) => booking.takeInKept(['1003', '1006', '1006']));
  assert.equal([...holders], ['A']);
  line.update((booking) => booking.close(booking.heldLots[0], 1));
  book(line, 4, 'B');
  assert.equal(numbersIn(line.draft().heldLots.map(({ serial }) => serial!)), [1002n, 1004n, 1005n, 1007n]);
});

test('intervals are sliced and searched as the lists of their numbers would be', () => {
  const intervals = fc.uniqueArray(fc.nat(40), { maxLength: 10 }).map((ends) => {
    const sorted = ends.toSorted((a, b) => a - b);
    return upTo(sorted.length >> 1).map((i) => ({ first: `${sorted[2 * i - 2]}`, last: `${sorted[2 * i - 1] - 1}` }));
  });
  fc.assert(
    fc.property(intervals, intervals, fc.nat(20), fc.nat(20), (these, those, from, to) => {
      const [numbers, others] = [numbersIn(these), numbersIn(those)];
      assert.equal(numbersIn(sliceOfAll(these, from, to)), numbers.slice(from, to));
      const inside = numbers.map((number) => others.includes(number));
      assert.equal(numbers.map(lyingIn(those)), inside);
      const end = inside.lastIndexOf(true) + 1;
      assert.equal(lastRunWithin(these, those), [inside.slice(0, end).lastIndexOf(false) + 1, end]);
    }),
    SEEDED,
  );
});

test('the report of 20,000 lots takes no more than a moment', () => {
  const booking = lineOf(registerInMemory('the register'), SERIAL).draft();
  const [lot] = booking.handOut('A', 1, false);
  booking.product.lots = upTo(20_000).map((i) => ({
    ...lot,
    lot: i,
    serial: { first: `${1000 + i}`, last: `${1000 + i}`, step: '1' },
  }));
  const startMs = performance.now();
  const lines = registerReport(booking, 'the register').split('\n');
  const tookMs = performance.now() - startMs;
  console.log(`measured: a report of 20,000 lots in ${Math.round(tookMs)} ms`);
  assert.equal([lines.length, tookMs < 5000], [20_003, true]);
});

test.run();
