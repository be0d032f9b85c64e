import { MAX_LABEL_LENGTH } from '../plan/planner.js';

/** A job's name, from that of its file. It is normalised, since macOS has its own way to spell accents in a path. */
export function nameAfter(path: string): string {
  const stem = path.replace(/^.*[\\/]/s, '').replace(/(?<=.)\.[^.]*$/, '');
  return (
    stem
      .normalize()
      .replace(/\p{Cc}/gu, '')
      .slice(0, MAX_LABEL_LENGTH)
      .trim() || 'firmware'
  );
}
