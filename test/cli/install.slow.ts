import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, existsSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import * as assert from 'uvu/assert';
import { ROOT, scratch } from '../support/files.js';
import { suite, tool } from '../support/suite.js';

const test = suite('installing the package');

/** All that npm and git need, and so no compiler, make or Python. */
const TOOLS = ['node', 'npm', 'sh', 'git', 'sed', 'basename', 'uname'];

const bin = scratch()();
for (const name of TOOLS) {
  const found = spawnSync('sh', ['-c', 'command -v "$0"', name], { encoding: 'utf8' }).stdout.trim();
  if (found) symlinkSync(found, join(bin, name));
}

const run = (cwd: string, command: string, ...args: string[]) =>
  execFileSync(command, args, { cwd, env: { ...process.env, PATH: bin }, encoding: 'utf8', stdio: 'pipe' });

/** The sources as they are now, so that nothing is built in the checkout itself. */
function copyOfSource() {
  const copy = scratch()();
  for (const file of run(ROOT, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard').split('\0')) {
    if (file && existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(copy, file));
  }
  return copy;
}

/** Installs with --global, into a prefix of its own, and runs the main job in an empty folder. */
function installAndUse(spec: string, cwd = scratch()()) {
  const prefix = scratch()();
  run(cwd, 'npm', 'install', '--global', '--prefix', prefix, '--prefer-offline', '--no-audit', spec);
  const folder = scratch()();
  cpSync(join(prefix, 'lib/node_modules/tapflash/examples/blinky/blinky.hex'), join(folder, 'blinky.hex'));
  const tapflash = (...args: string[]) => JSON.parse(run(folder, join(prefix, 'bin/tapflash'), ...args, '--json'));
  const blinky = ['blinky.hex', '--device', 'STM32G071RB'];
  assert.is(tapflash('simulate', ...blinky).target.state, 'application');
  assert.is(tapflash('uf2', ...blinky, '-o', 'dongle.uf2').sizeBytes, statSync(join(folder, 'dongle.uf2')).size);
  assert.is(tapflash('page', '-o', 'page.html').sizeBytes, statSync(join(folder, 'page.html')).size);
}

test.needing(tool('git'))('from npm pack, with no compiler, it simulates a flash and writes a UF2', () => {
  const source = copyOfSource();
  symlinkSync(join(ROOT, 'node_modules'), join(source, 'node_modules'));
  installAndUse(join(source, run(source, 'npm', 'pack', '--silent').trim().split('\n').pop()!));
});

test.needing(tool('git'))('from a git URL, with no compiler, it simulates a flash and writes a UF2', () => {
  const source = copyOfSource();
  run(source, 'git', 'init');
  run(source, 'git', 'add', '.');
  run(source, 'git', '-c', 'user.name=test', '-c', 'user.email=test@example.com', 'commit', '--message', 'All of it');
  installAndUse(`git+${pathToFileURL(source)}`);
});

test.needing(tool('git'))('from a fresh clone, with no compiler, it simulates a flash and writes a UF2', () => {
  installAndUse('.', copyOfSource());
});

test.run();
