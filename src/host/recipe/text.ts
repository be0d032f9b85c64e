/** Recipes and tables as editors and spreadsheets save them. */
import { toLatin1 } from '../bytes.js';
import { decodeText } from '../firmware/index.js';

export interface SavedText {
  /** With LF for every line end. */
  readonly text: string;
  /** Whether the file is in some code page, so that what is not ASCII is only a guess. */
  readonly guessed: boolean;
  /** The first line with a control character in it, which text does not have. */
  readonly strayLine?: number;
}

// eslint-disable-next-line no-control-regex
export const NOT_TEXT = /[\x00-\x08\x0e-\x19\x1b-\x1f\x7f]/;
const LF = 0x0a;
const SAMPLE_BYTES = 64 * 1024;
/** Of a HEX or S-record file, which may begin with a comment. */
const RECORD_LINE = /^[ \t]*(:|S\d)[\da-f]{8,}/im;

/** The text with its line ends as they are. `codePage` is used for a file that is neither UTF-8 nor UTF-16. */
export function decodeSaved(bytes: Uint8Array, codePage?: string): Omit<SavedText, 'strayLine'> {
  const unicode = decodeText(bytes);
  const text = unicode ?? new TextDecoder(codePage ?? 'windows-1252').decode(bytes);
  let [start, end] = [0, text.length];
  while (text[start] === '\ufeff') start++; // a program that adds a mark twice leaves a second
  while (text[end - 1] === '\x1a') end--;
  return { text: text.slice(start, end), guessed: unicode === undefined && !codePage };
}

/** The same in pieces that each end a line, so that a large file is never held as text whole. UTF-16 is one piece. */
export function* savedPieces(bytes: Uint8Array): Generator<string> {
  const isWide = bytes.subarray(0, SAMPLE_BYTES).includes(0);
  for (let start = 0; start < bytes.length;) {
    const end = (isWide ? 0 : bytes.indexOf(LF, start + SAMPLE_BYTES) + 1) || bytes.length;
    yield decodeSaved(bytes.subarray(start, end)).text;
    start = end;
  }
}

export function readSavedText(bytes: Uint8Array): SavedText {
  const { text, guessed } = decodeSaved(bytes);
  const plain = text.replace(/\r*\n|\r/g, '\n'); // converting line ends twice leaves CR CR LF
  const stray = plain.search(NOT_TEXT);
  return { text: plain, guessed, strayLine: stray < 0 ? undefined : plain.slice(0, stray).split('\n').length };
}

/** Text with a key, a table or a comment in it, which no firmware format has. A stray byte does not hide them. */
export function looksLikeRecipe(bytes: Uint8Array): boolean {
  const sample = toLatin1(bytes.subarray(0, SAMPLE_BYTES));
  // Without the NULs, ASCII reads the same in every encoding.
  const text = sample.replaceAll('\0', '').replace(/^(\xef\xbb\xbf|\xff\xfe|\xfe\xff)+/, '');
  const strays = text.match(/[^\s -~\x80-\xfe]/g)?.length ?? 0;
  const zeros = sample.split('\0').length - 1;
  const isPadded = zeros > 1 && Math.abs(zeros / sample.length - 0.5) > 0.1;
  if (strays > 1 || isPadded || /^\s*(<|:|S\d)/.test(text) || RECORD_LINE.test(text)) return false;
  return /^[ \t]*(["']?[a-z][\w-]{2,}["']?[ \t]*=|\[+[a-z][\w.]{2,}\]|# [ -~]{8})/im.test(text);
}
