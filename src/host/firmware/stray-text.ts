/** Judges what stands between the records of a HEX or S-record file. */
import { fromHex } from '../bytes.js';
import { lastByteFor, RecordSum } from './record-sum.js';

/** A comment is skipped, other text is skipped with a warning, and what may once have been a record is refused. */
export type Stray = 'comment' | 'text' | 'doubtful';

const COMMENT = /^(;|#|\/\/)/;
/** Bytes that are no text. A comment in a legacy code page has them too. */
const UNREADABLE = /[^\t\P{Cc}]|\ufffd/u;
/** As many digits as the shortest record has. */
const DIGITS = /[\da-f]{10,}/gi;
const MERGE_CONFLICT = /^<{7} /;
/** What damage to a record does not turn into: a word with a letter that is no digit, or a rule such as "-----". */
const WORD_OR_RULE = /^\W?(?![a-f]+\b)\p{L}{3,}(?:[\s:=.,-]|$)|^(\W)\1{2,}$/iu;

/** @param inFile Whether a record is still due, so that one could be missing here. */
export function judgeStray(text: string, inFile: boolean): Stray {
  const isComment = COMMENT.test(text);
  if (MERGE_CONFLICT.test(text) || [...text.matchAll(DIGITS)].some(mayBeRecord)) return 'doubtful';
  if (UNREADABLE.test(text)) return isComment && (!inFile || /^\W+ /.test(text)) ? 'comment' : 'doubtful';
  if (isComment) return 'comment';
  return !inFile || WORD_OR_RULE.test(text) ? 'text' : 'doubtful';
}

/** Digits that follow a word, as a build's hash does, are taken for a record only if they add up as one. */
function mayBeRecord({ 0: digits, index, input }: RegExpExecArray): boolean {
  const followsWord = /\p{L}{3}.*\W$/u.test(input.slice(Math.max(0, index - 80), index));
  const bytes = fromHex(digits.slice(digits.length % 2)); // an S-record's type is the odd one
  const addsUp = (sizeBytes: number, sum: RecordSum): boolean =>
    bytes.length === sizeBytes && bytes.at(-1) === lastByteFor(bytes, sizeBytes, sum);
  return addsUp(bytes[0] + 5, RecordSum.IntelHex) || addsUp(bytes[0] + 1, RecordSum.SRecord) || !followsWord;
}
