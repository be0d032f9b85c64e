import { spawnSync } from 'node:child_process';
import fs, { chmodSync, existsSync, readdirSync } from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { hostname } from 'node:os';
import * as assert from 'uvu/assert';
import { withLock } from '../../src/node/lock.js';
import { SERIAL, upTo } from '../dongle/station/bench.js';
import { refused } from '../host/plan/helpers.js';
import { jsonOf, tapflashAsync } from '../support/cli.js';
import { scratch } from '../support/files.js';
import { suite } from '../support/suite.js';
import { fails, passes } from '../cli/in-process.js';
import { folder } from '../cli/line-bench.js';

const test = suite("the register's lock");

test('commands that run at once never get the same numbers', async () => {
  const f = folder(SERIAL);
  const ran = await Promise.all(
    upTo(6).map((i) => tapflashAsync(['uf2', f.recipe, '--count', '10', '-o', f.path(`${i}.uf2`), '--json'])),
  );
  const firsts = ran.map((each) => jsonOf(each).jobs[0].lots[0].serial).sort();
  assert.equal(
    firsts,
    upTo(6).map((i) => `TF-0010${i - 1}1`),
  );
});

test('a lock is waited for and then named, unless its process has ended on this computer', () => {
  const ended = spawnSync(process.execPath, ['--version']).pid;
  const path = scratch({
    live: `${process.pid} ${hostname()}`,
    far: `${ended} elsewhere`,
    left: `${ended} ${hostname()}`,
  });
  for (const name of ['live', 'far'])
    refused(() => withLock(path(name), () => 1, 50), 'register-locked', /delete that file/);
  assert.equal([withLock(path('left'), () => 1, 50), existsSync(path('left'))], [1, false]);
});

test('in a folder that cannot be written, deploy warns and goes on', async () => {
  const f = folder(SERIAL);
  await passes('deploy', f.recipe, '--sim', 'STM32G071RB'); // loads the simulator while that is still allowed
  const state = scratch();
  const isRoot = process.geteuid?.() === 0;
  for (const name of ['..', '']) chmodSync(f.path(name), name ? 0o755 : 0o555);
  chmodSync(state(), 0o777);
  if (isRoot) process.seteuid?.(65534);
  try {
    const { warnings, next } = await passes('deploy', f.recipe, '--sim', 'STM32G071RB', '--sim-state', state());
    assert.equal([/no register can be written/.test(warnings.join()), next.serial], [true, 'TF-001001']);
  } finally {
    if (isRoot) process.seteuid?.(0);
    chmodSync(f.path(), 0o755);
  }
});

test('a register that can be read and not written is not ignored, and works once it can be', async () => {
  const f = folder(SERIAL);
  await f.dongle('a').deploy('--count', '5');
  const state = scratch();
  const deploy = ['deploy', f.recipe, '--sim', 'STM32G071RB', '--sim-state', state()];
  const isRoot = process.geteuid?.() === 0;
  for (const name of ['..', '']) chmodSync(f.path(name), name ? 0o755 : 0o555);
  chmodSync(state(), 0o777);
  if (isRoot) process.seteuid?.(65534);
  try {
    await fails(2, 'register-read-only', ...deploy);
    await fails(2, 'register-read-only', 'uf2', f.recipe, '--dongle', 'SIM0000000000009', '-o', state('d.uf2'));
    assert.is((await passes('register', f.recipe, '--simulated')).lots.length, 1);
  } finally {
    if (isRoot) process.seteuid?.(0);
    chmodSync(f.path(), 0o755);
  }
  assert.is((await passes(...deploy, '--count', '1')).next.serial, 'TF-001006');
});

test('a file that Windows holds for a moment is waited for, and is not taken for a missing or read-only one', async () => {
  const f = folder(SERIAL);
  const book = async () =>
    (await passes('uf2', f.recipe, '--count', '1', '-o', f.path('d.uf2'))).jobs[0].lots[0].serial;
  await book();
  const held = [
    ['writeFileSync', /json\.lock$/],
    ['writeFileSync', /json\.[\w-]{36}\.part$/],
    ['rmSync', /json\.lock$/],
    ['rmSync', /json\.[\w-]{36}\.part$/],
    ['renameSync', /json\.\d+\.part$/],
    ['renameSync', /uf2\.\d+\.part$/],
    ['statSync', /register\.json$/],
    ['openSync', /register\.json$/],
  ] as const;
  for (const [index, [name, pattern]] of held.entries()) {
    const real = fs[name] as (...args: unknown[]) => unknown;
    let failures = 3;
    const flaky = (...args: unknown[]) => {
      if (pattern.test(String(args[0])) && failures-- > 0) throw Object.assign(new Error('held'), { code: 'EPERM' });
      return real(...args);
    };
    Object.assign(fs, { [name]: flaky });
    syncBuiltinESMExports();
    try {
      assert.equal([await book(), failures < 0], [`TF-00${1002 + index}`, true], `${name} ${pattern}`);
    } finally {
      Object.assign(fs, { [name]: real });
      syncBuiltinESMExports();
    }
  }
  assert.equal(
    readdirSync(f.path()).filter((name) => /\.(lock|part)$/.test(name)),
    [],
  );
});

test.run();
