import { freeBlocks } from './file-system.js';
import { KEPT_RECORDS, type Log, SEGMENT_BLOCKS, SEGMENT_BYTES } from './log.js';

/** What a record with a unique ID, a date and a serial number takes, and a little more. */
const USUAL_RECORD_BYTES = 100;

/** About how many more records there is room for, beside files of these sizes. */
export function roomInLog({ segments, segmentBytes, next }: Log, fileSizes: readonly number[]): number {
  const inSegment = Math.max(0, SEGMENT_BYTES - segmentBytes) / USUAL_RECORD_BYTES;
  const byCount = KEPT_RECORDS - (next - (segments[1] ?? next));
  const newSegments = Math.floor(freeBlocks(fileSizes) / SEGMENT_BLOCKS);
  const bySpace = (newSegments * SEGMENT_BYTES) / USUAL_RECORD_BYTES + inSegment;
  return Math.ceil(Math.max(inSegment, Math.min(byCount, bySpace)));
}
