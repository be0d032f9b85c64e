import * as assert from 'uvu/assert';
import { checkSize, checkSyntax } from '../board/build/check-bundle.js';
import { readBundle } from '../src/sim/bundle-file.js';
import { suite } from './support/suite.js';

const test = suite('the bundle');

test('is ASCII, and within 48 KiB', () => {
  assert.match(readBundle().code, /^[\n -~]+$/);
  assert.ok(readBundle().code.length <= 49_152);
});

test('the build refuses one byte more', () => {
  assert.equal([checkSize('x'.repeat(49_152)).length, checkSize('x'.repeat(49_153)).length], [0, 1]);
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
