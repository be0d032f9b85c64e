/**
 * A number, its top byte first, and one byte that checks it. Most of a command is such frames, and a driver can put one
 * into a script with a shift, where bytes would have to be copied and turned round.
 */
export interface ShortFrame {
  readonly sizeBytes: 1 | 2 | 4;
  value: number;
  check: number;
}
