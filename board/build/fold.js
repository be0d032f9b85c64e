import { createContext, runInContext } from 'node:vm';
import { ancestor, full } from 'acorn-walk';
import { edit } from './edit.js';

/** A table that is named like this is never changed, so what is read from it can be read now. */
const CONSTANT_NAME = /^[A-Z][A-Z\d_]*(\$\d+)?$/;
const FOLDABLE = ['BinaryExpression', 'CallExpression', 'MemberExpression', 'Identifier'];
/** A name that stands for a longer number than this is kept, if it is used often. */
const SHORT_DIGITS = 4;
const FEW_USES = 3;

function namesIn(node, type) {
  const names = [];
  full(node, (inner, _state, innerType) => innerType === type && names.push(inner.name));
  return names;
}

const namesBoundIn = (node) => namesIn(node, 'VariablePattern');
const namesUsedIn = (node) => namesIn(node, 'Identifier');

function usesOnly(known, node, shadowed = []) {
  let usesThis = false;
  full(node, ({ type }) => (usesThis ||= type === 'ThisExpression' || type === 'Super'));
  const own = namesBoundIn(node);
  return (
    !usesThis && namesUsedIn(node).every((name) => own.includes(name) || (known.has(name) && !shadowed.includes(name)))
  );
}

/** Runs the declarations that depend on nothing but each other, and returns their names. */
function learn(tree, evaluate) {
  const known = new Set();
  for (const statement of tree.body) {
    const { id, init } = statement.declarations?.[0] ?? statement;
    const isFunction = statement.type === 'FunctionDeclaration' || init?.type === 'ArrowFunctionExpression';
    const isConstant = statement.kind === 'const' && CONSTANT_NAME.test(id.name ?? init.name);
    if (!(isFunction || isConstant) || !usesOnly(known, statement)) continue;
    evaluate(statement);
    for (const { name } of id.properties?.map(({ value }) => value) ?? [id]) known.add(name);
  }
  return known;
}

/**
 * Works out now whatever is constant. Above all that assembles the PIO's programs and instructions, so that the source can
 * stay assembly while the bundle has only numbers.
 */
export const foldConstants = (code) =>
  edit(code, (tree, text) => {
    const context = createContext();
    const evaluate = ({ start, end }) => runInContext(code.slice(start, end), context);
    const known = learn(tree, evaluate);
    const uses = namesUsedIn(tree);
    const shadows = new Map(tree.body.map((statement) => [statement, namesBoundIn(statement)]));

    const literalFor = (node, [, statement, declarator]) => {
      const shadowed = shadows.get(statement).filter((name) => name !== declarator?.id?.name);
      if (!usesOnly(known, node, shadowed)) return undefined;
      const value = evaluate(node);
      if (node.callee?.name === 'assemble') return JSON.stringify(value);
      if (typeof value !== 'number') return undefined;
      const isLong = String(value).replace(/0{3,}$/, 'e3').length > SHORT_DIGITS;
      return isLong && uses.filter((name) => name === node.name).length > FEW_USES ? undefined : `(${value})`;
    };
    // Inner nodes are visited first, so an outer one overwrites what was done inside it.
    const fold = (node, _state, path) => {
      const literal = literalFor(node, path);
      const isShorthand = path.at(-2).shorthand;
      if (literal) text.overwrite(node.start, node.end, isShorthand ? `${node.name}:${literal}` : literal);
    };
    ancestor(tree, Object.fromEntries(FOLDABLE.map((type) => [type, fold])));
  });
