/**
 * Kaluma 1.2.1 takes littlefs's configuration from `malloc` and never sets its `metadata_max`. Unless that happens to be
 * zero, littlefs writes past the end of a full directory block, into whichever file has the next one. So the file system
 * is mounted again, in memory that is known to be zero.
 */
import { FILE_BLOCK_COUNT, kalumaSector, Offset } from '../src/dongle/flash-map.js';

const fs = require('fs');

/** The size of what Kaluma allocates for a volume. */
const HANDLE_BYTES = 216;

/** The littlefs under `fs`. Going to it directly saves a millisecond a path, and garbage at every read. */
export let volume = fs.__lookup('/'); // Kaluma's own is held until it is replaced, or `malloc` could give its memory again
fs.unmount('/');

// `atob` allocates as much, fills it with zeros, finds too much padding and frees it. So it is what `malloc` gives next.
// The first call may grow the heap, after which another place may be preferred.
const zeros = `${'A'.repeat((HANDLE_BYTES / 3) * 4 - 3)}===`;
atob(zeros);
atob(zeros);
fs.mount('/', new (require('flash').Flash)(kalumaSector(Offset.Files), FILE_BLOCK_COUNT), 'lfs');
volume = fs.__lookup('/');
