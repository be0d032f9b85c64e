/** One number or ID under the spellings that a spreadsheet leaves of it. */

/** Whether a spreadsheet could have made this text out of a longer one, by dropping its leading zeros. */
export function mayHaveLostZeros(text: string): boolean {
  return /^(0|[1-9]\d*)$/.test(text);
}

/** The same for 000123 and 123. Only text that is all digits passes for a number, so no other loses its zeros. */
export function withoutZeros(text: string): string {
  return text.startsWith('0') && /^\d+$/.test(text) ? text.replace(/^0+(?=\d)/, '') : text;
}

/** For a unique ID, a dongle's ID or a value in hex, whose case means nothing either. */
export function hexKey(text: string): string {
  return withoutZeros(text.toLowerCase());
}

/** Of several spellings of one thing, the one that has lost least. */
export function fullest(spellings: readonly string[]): string {
  return spellings.reduce((best, each) => (each.length > best.length ? each : best));
}
