import type { Numberings } from '../programmer/bank2-eraser.js';
import type { State } from '../contract/records.js';
import type { Stored } from './stored.js';

/** Keeps what ROMs have shown of their numbering in the dongle's state, so that it outlives the power. */
export function numberingsIn(state: Stored<State>): Numberings {
  const straightIds = (): number[] => (state.readable ? (state.get().straightBank2 ?? []) : []);
  return {
    isStraight: (productId) => straightIds().includes(productId),
    remember(productId, straight) {
      const others = straightIds().filter((id) => id !== productId);
      try {
        state.update({ straightBank2: straight ? others.concat(productId) : others });
      } catch {
        // The next board takes one Erase more.
      }
    },
  };
}
