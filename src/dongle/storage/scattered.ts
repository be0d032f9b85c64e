import type { Area } from '../contract/flash-map.js';
import { damaged } from '../job/job.js';
import type { ByteSource, Flash } from '../runtime/platform.js';

/** Reads bytes that lie in several areas of flash as if they were one: a job on the shelf, or a file's blocks. */
export function scattered(flash: Flash, areas: readonly Area[]): ByteSource {
  const { read } = flash;
  /** Where in the whole each area starts, and then where the last one ends. */
  const starts = [0];
  /** For each area, what turns a position in the whole into an offset in flash. */
  const shifts: number[] = [];
  areas.forEach(([offset, sizeBytes], i) => {
    starts.push(starts[i] + sizeBytes);
    shifts.push(offset - starts[i]);
  });
  const sizeBytes = starts[areas.length];
  /** The area in which the last read ended. Reads mostly follow one another, so the next search starts there. */
  let current = 0;

  return {
    quick: true,
    read(position, into) {
      const end = position + into.length;
      if (end > sizeBytes) throw damaged('it is cut short');
      while (end > starts[current + 1]) current++;
      while (current > 0 && end <= starts[current]) current--;
      // Kaluma fills an array only from its start. So the last piece is read first, and each earlier one over its front.
      read(shifts[current] + position, into);
      for (let area = current; position < starts[area]; area--) {
        read(shifts[area - 1] + position, into.subarray(0, starts[area] - position));
      }
    },
  };
}
