/** A worker has only one realm. So the dongle's script finds Kaluma's globals in a scope that stands before the worker's. */

type Realm = (source: string) => unknown;
type Evaluator = (scope: object, source: string) => unknown;

export function createRealm(globals: object): Realm {
  // eslint-disable-next-line @typescript-eslint/no-implied-eval -- running the script is the point
  const inScope = new Function('scope', 'source', 'with (scope) return eval(source)') as Evaluator;
  const evaluate: Realm = (source) => inScope(globals, `'use strict';${source}`);
  function scopedFunction(...parts: string[]): unknown {
    return inScope(globals, `(function(${parts.slice(0, -1).join()}){${parts.at(-1)}\n})`);
  }
  Object.assign(globals, { global: globals, Function: scopedFunction });
  return evaluate;
}
