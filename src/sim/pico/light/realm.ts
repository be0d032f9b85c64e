/** A JavaScript world of its own for the dongle's script, on Node. The page has another: src/web/simulator/realm.ts. */
import { createContext, Script } from 'node:vm';

/** Runs strict code among the realm's globals, and gives the value of its last expression. */
export type Realm = (source: string) => unknown;

/** Takes away what Node's JavaScript has and Kaluma's lacks. */
const NARROW = new Script(`
  globalThis.global = globalThis;
  delete Object.hasOwn;
  for (const type of [Array, String, Object.getPrototypeOf(Uint8Array)]) {
    for (const name of ['at', 'findLast', 'findLastIndex']) delete type.prototype[name];
  }
`);

/** Compiling the bundle takes longer than a short run, and a campaign starts it thousands of times. */
let longest: { source: string; script: Script } | undefined;

export function createRealm(globals: object): Realm {
  const context = createContext(globals);
  NARROW.runInContext(context);
  return (source): unknown => compile(source).runInContext(context);
}

function compile(source: string): Script {
  if (longest?.source === source) return longest.script;
  const script = new Script(`'use strict';${source}`, { filename: 'dongle.js' });
  if (source.length >= (longest?.source.length ?? 0)) longest = { source, script };
  return script;
}
