import { MAX_LABEL_LENGTH } from '../plan/planner.js';

/** A job's name, from that of its file. It is normalised, since macOS spells accents in a path otherwise than the rest do. */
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
