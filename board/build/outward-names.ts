import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import ts from 'typescript';

const CONTRACT = 'src/dongle/contract';
/** What the dongle's code says to Kaluma. */
const KALUMA_FILES = ['board/kaluma.d.ts', 'src/dongle/runtime/pio-config.ts'];
const TYPESCRIPT_LIB = dirname(createRequire(import.meta.url).resolve('typescript'));

/**
 * The property names that must not be shortened, since something outside the bundle knows them: JavaScript's own,
 * Kaluma's, and those that the contract has stored or sent. Nor may a name that is also a string, in the
 * contract or in the code, since that may be used to look a property up.
 */
export function outwardNames(chunks: readonly string[]): string[] {
  const filesIn = (folder: string, pattern: RegExp): string[] =>
    readdirSync(folder).flatMap((name) => (pattern.test(name) ? join(folder, name) : []));
  const declaring = [...filesIn(TYPESCRIPT_LIB, /^lib\.es/), ...filesIn(CONTRACT, /\.ts$/), ...KALUMA_FILES];
  const names = new Set<string>();
  for (const file of declaring) {
    visit(readFileSync(file, 'utf8'), (node) => {
      const isMember = ts.isTypeElement(node) || ts.isClassElement(node) || ts.isObjectLiteralElement(node);
      if (isMember && node.name && ts.isIdentifier(node.name)) names.add(node.name.text);
      if (ts.isStringLiteral(node)) names.add(node.text);
    });
  }
  for (const code of chunks) visit(code, (node) => ts.isStringLiteralLike(node) && names.add(node.text));
  return [...names];
}

function visit(code: string, onNode: (node: ts.Node) => void): void {
  const walk = (node: ts.Node): void => {
    onNode(node);
    ts.forEachChild(node, walk);
  };
  walk(ts.createSourceFile('code.ts', code, ts.ScriptTarget.Latest));
}
