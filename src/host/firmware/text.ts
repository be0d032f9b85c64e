type Encoding = 'utf-8' | 'utf-16le' | 'utf-16be';

const CTRL_Z = 0x1a;
const SAMPLE_BYTES = 4096;

/** Control characters but for white space and Ctrl-Z, and the two that Unicode rules out (erased flash is U+FFFF). */
// eslint-disable-next-line no-control-regex
const NOT_TEXT = /[\x00-\x08\x0e-\x19\x1b-\x1f\x7f\ufffe\uffff]/;

/**
 * The text of a file in UTF-8 or UTF-16, or undefined if it is not such text. A byte-order mark and a closing Ctrl-Z
 * are dropped; line ends stay as they are.
 */
export function decodeText(bytes: Uint8Array): string | undefined {
  try {
    const text = decode(bytes);
    return NOT_TEXT.test(text) ? undefined : text;
  } catch {
    return undefined;
  }
}

function decode(bytes: Uint8Array): string {
  const encoding = encodingOf(bytes);
  // `copy /a` appends a one-byte Ctrl-Z whatever the encoding.
  const oddCtrlZ = bytes.length % 2 === 1 && bytes.at(-1) === CTRL_Z;
  const text = new TextDecoder(encoding, { fatal: true }).decode(oddCtrlZ ? bytes.subarray(0, -1) : bytes);
  let end = text.length;
  while (text.charCodeAt(end - 1) === CTRL_Z) end--;
  return text.slice(0, end);
}

function encodingOf(bytes: Uint8Array): Encoding {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';

  // With no mark, UTF-16 shows in its ASCII characters, whose high byte is zero.
  const sample = bytes.subarray(0, SAMPLE_BYTES);
  const zeros = [0, 0];
  sample.forEach((byte, index) => (zeros[index % 2] += Number(byte === 0)));
  if (Math.abs(zeros[0] - zeros[1]) <= sample.length / 8) return 'utf-8';
  return zeros[1] > zeros[0] ? 'utf-16le' : 'utf-16be';
}

/**
 * For a file whose ASCII is all that counts. Its pieces may have been saved in different encodings, and damage stays in
 * the text, where a reader can name its line. Without the lone zero bytes, UTF-16's ASCII reads as UTF-8's does.
 */
export function decodeAscii(bytes: Uint8Array): string {
  const isKept = (byte: number, at: number): boolean => byte !== 0 || bytes[at - 1] === 0 || bytes[at + 1] === 0;
  return new TextDecoder().decode(bytes.includes(0) ? bytes.filter(isKept) : bytes);
}
