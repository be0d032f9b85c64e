import { spawnSync } from 'node:child_process';
import { chmodSync, existsSync } from 'node:fs';
import { hostname } from 'node:os';
import * as assert from 'uvu/assert';
import { withLock } from '../../src/node/lock.js';
import { SERIAL, upTo } from '../dongle/station/bench.js';
import { refused } from '../host/plan/helpers.js';
import { jsonOf, tapflashAsync } from '../support/cli.js';
import { scratch } from '../support/files.js';
import { suite } from '../support/suite.js';
import { passes } from '../cli/in-process.js';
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

test.run();
