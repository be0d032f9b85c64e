import { type Plugin, rollup } from 'rollup';
import * as assert from 'uvu/assert';
import { checkSyntax } from '../board/build/check-syntax.js';
import config from '../rollup.config.js';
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
  for (const name of ['"quota-reset"', 'resetActs', 'assignAddresses', 'sidesetPindirs', 'readCounted']) {
    assert.equal([code.includes(name), residentOf(code).includes(name)], [true, false], name);
  }
});

test('private names are shortened, and those of the contract, of Kaluma and of JavaScript are not', () => {
  const isThere = (name: string) => readBundle().code.includes(`.${name}`);
  assert.equal(['framesBegun', 'verifySpans', 'stepsDone'].filter(isThere), []);
  assert.ok(['forbiddenOpcodes', 'rowsChecksum', 'pio_sm_init', 'subarray'].every(isThere));
});

test('one line adds a module, which shares the resident code and lasts as long as its list says', async () => {
  const extra = "export * as extra from '../../contract/records.js';"; // which has only types so far
  const records = `import { Failure } from './failure.js'; export const fail = () => new Failure('internal', { note: 'an extra' });`;
  const probe = (body: string) => `import { isFailure } from '../src/dongle/contract/failure.js';
    global.name = () => { const { loader } = roots.tapflashBuffer; return ${body}; };`;
  for (const [list, body, expected] of [
    [
      'for-a-moment.ts',
      "[isFailure(loader.borrow('extra').fail(), 'internal'), loader.borrow('extra') === loader.borrow('extra')]",
      'true,false',
    ],
    [
      'for-the-job.ts',
      "[loader.keep(['extra']).extra === loader.keep(['extra', 'scan']).extra, 'extra' in loader.keep(['scan'])]",
      'true,false',
    ],
  ]) {
    const script = await builtWith({ [list]: extra, 'records.ts': records, 'main.ts': probe(body) });
    const { dongle, repl } = desk({ script });
    await dongle.boot();
    assert.is(await repl.evaluate('name()'), expected);
    assert.not.match(residentOf(script), 'an extra');
  }
});

test('the build refuses a module that the resident code imports', async () => {
  const built = builtWith({
    'main.ts': "import { Shortcut } from '../src/dongle/programmer/shortcut.js'; global.shortcut = Shortcut;",
  });
  assert.match(await built.catch(String), /shortcut.ts is a module/);
});

test('the build refuses a script that would reach the shelf', async () => {
  const built = builtWith({ 'main.ts': `global.name = '${'x'.repeat(160 * 1024 - readBundle().code.length)}';` });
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
