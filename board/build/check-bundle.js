import { parse } from 'acorn';
import { full } from 'acorn-walk';

/** Each byte of script takes about a byte of Kaluma's 180 KiB heap. */
export const MAX_BUNDLE_BYTES = 48 * 1024;

export const MISSING_METHODS = ['at', 'findLast', 'findLastIndex', 'hasOwn'];

export function checkSize(code) {
  const sizeBytes = Buffer.byteLength(code);
  return sizeBytes > MAX_BUNDLE_BYTES ? [`the bundle has ${sizeBytes} bytes; the limit is ${MAX_BUNDLE_BYTES}`] : [];
}

/** What this script has that Kaluma 1.2.1 lacks. */
export function checkSyntax(code) {
  const problems = [];
  const lacks = (what, node) => problems.push(`Kaluma lacks ${what}: ${code.slice(node.start, node.end).slice(0, 60)}`);
  try {
    // ES2020 leaves out `??=`, `||=`, `#private` and static blocks. The rest is looked for.
    full(parse(code, { ecmaVersion: 2020 }), (node) => {
      if (node.type === 'ChainExpression') lacks('?.', node);
      if (node.regex?.pattern.includes('(?<')) lacks('named groups and look-behind', node);
      if (node.type === 'CallExpression' && MISSING_METHODS.includes(node.callee.property?.name))
        lacks('this method', node);
    });
  } catch (error) {
    problems.push(`Kaluma lacks this syntax: ${error.message}`);
  }
  return problems;
}
