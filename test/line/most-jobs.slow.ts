/**
 * Job N is "product N". It has serial numbers from N001 and its own sheet, in a lot of 8, and has passed one board.
 * The command line and the light Pico get a dongle that far, which would take real Kaluma many minutes.
 */
import { readFileSync } from 'node:fs';
import * as assert from 'uvu/assert';
import { Offset } from '../../src/dongle/contract/flash-map.js';
import { MOST_JOBS } from '../../src/dongle/contract/messages.js';
import { DEFAULT_SETTINGS } from '../../src/dongle/contract/settings.js';
import { toIntelHex } from '../../src/host/firmware/index.js';
import { readLog } from '../../src/host/link/log.js';
import type { LightPico } from '../../src/sim/pico/light/light-pico.js';
import { bench, passes } from '../cli/in-process.js';
import { APP, keyOf, macOf, ROWS, rowsCsv, SERIAL, UNIT, upTo } from '../dongle/station/bench.js';
import { writeUf2 } from '../host/link/boot-rom.js';
import {
  byName,
  type Contents,
  contentsOf,
  dongleWith,
  FULL_PICO_ID,
  type UsedDongle,
} from '../host/link/used-dongle.js';
import { FLASH } from '../host/plan/helpers.js';
import { FULL_PICO, HEAP_BUDGET_BYTES, heapPeakOf } from '../support/emulator.js';
import { measured, suite } from '../support/suite.js';

const test = suite(`${MOST_JOBS} numbered jobs on real Kaluma`);
const onKaluma = test.needing(FULL_PICO);
const emulator = FULL_PICO.files;

const PART = 'STM32G071RB';
const NUMBERS = upTo(MOST_JOBS);
const LOT = 8;
/** Where a board says which product it is, in a page that no job erases. */
const MARK_OFFSET = 0x1000;

const nameOf = (number: number) => `product ${number}`;
const serialOf = (number: number, board: number) => `TF-${String(1000 * number + board).padStart(6, '0')}`;
const rowOf = (number: number, board: number) => 16 * number + board;
const requireMark = (number: number) =>
  `[[require]]\naddress = ${FLASH + MARK_OFFSET}\nbytes = "${number.toString(16).padStart(2, '0')}"\n`;

function folderOfRecipes(keysOf: (number: number) => string = () => '') {
  const files = NUMBERS.flatMap((number) => {
    const numbering = SERIAL.replace('1001', `${1000 * number + 1}`) + ROWS.replace('units.csv', `${number}.csv`);
    const recipe = `name = "${nameOf(number)}"\nfiles = "app.hex"\ndevice = "${PART}"\n${keysOf(number)}${numbering}`;
    return [
      [`${number}.toml`, recipe],
      [`${number}.csv`, rowsCsv(upTo(LOT).map((board) => rowOf(number, board)))],
    ];
  });
  const folder = bench(PART, { ...Object.fromEntries(files), 'app.hex': toIntelHex([APP]) });
  return { ...folder, recipes: NUMBERS.map((number) => folder.path(`${number}.toml`)) };
}

async function fromUf2(keysOf?: (number: number) => string): Promise<Contents> {
  const { path, recipes } = folderOfRecipes(keysOf);
  await passes('uf2', ...recipes, '--count', `${LOT}`, '-o', path('all.uf2'));
  const flash = writeUf2(readFileSync(path('all.uf2')), Buffer.alloc(Offset.End, 0xff));
  return { files: new Map(), scriptArea: flash.subarray(Offset.Script, Offset.Files) };
}

async function deployed(): Promise<Contents> {
  const folder = folderOfRecipes();
  await folder.passes('deploy');
  folder.change({ id: FULL_PICO_ID });
  for (const recipe of folder.recipes) await folder.passes('deploy', recipe, '--count', `${LOT}`);
  return contentsOf(folder.saved());
}

/** Presses with a new board of this product, and asserts that it gets the number and row of its `board`th. */
function assertProgrammed(at: UsedDongle, number: number, board: number) {
  const flash = new Uint8Array(MARK_OFFSET + 8).fill(0xff).fill(number, MARK_OFFSET);
  const { ok, error, job, serial } = at.pressWithNewBoard({ flash });
  assert.equal([ok, error, job?.name, serial], [true, undefined, nameOf(number), serialOf(number, board)]);
  const unit = at.onBoard(UNIT - FLASH, 48);
  assert.equal(
    [unit.toString('ascii', 0, 9), unit.toString('hex', 32, 38), unit.toString('hex', 40, 48)],
    [serialOf(number, board), macOf(rowOf(number, board)), keyOf(rowOf(number, board))],
  );
}

