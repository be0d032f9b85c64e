/**
 * Kaluma 1.2.1 takes littlefs's configuration from `malloc` and never sets its `metadata_max`. Unless that happens to
 * be zero, littlefs writes past the end of a full directory block, into whichever file has the next one. So the file
 * system is mounted again: in memory that should be zero, and on a device that lets no such write through.
 */
import { Failure } from '../src/dongle/contract/failure.js';
import { FILE_BLOCK_COUNT, kalumaSector, Offset, SECTOR_BYTES } from '../src/dongle/contract/flash-map.js';

const fs = require('fs');
const { Flash } = require('flash');

/** The size of what Kaluma allocates for a volume. */
const HANDLE_BYTES = 216;

/** How many writes the device has stopped. */
export let strayWrites = 0;
/** Where in its block the last write ended. After a change, that is how full the directory's block is. */
export let lastWriteEnd = 0;

/** littlefs reads each commit back. When one is not there, it starts a fresh block, as it should have done at once. */
function guardedDevice(): Kaluma.Flash {
  const device = new Flash(kalumaSector(Offset.Files), FILE_BLOCK_COUNT);
  device.write = (block, bytes, offset) => {
    lastWriteEnd = offset + bytes.length;
    if (lastWriteEnd > SECTOR_BYTES) strayWrites++;
    else Flash.prototype.write.call(device, block, bytes, offset);
  };
  return device;
}

/** Kaluma's own mount. It is held, or `malloc` could give its memory again. */
const unguarded = fs.__lookup('/');

function remount(): Kaluma.Volume {
  const device = guardedDevice();
  try {
    fs.unmount('/');
    // `atob` allocates as much, fills it with zeros, finds too much padding and frees it. So it is what `malloc` gives
    // next. The first call may grow the heap, after which another place may be preferred.
    const zeros = `${'A'.repeat((HANDLE_BYTES / 3) * 4 - 3)}===`;
    atob(zeros);
    atob(zeros);
    fs.mount('/', device, 'lfs');
    return fs.__lookup('/');
  } catch {
    return unguarded; // which can still be read
  }
}

/** The littlefs under `fs`. Going to it directly saves a millisecond a path, and garbage at every read. */
export const volume = remount();

/**
 * The first write, which every start makes, shows whether the mount took. With a small `metadata_max`, all of them
 * fail.
 */
const enum Mount {
  Untried,
  Sound,
  Unsafe,
}
let mount = volume === unguarded ? Mount.Unsafe : Mount.Untried;

export const isUnsafe = (): boolean => mount === Mount.Unsafe;

/** Every change to the volume goes through here. */
export function change(write: () => void): void {
  if (isUnsafe()) throw new Failure('storage-unsafe');
  try {
    write();
    mount = Mount.Sound;
  } finally {
    if (mount === Mount.Untried) mount = Mount.Unsafe;
  }
}
