import * as assert from 'uvu/assert';
import { readBundle } from '../../src/sim/bundle-file.js';
import { onlyFieldsOf } from '../support/fields.js';
import { CUT_BOARD, PRINTED_BY_RELEASE_2, RELEASE_2_FILES, RELEASE_2_PART } from '../support/release-2.js';
import { suite } from '../support/suite.js';
import { bench, passes } from './in-process.js';

const test = suite('the files of release 0.2.0');

const AT_THE_DESK = ['register', 'inspect', 'report'];
/** These fields must be there, with the same type. Their values tell of a build, its speed, its room or a path. */
const MAY_DIFFER: Record<string, RegExp | undefined> = {
  jobs: /^freeBytes$/,
  dongles: /^dongles\.0\.version$/,
  run: /^phaseMs\./,
  deploy: /^bundle\.|^job\.(id|sizeBytes)$/,
  register: /^register$/,
  inspect: /floorMs$/,
};

const folderOfRelease2 = () =>
  bench(RELEASE_2_PART, { ...RELEASE_2_FILES, 'state/simulator.json': RELEASE_2_FILES['simulator.json'] });

function withTypesAt(paths: RegExp | undefined, value: unknown, path: string[] = []): unknown {
  if (!value || typeof value !== 'object') return paths?.test(path.join('.')) ? typeof value : value;
  const entries = Object.entries(value).map(([name, field]) => [name, withTypesAt(paths, field, [...path, name])]);
  return Array.isArray(value) ? entries.map(([, item]) => item) : Object.fromEntries(entries);
}

async function assertPrintsTheSame(folder: ReturnType<typeof bench>, command: string) {
  const args = command.split(' ').map((word) => (word in RELEASE_2_FILES ? folder.path(word) : word));
  const printed = await (AT_THE_DESK.includes(args[0]) ? passes : folder.passes)(...args);
  const [expected, paths] = [PRINTED_BY_RELEASE_2[command], MAY_DIFFER[args[0]]];
  // Release 0.2 kept this caution from a packed job.
  if (args[0] === 'inspect') {
    const jobCount = printed.jobs?.length ?? 1;
    const cautions = printed.warnings.splice(-jobCount);
    assert.is(cautions.filter((text: string) => /ignores BOOT0/.test(text)).length, jobCount);
  }
  assert.equal(withTypesAt(paths, onlyFieldsOf(expected, printed)), withTypesAt(paths, expected), command);
}

for (const command of Object.keys(PRINTED_BY_RELEASE_2)) {
  test(`\`${command}\` prints every field that it printed then`, () =>
    assertPrintsTheSame(folderOfRelease2(), command));
}

test('after deploy has upgraded the dongle it prints the same, and the board that was cut gets its bytes back', async () => {
  const folder = folderOfRelease2();
  assert.is((await folder.passes('deploy')).bundle.build, readBundle().build);
  for (const command of ['jobs', 'counters', 'log', 'config', 'preserved', 'dongles', 'run']) {
    await assertPrintsTheSame(folder, command);
  }
  assert.equal(Uint8Array.from(folder.flash().subarray(0x400, 0x440)), CUT_BOARD.calibration);
  assert.equal((await folder.passes('preserved')).boards, []);
});

test("the register's lots go on, in the job that a new deploy stores", async () => {
  const folder = folderOfRelease2();
  await assertPrintsTheSame(folder, 'deploy pump.toml --count 2');
  for (const row of [3, 4, 5, 6]) {
    const { serial, values } = await folder.passes('run', '--new-board');
    assert.equal([serial, values], [`TF-00100${row}`, `02005e10000${row}`]);
  }
  await folder.fails(1, 'used-up', 'run', '--new-board');
});

test('a board of its exported log is reworked, and gets the number, MAC and key that it had', async () => {
  const folder = folderOfRelease2();
  const uid = Buffer.from('4fef7b025798aeb41d0de87d', 'hex').toString('base64');
  folder.change({ boards: { [RELEASE_2_PART]: { ...folder.saved().boards[RELEASE_2_PART], uid } } });
  await folder.passes('deploy');
  const rework = ['rework', folder.path('pump.toml'), folder.path('exported.csv')];
  // The register has no digest of a key of eight bytes.
  assert.match((await folder.fails(2, 'identity-lost', ...rework)).error.hint, 'add --trust-sheet');
  const { kept } = await folder.passes(...rework, '--trust-sheet');
  const flash = folder.flash();
  assert.equal(
    [
      kept,
      flash.toString('ascii', 0x100, 0x109),
      flash.toString('hex', 0x120, 0x126),
      flash.toString('hex', 0x128, 0x130),
    ],
    [true, 'TF-001001', '02005e100001', '5ec2e7c0ffee0001'],
  );
});

test.run();