/** It has started, with the last job selected. */
async function usedOnKaluma(contents: Contents, settings = DEFAULT_SETTINGS) {
  const light = dongleWith(contents, {});
  await light.dongle.boot();
  for (const [i, { key }] of (await light.link.call('status', {})).jobs.entries()) {
    await light.link.call('select', { key });
    light.dongle.awaitReady();
    assertProgrammed(light, i + 1, 1);
  }
  await light.link.call('configure', { settings });
  const { files, flash } = light.pico as LightPico;
  const at = dongleWith({ files, scriptArea: flash.bytes.subarray(Offset.Script, Offset.Files) }, { emulator });
  await at.dongle.boot();
  return at;
}

/** @param twice The products that have passed a second board, in that order. */
async function assertListed({ link }: UsedDongle, jobNumbers: number[], twice: number[]) {
  const usedOf = (number: number) => (twice.includes(number) ? 2 : 1);
  const { jobs, counters } = await link.call('status', {});
  assert.equal(
    jobs.map(({ name, stock }) => [name, stock?.serial, stock?.row, stock?.left]),
    jobNumbers.map((n) => [nameOf(n), serialOf(n, usedOf(n) + 1), usedOf(n) + 1, LOT - usedOf(n)]),
  );
  const named = byName(counters);
  assert.equal(
    [counters.length, ...NUMBERS.map((n) => [named[nameOf(n)]?.serial, named[nameOf(n)]?.rows])],
    [MOST_JOBS, ...NUMBERS.map((n) => [`${1000 * n + usedOf(n)}`, usedOf(n)])],
  );
  assert.equal(
    (await readLog(link)).records.map(({ serial, result }) => [serial, result]),
    [...NUMBERS.map((n) => [serialOf(n, 1), 'pass']), ...twice.map((n) => [serialOf(n, 2), 'pass'])],
  );
  return jobs;
}

async function assertWithinBudget(at: UsedDongle, what: string) {
  const heapPeak = await heapPeakOf(at);
  measured(`${MOST_JOBS} jobs ${what}: heap peak ${heapPeak}`);
  assert.equal([at.pico.watchdogResets, at.rig.violations], [0, []]);
  assert.ok(heapPeak <= HEAP_BUDGET_BYTES);
}

for (const [how, load] of Object.entries({ 'from a UF2': fromUf2, 'deployed as files': deployed })) {
  onKaluma(`${how}, they are listed, run, changed by a long press and removed, within the heap's budget`, async () => {
    const at = await usedOnKaluma(await load());
    const jobs = await assertListed(at, NUMBERS, []);
    assertProgrammed(at, MOST_JOBS, 2);
    at.longPress();
    assertProgrammed(at, 1, 2);
    await at.link.call('remove', { key: jobs[1].key });
    at.dongle.awaitReady();
    at.longPress();
    assertProgrammed(at, 3, 2);
    await assertListed(at, [1, ...NUMBERS.slice(2)], [MOST_JOBS, 1, 3]);
    await assertWithinBudget(at, how);
  });
}

onKaluma(
  'deployed as files, one can be replaced again and again, wherever littlefs compacts its directory',
  async () => {
    const at = await usedOnKaluma(await deployed());
    const job = at.pico.readFiles().get('job-1')!;
    for (const round of upTo(8)) {
      await at.link.call('store', { sizeBytes: job.length, replace: 'job-1' }, { job });
      at.dongle.awaitReady();
      if (round % 2) await at.link.call('label', { label: `${round}` }); // so that the renames fall on different pages
    }
    assertProgrammed(at, 1, 2);
    assert.is(at.pico.watchdogResets, 0);
  },
);

onKaluma("a dongle that picks asks the board about each of them, within the heap's budget", async () => {
  const at = await usedOnKaluma(await fromUf2(requireMark), { ...DEFAULT_SETTINGS, pick: 'fitting' });
  for (const number of [1, MOST_JOBS]) assertProgrammed(at, number, 2);
  await assertListed(at, NUMBERS, [1, MOST_JOBS]);
  await assertWithinBudget(at, 'to pick from');
});

test.run();
