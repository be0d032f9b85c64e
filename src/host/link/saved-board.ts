import { parseSavedBoard } from '../../dongle/identity/saved-boards.js';
import { SAVED_BOARD_PREFIX } from '../../dongle/storage/file-system.js';
import { fromBase64 } from '../bytes.js';
import type { Image } from '../firmware/index.js';
import type { Dongle } from './dongle.js';

/** Fetches the bytes that a dongle has saved of a board. */
export async function readSavedBytes(dongle: Dongle, uid: string): Promise<Image> {
  const file: number[] = [];
  for (;;) {
    const { bytes } = await dongle.call('saved-board', { uid, position: file.length });
    if (bytes === '') break;
    file.push(...fromBase64(bytes));
  }
  const read = (position: number, into: Uint8Array): void => into.set(file.slice(position, position + into.length));
  const { own } = parseSavedBoard(
    { read, quick: true },
    file.length,
    SAVED_BOARD_PREFIX + uid,
    (sizeBytes) => new Uint8Array(sizeBytes),
  );
  return own.toSorted((a, b) => a.address - b.address);
}
