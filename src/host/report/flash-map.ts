/** Draws a part's flash as lines of text. */
import { byteSize, hexAddress, hexRange } from '../format.js';
import type { FlashState, Stretch } from '../plan/summary.js';

/** Where a cell holds more than one state, the first of these shows. */
const MARKS: Readonly<Record<FlashState, string>> = { written: '█', kept: 'K', erased: '░', untouched: '·' };
const STATES = Object.keys(MARKS) as FlashState[];
const CELLS_PER_ROW = 64;
const MOST_ROWS = 4;
const MOST_LISTED = 16;

export function drawFlashMap(map: readonly Stretch[]): string[] {
  const flashBytes = map.reduce((total, stretch) => total + stretch.sizeBytes, 0);
  const cellBytes = 2 ** Math.ceil(Math.log2(flashBytes / (CELLS_PER_ROW * MOST_ROWS)));
  const cells = new Map<number, FlashState>();
  for (const { address, sizeBytes, state } of map) {
    for (let cell = Math.floor(address / cellBytes); cell * cellBytes < address + sizeBytes; cell++) {
      cells.set(
        cell,
        STATES.find((each) => each === state || each === cells.get(cell))!,
      );
    }
  }
  const rows = new Map<number, string>();
  for (const [cell, state] of cells) {
    const address = (cell - (cell % CELLS_PER_ROW)) * cellBytes;
    rows.set(address, (rows.get(address) ?? '') + MARKS[state]);
  }

  const legend = STATES.map((state) => `${MARKS[state]} ${state}`).join('  ');
  const listed = map
    .slice(0, MOST_LISTED)
    .map(
      ({ address, sizeBytes, state }) => `${hexRange(address, sizeBytes)}  ${state.padEnd(9)}  ${byteSize(sizeBytes)}`,
    );
  return [
    ...[...rows].map(([address, marks]) => `${hexAddress(address)}  ${marks}`),
    `${' '.repeat(12)}${legend}  (${byteSize(cellBytes)} each)`,
    '',
    ...listed,
    ...(map.length > MOST_LISTED ? [`and ${map.length - MOST_LISTED} more, which --json lists`] : []),
  ];
}
