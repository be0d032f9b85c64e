import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import ts from 'typescript';
import * as assert from 'uvu/assert';
import { ROOT } from './support/files.js';
import { suite } from './support/suite.js';

const test = suite('imports');

const SOURCE = join(ROOT, 'src');

/** The project's own files that a file imports: statically, on demand, or for their types alone. */
function importsOf(file: string): string[] {
  const { importedFiles } = ts.preProcessFile(readFileSync(join(SOURCE, file), 'utf8'));
  const relative = importedFiles.map(({ fileName }) => fileName).filter((name) => name.startsWith('.'));
  const paths = relative.map((name) => join(dirname(file), name.replace(/\.js$/, '.ts')));
  return paths.map((path) => (existsSync(join(SOURCE, path)) ? path : `${path}x`));
}

function cyclesFrom(files: string[], next: (file: string) => string[]): string[] {
  const cycles: string[] = [];
  const seen = new Set<string>();
  const visit = (file: string, trail: string[]) => {
    if (trail.includes(file)) cycles.push([...trail.slice(trail.indexOf(file)), file].join(' > '));
    if (seen.has(file)) return;
    seen.add(file);
    for (const other of next(file)) visit(other, [...trail, file]);
  };
  for (const file of files) visit(file, []);
  return cycles;
}

test('a cycle is found, and two ways to one file are not taken for one', () => {
  const graph: Record<string, string[]> = { a: ['b', 'c'], b: ['d'], c: ['d'], d: ['e'], e: ['f'], f: ['e'] };
  assert.equal(
    cyclesFrom(['a'], (file) => graph[file]),
    ['e > f > e'],
  );
});

test('no file in src/ imports itself by way of others, even for a type', () => {
  const files = readdirSync(SOURCE, { recursive: true, encoding: 'utf8' }).filter((file) => /\.tsx?$/.test(file));
  assert.ok(files.flatMap(importsOf).length > files.length);
  assert.equal(cyclesFrom(files, importsOf), []);
});

test.run();
