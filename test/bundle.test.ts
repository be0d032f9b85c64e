import { type Plugin, rollup } from 'rollup';
import * as assert from 'uvu/assert';
import { checkSyntax } from '../board/build/check-syntax.js';
import config from '../rollup.config.js';
import { load } from '../src/dongle/load.js';
import { Steps } from '../src/dongle/programmer/steps.js';
import { readBundle } from '../src/sim/bundle-file.js';
import { desk } from './host/link/desk.js';
import { suite } from './support/suite.js';

const test = suite('the bundle');

/** Builds it with a line added to some source files, by the ends of their paths. */
async function builtWith(lines: Record<string, string>) {
  const add: Plugin = {
    name: 'add',
    transform: (code, id) => code + '\n' + (Object.entries(lines).find(([end]) => id.endsWith(end))?.[1] ?? ''),
  };
  const build = await rollup({ ...config, plugins: [...config.plugins, add], logLevel: 'warn' });
  return String((await build.generate(config.output)).output[0].source);
}

const residentOf = (script: string) => script.slice(script.lastIndexOf('*/'));

test('is one line of ASCII, and the same at every build', async () => {
  assert.match(readBundle().code, /^[ -~]+$/);
  assert.ok(readBundle().code === (await builtWith({})));
});

test("a module's code is in the script, and not in its resident part", () => {
  const { code } = readBundle();
  for (const name of ['"reset-counter"', 'resetActs', 'assignAddresses', 'playCompare']) {
    assert.equal([code.includes(name), residentOf(code).includes(name)], [true, false], name);
  }
});

test('on Node, loading a module is importing it', () => {
  assert.is(load('steps').Steps, Steps);
});

test('one line adds a module, which is made anew at each load and shares the resident code', async () => {
  const script = await builtWith({
    'modules.ts': "export * as extra from './contract/records.js';", // which has only types so far
    'records.ts':
      "import { Failure } from './failure.js'; export const fail = () => new Failure('internal', { note: 'an extra' });",
    'main.ts': `import { isFailure } from '../src/dongle/contract/failure.js';
      global.probe = () => [isFailure(load('extra').fail(), 'internal'), load('extra') === load('extra')];`,
  });
  const { dongle, repl } = desk({ script });
  await dongle.boot();
  assert.is(await repl.evaluate('probe()'), 'true,false');
  assert.not.match(residentOf(script), 'an extra');
});

test('the build refuses a module that the resident code imports', async () => {
  const built = builtWith({
    'main.ts': "import { Steps } from '../src/dongle/programmer/steps.js'; global.steps = Steps;",
  });
  assert.match(await built.catch(String), /steps.ts is a module/);
});

test('the build refuses a script that would reach the shelf', async () => {
  const built = builtWith({ 'main.ts': `global.filler = '${'x'.repeat(160 * 1024 - readBundle().code.length)}';` });
  assert.match(await built.catch(String), /room for 163839/);
});

test('the build refuses what Kaluma lacks, and takes what it has', () => {
  const lacking = [
    'a?.b',
    'a??=b',
    'a||=b',
    'class A{#b}',
    'class A{static{}}',
    'a.at(0)',
    'a.findLast(b)',
    'Object.hasOwn(a,b)',
    '/(?<a>b)/',
    '/(?<=a)b/',
  ];
  for (const code of lacking) assert.is(checkSyntax(code).length, 1, code);
  assert.equal(checkSyntax('a??b;class A{}async function*f(){}1n;[...a]'), []);
});

test.run();
