import { ancestor, simple } from 'acorn-walk';
import { transform } from 'esbuild';
import { minify } from 'terser';
import { edit } from './edit.js';
import { foldConstants } from './fold.js';
import { internalNames } from './internal-names.js';
import { markOverlays } from './overlays.js';
import { declareHotNamesLast } from './scope.js';
import { shortNames } from './short-names.js';
import { dropUnusedMethods, markPrivate } from './members.js';

// A byte of script costs Kaluma a byte of heap and 9 µs of start-up, so the build does what would spoil the source.

const ECMA = 2020;
/** These are given short names. */
const GLOBALS = ['Uint8Array', 'Uint32Array', 'Object', 'Math', 'BigInt'];
const UNDEFINED = '$undefined';
/** What the fast paths use of the bundle's own scope. */
const HOT = [
  'sleepMs',
  'halfWordFrame',
  '$Math',
  '$Uint8Array',
  'setLoneByte',
  'flash',
  'scriptArea',
  'setWord',
  'swapBytes',
  UNDEFINED,
];
/** Members that the fast paths use, which would take longer to reach through a name. */
const HOT_MEMBERS = ['length', 'address', 'bytes', 'read', 'next', 'subarray', 'buffer', 'opcode', 'source', 'pins'];
/** What a name must save to be worth its declaration, and its place in the scope. */
const NAME_BYTES = 14;
/** From this many on, `let t=this` and `t` is shorter. */
const MANY_THIS = 4;

const constToLet = (code) =>
  edit(code, (tree, text) =>
    simple(tree, {
      VariableDeclaration: (node) => node.kind === 'const' && text.overwrite(node.start, node.start + 5, 'let'),
    }),
  );

/** Each goes to the top of its block, where a declaration is hoisted to. None of ours uses `this`. */
const functionsToArrows = (code) =>
  edit(code, (tree, text) =>
    ancestor(tree, {
      FunctionDeclaration({ id, start, end, body }, _state, path) {
        const block = path.at(-2);
        text.overwrite(start, id.end, `let ${id.name}=`).appendLeft(body.start, '=>').appendLeft(end, ';');
        if (start > block.body[0].start) text.move(start, end, block.body[0].start);
      },
    }),
  );

/** A call whose result is not used needs no more than `a&&a.b()`, which is half of what esbuild would make of it. */
const shortenOptionalCalls = (code) =>
  edit(code, (tree, text) =>
    simple(tree, {
      ExpressionStatement({ expression: { type, start, end } }) {
        const guard = type === 'ChainExpression' && /^([\w$.]+)\?\.(\(?)/.exec(code.slice(start, end));
        if (!guard) return;
        const [whole, subject, bracket] = guard;
        text.overwrite(start, start + whole.length, `${subject}&&${subject}${bracket || '.'}`);
      },
    }),
  );

const shortenThis = (code) =>
  edit(code, (tree, text) => {
    const uses = new Map();
    ancestor(tree, {
      ThisExpression(node, _state, path) {
        const index = path.findLastIndex(({ type }) => type === 'FunctionExpression' || type === 'FunctionDeclaration');
        const { body } = path[index];
        if (node.start > body.start) uses.set(body, [...(uses.get(body) ?? []), node]);
      },
    });
    for (const [body, nodes] of uses) {
      if (nodes.length < MANY_THIS) continue;
      const first = body.body[0];
      // A derived constructor has no `this` until it has called `super`, which returns it.
      if (code.startsWith('super(', first.start)) text.appendLeft(first.start, 'let $this;$this=');
      else if (first.kind === 'let') text.overwrite(first.start, first.start + 3, 'let $this=this,');
      else text.appendLeft(body.start + 1, 'let $this=this;');
      for (const node of nodes) text.overwrite(node.start, node.end, '$this', { contentOnly: true });
    }
  });

/**
 * Gives a name to `undefined`, to `GLOBALS` and to each string that is used often enough to pay for one. A member that
 * keeps its long name counts as a string.
 */
const nameConstants = (code, members) =>
  edit(code, (tree, text) => {
    const uses = new Map();
    const note = (constant, use) => uses.set(constant, [...(uses.get(constant) ?? []), use]);
    const noteWhole = ({ start, end, name }) =>
      note(code.slice(start, end), { start, end, name, wrap: '  ', saves: end - start - 2 });
    simple(tree, {
      UnaryExpression: (node) => node.operator === 'void' && node.argument.value === 0 && noteWhole(node),
      Literal: (node) => typeof node.value === 'string' && noteWhole(node),
      Identifier: (node) => GLOBALS.includes(node.name) && noteWhole(node),
      MemberExpression({ computed, property: { name, start, end } }) {
        if (computed || members.includes(name) || HOT_MEMBERS.includes(name)) return;
        note(`"${name}"`, { start: start - 1, end, wrap: '[]', saves: name.length - 3 });
      },
    });
    const pays = ([constant, places]) =>
      places.reduce((sum, { saves }) => sum + saves, 0) > constant.length + NAME_BYTES;
    const declarations = [...uses].filter(pays).map(([constant, places], i) => {
      const name = constant === 'void 0' ? UNDEFINED : `$${places[0].name ?? i}`;
      for (const { start, end, wrap } of places) text.overwrite(start, end, wrap[0] + name + wrap[1]);
      return `${name}=${constant}`;
    });
    text.appendLeft(tree.body[0].expression.callee.body.start + 1, `let ${declarations};`);
  });

/** A call is shorter than a `throw`, and can be part of an expression. */
const shortenThrows = (code) =>
  edit(code, (tree, text) => {
    simple(tree, {
      ThrowStatement({ start, argument }) {
        if (argument.callee?.name === 'Failure') text.overwrite(start, argument.callee.end, '$fail');
      },
    });
    text.append('function $fail(code,detail){throw new Failure(code,detail)}');
  });

export async function shrink(source) {
  const { internal, namesakes, hot } = internalNames();
  const members = [...internal, ...new Set(namesakes.map((name) => name.replace(/.*\./, '_')))];
  const script = source.replace(/^export \{.*\};$/m, ''); // which only kept `readOverlay` in
  const folded = foldConstants(script);
  const pruned = markOverlays(
    shortenThrows(shortenOptionalCalls(markPrivate(dropUnusedMethods(folded, internal), namesakes))),
  );
  const withoutChains = { supported: { 'optional-chain': false } };
  const lowered = await transform(`KEEP(()=>{${pruned}})`, withoutChains);
  const compress = { passes: 3, pure_getters: true, unsafe_arrows: true };
  const compressed = await minify(functionsToArrows(constToLet(lowered.code)), {
    ecma: ECMA,
    module: true,
    compress,
    mangle: false,
  });
  const names = shortNames(
    compressed.code,
    members,
    hot.flatMap((name) => [name, `_${name}`]),
  );
  const mangleProps = new RegExp(`^(${Object.keys(names).join('|')})$`);
  const renamed = await transform(
    declareHotNamesLast(nameConstants(shortenThis(compressed.code.replace(/^KEEP(.*);$/s, '$1()')), members), HOT),
    {
      ...withoutChains,
      minifyIdentifiers: true, // by how often they are used, where terser goes by their order
      mangleProps,
      mangleCache: names,
    },
  );
  return (
    await minify(renamed.code, {
      ecma: ECMA,
      module: true,
      mangle: false,
      compress: { defaults: false, booleans: true, join_vars: true, sequences: true },
      format: { ascii_only: true },
    })
  ).code;
}
