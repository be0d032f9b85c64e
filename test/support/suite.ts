import { spawnSync } from 'node:child_process';
import { suite as uvuSuite } from 'uvu';

/** Something a test needs. `missing` says why it is not there, and is undefined when it is. */
export interface Need {
  missing?: string;
}

/** A program from a Debian package. CI installs these, so there the runner counts a skip for one as a failure. */
export function tool(command: string, debianPackage = command): Need {
  const found = spawnSync('sh', ['-c', 'command -v "$0"', command]).status === 0;
  return { missing: found ? undefined : `needs ${command} (Debian package ${debianPackage})` };
}

/** A file of quick tests that uses `slow`, `thinned` or `thinnedRuns` is among the slow tests too, and is then run in full. */
const IN_FULL = process.env.TAPFLASH_SLOW === '1';

/** Leaves a test to the slow run, since a quick one takes the same path: `slow(test)(title, body)`. */
export const slow =
  <Body>(test: (title: string, body: Body) => void) =>
  (title: string, body: Body) =>
    IN_FULL ? test(title, body) : undefined;

/** Of many cases that take one path, the quick run tries one in every `step`, and the slow run all. */
export const thinned = <Case>(cases: readonly Case[], step: number) =>
  cases.filter((_, index) => IN_FULL || index % step === 0);

/** A seeded property has all of its runs in the slow run, and the first third of them in the quick one. */
export const thinnedRuns = (count: number) => (IN_FULL ? count : Math.ceil(count / 3));

/** A uvu suite whose tests can name what they need: `test.needing(tool('srec_cat', 'srecord'))(title, body)`. */
export function suite(name: string) {
  const test = uvuSuite(name);
  const needing =
    (...needs: Need[]) =>
    (title: string, body: () => unknown) => {
      const missing = needs.find((need) => need.missing)?.missing;
      if (!missing) return test(title, body as () => void);
      console.log(`skipped: ${name}: ${title}: ${missing}`);
      test.skip(title, body as () => void);
    };
  return Object.assign(test, { needing });
}

/** A figure that the docs quote. The runner shows it even when the test passes. */
export const measured = (text: string) => console.log(`measured: ${text}`);
