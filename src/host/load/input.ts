import { kindPromisedBy } from '../file-names.js';
import { detectFormat } from '../firmware/detect.js';
import { type Source, sourceOf } from '../firmware/index.js';
import { InputError } from '../input-error.js';
import { type InputFiles, readInputFile } from '../input-files.js';
import { FileTooLarge, type Limit, LIMITS } from '../input-limits.js';
import { looksLikeJob } from '../pack/decode.js';
import { looksLikeRecipe } from '../recipe/text.js';

/** A file that the user named. It is read only once, since it may be a pipe. */
export interface Input extends Source {
  readonly bytes: Uint8Array;
  readonly kind: 'firmware' | 'recipe' | 'job';
}

/** Reads a file, and tells its kind by its content. */
export function readInput(files: InputFiles, name: string): Input {
  const source = sourceOf(files, name);
  try {
    const bytes = readInputFile(files, source.path);
    return { ...source, bytes, kind: kindOf(bytes, source) };
  } catch (error) {
    throw error instanceof FileTooLarge ? new FileTooLarge(source.path, limitFor(error.head, source)) : error;
  }
}

function kindOf(bytes: Uint8Array, { address }: Source): Input['kind'] {
  if (looksLikeJob(bytes)) return 'job';
  // Settings in the form key=value can be flashed too, so text that is given an address is no recipe.
  return address === undefined && looksLikeRecipe(bytes) ? 'recipe' : 'firmware';
}

function limitFor(head: Uint8Array, source: Source): Limit {
  const kind = kindOf(head, source);
  if (kind !== 'firmware') return LIMITS[kind];
  try {
    const format = detectFormat(head, source.path, false);
    return LIMITS[format === 'binary' || format === 'elf' ? format : 'records'];
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    // The page reads every file that is dropped on it, a recipe's sheet included.
    return kindPromisedBy(source.path) === 'csv' ? LIMITS.sheet : LIMITS.any;
  }
}
