import { type Node, parse } from 'acorn';
import { simple } from 'acorn-walk';

const MISSING_METHODS = ['at', 'findLast', 'findLastIndex', 'hasOwn'];

/** What this script has that Kaluma 1.2.1 lacks. */
export function checkSyntax(code: string): string[] {
  const problems: string[] = [];
  const lacks = (what: string, { start, end }: Node): void => {
    problems.push(`Kaluma lacks ${what}: ${code.slice(start, end).slice(0, 60)}`);
  };
  try {
    // ES2020 leaves out `??=`, `||=`, `#private` and static blocks. The rest is looked for.
    simple(parse(code, { ecmaVersion: 2020 }), {
      ChainExpression: (node) => lacks('?.', node),
      Literal(node) {
        if (node.regex?.pattern.includes('(?<')) lacks('named groups and look-behind', node);
      },
      CallExpression({ callee }) {
        if (callee.type !== 'MemberExpression' || callee.property.type !== 'Identifier') return;
        if (MISSING_METHODS.includes(callee.property.name)) lacks('this method', callee);
      },
    });
  } catch (error) {
    problems.push(`Kaluma lacks this syntax: ${(error as Error).message}`);
  }
  return problems;
}
