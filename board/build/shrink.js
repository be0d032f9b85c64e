import { ancestor, simple } from 'acorn-walk';
import { transform } from 'esbuild';
import { minify } from 'terser';
import { MISSING_METHODS } from './check-bundle.js';
import { edit } from './edit.js';
import { foldConstants } from './fold.js';
import { internalNames } from './internal-names.js';
import { markOverlays } from './overlays.js';
import { dropUnusedMethods, markPrivate } from './members.js';

// A byte of script costs Kaluma a byte of heap and 9 µs of start-up, so the build does what would spoil the source.

const ECMA = 2020;
/** Passed in as parameters, which get short names. */
const GLOBALS = 'Uint8Array,Uint32Array,Object,Math,BigInt';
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
      // A derived constructor has no `this` until it has called `super`.
      if (nodes.length < MANY_THIS || code.slice(body.start, body.end).includes('super(')) continue;
      const first = body.body[0];
      if (first.kind === 'let') text.overwrite(first.start, first.start + 3, 'let $this=this,');
      else text.appendLeft(body.start + 1, 'let $this=this;');
      for (const node of nodes) text.overwrite(node.start, node.end, '$this', { contentOnly: true });
    }
  });

/** Gives a name to `undefined` and to each string that is used often enough to pay for one. */
const nameConstants = (code) =>
  edit(code, (tree, text) => {
    const uses = new Map();
    const note = (node) =>
      uses.set(code.slice(node.start, node.end), [...(uses.get(code.slice(node.start, node.end)) ?? []), node]);
    simple(tree, {
      UnaryExpression: (node) => node.operator === 'void' && node.argument.value === 0 && note(node),
      Literal: (node) => typeof node.value === 'string' && note(node),
    });
    const worthIt = [...uses].filter(([constant, nodes]) => nodes.length * (constant.length - 2) > constant.length + 8);
    worthIt.forEach(([, nodes], i) => nodes.forEach(({ start, end }) => text.overwrite(start, end, ` $${i} `)));
    const names = worthIt.map(([constant], i) => `$${i}=${constant}`);
    text.appendLeft(tree.body[0].expression.callee.body.start + 1, `let ${names.join()};`);
  });

/** The shortest names go to the members that are used most. */
function shortNames(code, members) {
  const letters = [...'abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_$'];
  const names = [...letters, ...letters.flatMap((first) => letters.map((second) => first + second))];
  const isTaken = (name) => MISSING_METHODS.includes(name) || new RegExp(`\\b${name}\\b`).test(code);
  const free = names.filter((name) => name.length === 1 || !isTaken(name));
  const counts = members.map((name) => [name, code.split(new RegExp(`\\b${name}\\b`)).length]);
  return Object.fromEntries(counts.sort((a, b) => b[1] - a[1]).map(([name], i) => [name, free[i]]));
}

export async function shrink(source) {
  const { internal, namesakes } = internalNames();
  const members = [...internal, ...new Set(namesakes.map((name) => name.replace(/.*\./, '_')))];
  const script = source.replace(/^export \{.*\};$/m, ''); // which only kept `readOverlay` in
  const folded = foldConstants(script);
  const pruned = markOverlays(shortenOptionalCalls(markPrivate(dropUnusedMethods(folded, internal), namesakes)));
  const withoutChains = { supported: { 'optional-chain': false } };
  const lowered = await transform(`((${GLOBALS})=>{${pruned}})(${GLOBALS})`, withoutChains);
  const compress = { passes: 3, pure_getters: true, unsafe_arrows: true };
  const compressed = await minify(functionsToArrows(constToLet(lowered.code)), {
    ecma: ECMA,
    module: true,
    compress,
    mangle: false,
  });
  const names = shortNames(compressed.code, members);
  const mangleProps = new RegExp(`^(${Object.keys(names).join('|')})$`);
  const renamed = await transform(nameConstants(shortenThis(compressed.code)), {
    ...withoutChains,
    mangleProps,
    mangleCache: names,
  });
  return (
    await minify(renamed.code, {
      ecma: ECMA,
      module: true,
      compress: { defaults: false, booleans: true, join_vars: true },
      format: { ascii_only: true },
    })
  ).code;
}
