import { parse } from 'csv-parse/sync';
import * as assert from 'uvu/assert';
import { DISK } from '../../../src/node/disk.js';
import { toIntelHex } from '../../../src/host/firmware/index.js';
import { loadJob } from '../../../src/host/load/load.js';
import { decodeJob } from '../../../src/host/pack/decode.js';
import { encodeJob } from '../../../src/host/pack/encode.js';
import { explain } from '../../../src/host/report/explain.js';
import { logCsv } from '../../../src/host/report/log-csv.js';
import { logReport } from '../../../src/host/report/log-report.js';
import { runReport, runWarnings } from '../../../src/host/report/run-report.js';
import { codeOf } from '../../host/link/desk.js';
import { data, FLASH, program } from '../../host/plan/helpers.js';
import { scratch } from '../../support/files.js';
import { bundleOfRelease2 } from '../../support/release-2.js';
import { suite } from '../../support/suite.js';
import { assertPass, type Bench, bench, jobOf } from './bench.js';

const test = suite('a board with nothing at its boot address');

const LOADER = program(FLASH, 128);
const app = program(FLASH + 0x2000, 128);
const GO = 0x21;
const goesOf = ({ sim }: Bench) => sim.board.log.flatMap(({ opcode, address }) => (opcode === GO ? address : []));

test('it passes, and the result and the log say so; one with a bootloader draws no word', async () => {
  const b = await bench(jobOf('', { app }));
  const blank = b.press();
  b.sim.swapBoard({ flash: LOADER.bytes });
  const whole = b.press();
  assert.equal([blank.ok, blank.bootBlank, whole.ok, whole.bootBlank], [true, true, true, undefined]);
  assert.match(runReport(blank), /the boot address is blank/);
  assert.equal([runWarnings(blank).length, runWarnings(whole)], [1, []]);

  const log = await b.log();
  assert.equal(
    log.records.map(({ result, bootBlank }) => [result, bootBlank]),
    [
      ['pass', true],
      ['pass', false],
    ],
  );
  assert.match(logReport(log, 10), /pass \(boot address blank\)/);
  assert.equal(
    parse(logCsv([log], 'plain'), { columns: true }).map((row) => row.boot_blank),
    ['1', ''],
  );
});

for (const device of ['STM32G071RB', 'STM32L071RZ', 'STM32F072RB']) {
  test(`with require_bootable it is refused untouched, and passes once it has a bootloader, on ${device}`, async () => {
    const b = await bench(jobOf('require_bootable = true', { app, device }));
    const refused = b.press();
    assert.equal([refused.error?.code, refused.changed, b.sim.board.erasedPages], ['not-bootable', false, []]);
    assert.match(explain(refused).message, /nothing at its boot address, 0x08000000/);
    b.sim.swapBoard({ flash: LOADER.bytes });
    assertPass(b.press());
  });
}

test("adding the bootloader to the recipe's files, as the advice says, passes it", async () => {
  const recipe = 'files = ["boot.hex", "app.hex"]\ndevice = "STM32G071RB"\nrequire_bootable = true';
  const path = scratch({ 'r.toml': recipe, 'boot.hex': toIntelHex([LOADER]), 'app.hex': toIntelHex([app]) });
  const b = await bench(loadJob(DISK, [path('r.toml')]).bytes);
  const { ok, bootBlank } = b.press();
  assert.equal([ok, bootBlank], [true, undefined]);
});

test('a locked board is not unlocked, since that would take its bootloader', async () => {
  const job = jobOf('require_bootable = true\nprotected = "unlock"', { app });
  const b = await bench(job, { flash: LOADER.bytes, faults: ['read-protected'] });
  const result = b.press();
  assert.equal([result.error?.code, result.changed, b.sim.board.readProtected], ['not-bootable', false, true]);
  assert.match(explain(result).message, /unlocking it would erase/);
});

test('Go is sent after a job of data only if the board has firmware, also by a job of an earlier release', async () => {
  const job = jobOf('', { app: data(FLASH + 0x2000, 64) });
  const plan = decodeJob(job, 'the job');
  for (const each of [job, encodeJob({ ...plan, manifest: { ...plan.manifest, boot: undefined } })]) {
    const b = await bench(each);
    assertPass(b.press());
    assert.equal(goesOf(b), []);
    b.sim.swapBoard({ flash: LOADER.bytes });
    assertPass(b.press());
    assert.equal(goesOf(b), [FLASH]);
  }
});

test('release 0.2 refuses a job that must check for it, and takes one that writes the boot address itself', async () => {
  const b = await bench(jobOf('require_bootable = true', { app: LOADER }), { script: bundleOfRelease2() });
  assertPass(b.press());
  assert.is(await codeOf(b.deploy(jobOf('require_bootable = true', { app }))), 'bad-job');
});

test.run();
