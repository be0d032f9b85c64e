import { existsSync } from 'node:fs';
import * as assert from 'uvu/assert';
import { MOST_JOBS } from '../../src/dongle/contract/messages.js';
import { tooManyJobs } from '../../src/host/setup/job-limit.js';
import { openDongle, packJob } from '../../src/index.js';
import { SERIAL } from '../dongle/station/bench.js';
import { dropUf2 } from '../host/link/boot-rom.js';
import { suite } from '../support/suite.js';
import { fails, passes } from './in-process.js';
import { advised, folder, recipeText } from './line-bench.js';

const test = suite('the most jobs that a dongle takes');

type Folder = ReturnType<typeof folder>;

function plainRecipes({ write, path }: Folder, count: number): string[] {
  return Array.from({ length: count }, (_, index) => {
    write(`plain-${index}.toml`, recipeText('', `plain-${index}`));
    return path(`plain-${index}.toml`);
  });
}

/** All its jobs but one are from a UF2. Gives their recipes too. */
async function fullDongle(f: Folder) {
  const dongle = f.dongle('full');
  const recipes = plainRecipes(f, MOST_JOBS);
  await passes('uf2', ...recipes.slice(1), '-o', f.path('d.uf2'));
  await dongle.id();
  dongle.change({
    scriptArea: dropUf2(f.path('d.uf2'), Buffer.alloc(2 ** 21, 0xff)).toString('base64', 0x100000, 0x180000),
  });
  await dongle.passes('deploy', recipes[0]);
  assert.is((await dongle.passes('jobs')).jobs.length, MOST_JOBS);
  return { ...dongle, recipes };
}

const removal = (hint: string, name: string) =>
  advised(hint, 'jobs remove').map((word) => (word === 'NAME' ? name : word));

for (const [command, output] of [
  ['uf2', 'd.uf2'],
  ['page', 'd.html'],
]) {
  test(`${command} refuses too many and books nothing, and takes as many as it advises`, async () => {
    const f = folder(SERIAL);
    const inputs = [f.recipe, ...plainRecipes(f, MOST_JOBS + 1)];
    const flags = ['--dongle', 'E6614103E7452D2F', '--count', '5', '-o', f.path(output)];
    const { error } = await fails(2, 'does-not-fit', command, ...inputs, ...flags);
    assert.is(error.message, 'there are 66 jobs, and a dongle takes at most 64');
    assert.equal(
      [output, 'tapflash-register.json'].filter((name) => existsSync(f.path(name))),
      [],
    );

    const surplus = Number(/^Leave (\d+) jobs out/.exec(error.hint)?.[1]);
    const { jobs } = await passes(command, ...inputs.slice(0, -surplus), ...flags);
    assert.equal([jobs.length, jobs[0].lots[0].serial], [MOST_JOBS, 'TF-001001']);
  });
}

test('deploy refuses one too many and books nothing, replaces any, and goes on after the removal that it advises', async () => {
  const f = folder(SERIAL);
  const dongle = await fullDongle(f);
  const { error } = await dongle.fails(1, 'too-many-jobs', 'deploy', f.recipe, '--count', '5');
  assert.is(error.message, 'the dongle has 64 jobs already, and takes at most 64');
  assert.not(existsSync(f.path('tapflash-register.sim.json')));
  for (const recipe of dongle.recipes.slice(0, 2)) assert.ok((await dongle.passes('deploy', recipe)).replaced);

  assert.match(error.hint, /^Remove 1 job /);
  await dongle.passes(...removal(error.hint, 'plain-9'));
  await dongle.deploy('--count', '5');
  assert.is(await dongle.next(), 'TF-001001');

  f.write('pump.toml', recipeText(SERIAL, 'renamed'));
  assert.is((await dongle.deploy()).replaced.name, 'pump', 'a new name for the same recipe adds no job');
  assert.is((await dongle.passes('jobs')).jobs.length, MOST_JOBS);
});

test('with --all a full dongle gets no numbers, and does not stop the others', async () => {
  const f = folder(SERIAL);
  const line = await fullDongle(f);
  const { dongles } = await line.fails(
    1,
    'some-failed',
    'deploy',
    f.recipe,
    '--all',
    '--count',
    '5',
    '--sim-dongles',
    '2',
  );
  assert.equal([dongles[0].error.code, dongles[1].next.serial], ['too-many-jobs', 'TF-001001']);
  const { lots } = await passes('register', f.recipe, '--simulated');
  assert.equal(
    lots.map((lot) => lot.dongle),
    [dongles[1].dongle],
  );
});

test('the library refuses as the command does', async () => {
  const f = folder(SERIAL);
  const full = await fullDongle(f);
  const deploy = async () => {
    const dongle = await openDongle({ simState: f.path('full') });
    return dongle.deploy(packJob(f.recipe), { count: 5 }).finally(() => dongle.close());
  };
  const error = await deploy().catch((thrown) => thrown);
  assert.equal([error.code, existsSync(f.path('tapflash-register.sim.json'))], ['too-many-jobs', false]);
  await full.passes(...removal(error.hint, 'plain-0'));
  assert.is((await deploy()).left, 5);
});

test('a dongle that is over the limit may have a job replaced, and is told how many must go for a new one', () => {
  const held = Array.from({ length: MOST_JOBS + 6 }, (_, index) => ({ key: `uf2-${index + 1}` }));
  assert.is(tooManyJobs(held, [held[0]]), undefined);
  assert.match(tooManyJobs(held, [])?.hint ?? '', /^Remove 7 jobs /);
  assert.is(tooManyJobs(held.slice(7), []), undefined);
});

test.run();
