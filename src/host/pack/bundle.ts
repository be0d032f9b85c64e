/** The script that runs on the dongle, as this package was built with it. */
export interface Bundle {
  readonly code: string;
  readonly version: string;
  readonly build: string;
}

/** How every bundle starts. Its version and build follow. */
export const LABEL_START = '/*tapflash ';

/** What a bundle's first bytes say about it, if the script is one. */
export function bundleLabel(script: string): Omit<Bundle, 'code'> | undefined {
  const match = /^\/\*tapflash (\S+) (\w+)\*\//.exec(script);
  return match ? { version: match[1], build: match[2] } : undefined;
}

/** Whether a dongle with this version has lots, labels and the rest of what a production line needs. */
export function knowsLines({ version }: { version: string }): boolean {
  return !isLaterVersion('0.2.0', version);
}

/** By major, minor and patch number. A release is later than its own pre-releases. */
export function isLaterVersion(version: string, than: string): boolean {
  const [ours, theirs] = [version, than].map((text) => [
    ...[0, 1, 2].map((index) => parseInt(text.split('.')[index]) || 0),
    Number(!text.includes('-')),
  ]);
  const at = ours.findIndex((number, index) => number !== theirs[index]);
  return at >= 0 && ours[at] > theirs[at];
}
