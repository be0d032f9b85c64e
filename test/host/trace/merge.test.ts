import fc from 'fast-check';
import * as assert from 'uvu/assert';
import type { LogRecord } from '../../../src/host/link/log.js';
import { summariseLog } from '../../../src/host/report/log-report.js';
import { examine } from '../../../src/host/trace/findings.js';
import { hashOf } from '../../../src/host/trace/key-index.js';
import { readExport } from '../../../src/host/trace/read-export.js';
import { suite } from '../../support/suite.js';
import { csvOf, logOf, record, uidOf, withMac } from './records.js';

const test = suite('merged logs');

const FAILS = { result: 'verify-failed', effect: 'incomplete' };
const exportsOf = (files: (LogRecord[] | string)[]) =>
  files.map((file, i) =>
    readExport(Buffer.from(typeof file === 'string' ? file : csvOf(file)), `${i}.csv`, assert.unreachable),
  );
const findingsOf = (...files: (LogRecord[] | string)[]) => examine(exportsOf(files), {});
const summaryOf = (...files: (LogRecord[] | string)[]) => findingsOf(...files).summary;
const duplicatesIn = (...files: (LogRecord[] | string)[]) => summaryOf(...files).duplicates.map(({ value }) => value);
/** As a spreadsheet saves the plain CSV, with each cell that is all digits as a number. */
const asNumbers = (records: LogRecord[]) => csvOf(records, 'plain').replace(/(?<=,)0+(?=\d+[,\r])/g, '');

test('lost leading zeros hide no duplicate', () => {
  const bare = (mac: string) => ({ row: 1, values: mac });
  for (const [fields, value] of [
    [{ serial: '000123' }, '000123'],
    [withMac('001122334455'), '001122334455'],
    [bare('020000000001'), '020000000001'],
    [bare('000000000017'), '000000000017'],
    [{ row: 1, rowId: '004400440044' }, '004400440044'],
  ] as const) {
    const [a, b] = [logOf('EA01', { uid: uidOf(1), ...fields }), logOf('EA02', { uid: uidOf(2), ...fields })];
    assert.not.match(asNumbers(b), value);
    assert.equal([duplicatesIn(a, asNumbers(b)), duplicatesIn(asNumbers(b), a)], [[value], [value]]);
  }
});

test('lost leading zeros make no second board, dongle or run', () => {
  const runs = logOf(
    '0012',
    { uid: '000000000000000000000045', serial: '007' },
    { uid: '000000000000000000000045', serial: '007', kept: true },
  );
  const { summary, boards } = findingsOf(asNumbers(runs), runs.slice(0, 1));
  assert.equal(
    [summary.runs, summary.dongles.map(({ dongle }) => dongle), summary.duplicates, summary.renumbered],
    [2, ['0012'], [], []],
  );
  assert.equal(
    [...boards].map(({ uid, attempts }) => [uid, attempts]),
    [[runs[0].uid, 2]],
  );
});

test('numbers of two widths, short values and keys with one hash are no duplicates', () => {
  const seen = new Map<number, string>();
  let pair: string[] = [];
  for (let n = 0; pair.length === 0; n++) {
    const serial = `S${(n * 2654435761).toString(36)}`;
    const other = seen.get(hashOf(`serial ${serial}`));
    if (other) pair = [other, serial];
    seen.set(hashOf(`serial ${serial}`), serial);
  }
  const serials = ['0123', '000123', ...pair];
  assert.equal(duplicatesIn(logOf('EA01', ...serials.map((serial, i) => ({ uid: uidOf(i), serial })))), []);
  const gains = ['1234', '2345', '1234'].map((values, i) => ({ uid: uidOf(i), row: i + 1, values }));
  assert.equal(duplicatesIn(logOf('EA01', ...gains)), []);
});

test('a number is the same in a wider column, and is told of once', () => {
  const id = (board: number, hex: string) => ({
    uid: uidOf(board),
    row: 1,
    values: `${hex} 07`,
    unique: [hex],
    columns: { ID: '26', Gain: '7' },
  });
  assert.equal(duplicatesIn(logOf('EA01', id(1, '1a00'), id(2, '1a000000'))), ['ID 26']);
  assert.equal(duplicatesIn(logOf('EA01', id(1, '1a00'), id(2, '1a00'))), ['1a00']);
});

test('a board that fails and then passes with what it kept leaves no gap, in a log or a report', () => {
  for (const [given, kept] of [
    [{ serial: 'TF-1' }, { serial: 'TF-1' }],
    [withMac('02000000000a'), { ...withMac('02000000000a'), row: null }],
    [{ row: 1, rowId: 'aabbccddeeff' }, {}],
  ]) {
    const records = logOf('EA01', { uid: uidOf(1), ...given, ...FAILS }, { uid: uidOf(1), ...kept, kept: true });
    assert.equal([summariseLog({ records }).gaps, summaryOf(records).gaps], [[], []]);
  }
  const again = logOf(
    'EA01',
    { uid: uidOf(1), row: 1, ...FAILS },
    { uid: uidOf(1), row: 2 },
    { uid: uidOf(1), kept: true },
  );
  assert.equal(
    [summariseLog({ records: again }), summaryOf(again)].map(({ gaps }) => gaps.map(({ row }) => row)),
    [[1], [1]],
  );
});

