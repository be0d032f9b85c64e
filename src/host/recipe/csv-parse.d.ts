/** What csv.ts uses of csv-parse, for the check without Node's types. The build checks it against the package's own. */

export interface Info {
  readonly lines: number;
}

export class CsvError extends Error {
  readonly lines: unknown;
}

export function parse(bytes: Uint8Array, options: object): string[][];
