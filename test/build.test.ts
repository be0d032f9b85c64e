import { runInNewContext } from 'node:vm';
import * as assert from 'uvu/assert';
import { foldConstants } from '../board/build/fold.js';
import { declareHotNamesLast } from '../board/build/scope.js';
import { shortNames } from '../board/build/short-names.js';
import { suite } from './support/suite.js';

const test = suite("the bundle's build");
const valueOf = (code: string) => JSON.stringify(runInNewContext(code));

test('folds what depends only on constants and pure functions', () => {
  const code = 'const BASE = 3; const twice = (n) => 2 * n; const at = (i) => twice(BASE + 1) + i; [at(1), { BASE }]';
  const folded = foldConstants(code);
  assert.match(folded, '(8) + i');
  assert.is(valueOf(folded), '[9,{"BASE":3}]');
});

test('folds nothing that is shadowed, can change, or belongs to an object', () => {
  const programs = {
    'const SIZE = 4; function f(SIZE) { return SIZE + 1; } let n = 7; f(n)': '8',
    'let COUNT = 1; const next = () => COUNT + 1; COUNT = 5; next()': '6',
    'const table = [1]; const first = () => table[0]; table[0] = 9; first()': '9',
    'const SIZE = 4; const a = { n: 2, m() { return this.n * SIZE; } }; a.n = 3; a.m()': '12',
  };
  for (const [code, value] of Object.entries(programs)) assert.is(valueOf(foldConstants(code)), value, code);
});

test('declares the hot names last, and the script does the same', () => {
  const code = '(()=>{let a=1,b=2;class C{static n(){return 3}}let{d:d}={d:4};return[a,b,C.n(),d]})()';
  const ordered = declareHotNamesLast(code, ['C', 'a']);
  assert.match(ordered, '{let b,d,C,a;');
  assert.is(valueOf(ordered), '[1,2,3,4]');
});

test('gives each member a name of its own that the script does not use otherwise', () => {
  const members = Array.from({ length: 400 }, (_, i) => `member${i}`);
  const code = `${members.map((name) => `o.${name}`).join(';')};o.member7;o.member7;pin.rx;x.ab`;
  const names: Record<string, string> = shortNames(code, [...members, 'unused'], members.slice(100));
  const given = Object.values(names);
  assert.is(new Set(given).size, members.length);
  assert.is(names.member7.length, 1);
  assert.ok(given.includes('tx'), 'a hot member has one of the built-in strings');
  for (const taken of ['pin', 'rx', 'ab', 'at']) assert.not(given.includes(taken), taken);
});

test.run();
