import { type Source, sourceOf } from '../firmware/index.js';
import { type InputFiles, readInputFile } from '../input-files.js';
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
  const bytes = readInputFile(files, source.path);
  // Settings in the form key=value can be flashed too, so text that is given an address is no recipe.
  const isRecipe = source.address === undefined && looksLikeRecipe(bytes);
  return { ...source, bytes, kind: looksLikeJob(bytes) ? 'job' : isRecipe ? 'recipe' : 'firmware' };
}