test("a made-up line's boards, yield and gaps are found from its exports, however they overlap", () => {
  const press = fc.record({ board: fc.nat(7), dongle: fc.nat(2), passes: fc.boolean(), keeps: fc.boolean() });
  const property = fc.property(fc.array(press, { minLength: 1, maxLength: 40 }), fc.nat(9), (presses, cut) => {
    const logs: LogRecord[][] = [[], [], []];
    const boards = new Map<string, { serial: string; attempts: number; firstPass: boolean; result: string }>();
    const unused = new Set<string>();
    presses.forEach(({ board, dongle, passes, keeps }, time) => {
      const [uid, result] = [uidOf(board), passes ? 'pass' : 'timeout'];
      const before = boards.get(uid);
      const kept = keeps && !!before;
      const serial = kept ? before.serial : String(time).padStart(4, '0');
      if (passes) unused.delete(serial);
      else if (!kept) unused.add(serial);
      boards.set(uid, {
        serial,
        attempts: (before?.attempts ?? 0) + 1,
        firstPass: before?.firstPass ?? passes,
        result,
      });
      const date = new Date(1.9e12 + 1000 * time).toISOString();
      logs[dongle].push(
        record({ dongle: `EA0${dongle}`, sequence: logs[dongle].length + 1, date, uid, serial, kept, result }),
      );
    });
    const found = findingsOf(...logs.flatMap((log) => [log.slice(cut).reverse(), asNumbers(log.slice(0, cut + 2))]));
    const listed = [...found.boards].map(({ uid, serial, attempts, firstPass, result }) => [
      uid,
      { serial: serial?.padStart(4, '0'), attempts, firstPass, result },
    ]);
    assert.equal([listed.length, Object.fromEntries(listed)], [boards.size, Object.fromEntries(boards)]);
    const { runs, duplicates, firstPassYield, boardsPassed, gaps } = found.summary;
    const count = (isSo: (board: { firstPass: boolean; result: string }) => boolean) =>
      [...boards.values()].filter(isSo).length;
    assert.equal(
      [runs, duplicates, firstPassYield, boardsPassed],
      [presses.length, [], count(({ firstPass }) => firstPass) / boards.size, count(({ result }) => result === 'pass')],
    );
    const inTime = logs.flat().sort((a, b) => a.date!.localeCompare(b.date!));
    for (const each of [gaps, summariseLog({ records: inTime }).gaps])
      assert.equal(each.map(({ serial }) => serial?.padStart(4, '0')).sort(), [...unused].sort());
  });
  fc.assert(property, { seed: 27 });
});

test('a duplicate is found among thousands of runs', () => {
  const runs = Array.from({ length: 3000 }, (_, i) => ({
    uid: uidOf(i),
    serial: `TF-${i === 2999 ? 1024 : i}`,
    job: 'Pümpe',
  }));
  const { duplicates, boardCount } = summaryOf(logOf('EA01', ...runs));
  assert.equal(
    [boardCount, duplicates.map(({ records }) => records.map(({ sequence }) => sequence))],
    [3000, [[1025, 3000]]],
  );
});

test('a board has the firmware of its last pass, unless a failure has changed it since', () => {
  const after = (last: Partial<LogRecord>) =>
    [
      ...findingsOf(logOf('EA01', { uid: uidOf(1), firmware: 'aaaa' }, { uid: uidOf(1), firmware: 'bbbb', ...last }))
        .boards,
    ][0].firmware;
  assert.equal([after({}), after({ result: 'wrong-board', effect: 'none' }), after(FAILS)], ['bbbb', 'aaaa', null]);
});

test('first-pass yield counts the first try at each job, and no run that knew no board', () => {
  const { firstPassed, boardCount, unidentifiedRuns } = summaryOf(
    logOf(
      'EA01',
      { result: 'no-pull-ups' },
      { uid: uidOf(1), job: 'test' },
      { uid: uidOf(1), ...FAILS },
      { uid: uidOf(1) },
      { uid: uidOf(2), job: 'test' },
      { uid: uidOf(2) },
      { serial: 'TF-1' },
      { serial: 'TF-1', kept: true },
    ),
  );
  assert.equal([firstPassed, boardCount, unidentifiedRuns], [2, 3, 1]);
});

test('a board is found by any spelling of what it has, and by nothing else', () => {
  const columns = { MAC: '02005e10001a', Name: 'Tür 7', Slot: '255' };
  const files = [
    logOf(
      'EA01',
      {
        uid: uidOf(1),
        serial: 'TF-001017',
        row: 1,
        values: '02005e10001a 54 ff00',
        unique: [],
        columns,
        rowId: '00ab00ab00ab',
      },
      { uid: uidOf(2), serial: 'TF-010170', ...withMac('02005e10001b') },
    ),
  ];
  const uidsFor = (find: string) => examine(exportsOf(files), { find }).found?.map(({ board }) => board.uid);
  const spellings = [
    'TF-001017',
    'tf-1017',
    ' 1017',
    '001017',
    uidOf(1).toUpperCase(),
    '00AB00AB00AB',
    'tu\u0308r 7',
    '255',
    '0xFF',
  ];
  const macs = ['02:00:5E:10:00:1A', '02-00-5e-10-00-1a', '0200.5e10.001a', '2:0:5e:10:0:1a', '0x02005E10001A'];
  for (const wanted of [...spellings, ...macs]) assert.equal(uidsFor(wanted), [uidOf(1)], wanted);
  for (const wanted of ['101', 'XY-1017', '54', '02:00:5E:10:00:1C', 'pump']) assert.equal(uidsFor(wanted), [], wanted);
});

test.run();
