import * as modules from './modules.js';

export type Modules = typeof modules;

/**
 * Gives one of the modules that modules.ts lists. Here that is a plain import. On the Pico, board/load.ts takes this
 * file's place: each call reads the module from flash anew, and it is freed once nothing refers to it. So a module
 * keeps no state outside the objects that it makes.
 */
export function load<Name extends keyof Modules>(name: Name): Modules[Name] {
  return modules[name];
}

/** From now on, keeps room for loading a module however much the heap is cut up. That costs the Pico 5 KB of it. */
export function holdRoomToLoad(): void {
  // Here nothing needs room.
}
