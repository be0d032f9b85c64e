import { readFileSync } from 'node:fs';
import { type Bundle, bundleLabel } from '../host/pack/bundle.js';

/** The bundle that this package was built with, from disk. */
export function readBundle(): Bundle {
  const code = readFileSync(new URL('../../dist/dongle.js', import.meta.url), 'ascii');
  const label = bundleLabel(code);
  if (!label) throw new Error('dist/dongle.js is not a Tapflash bundle: run `npm run build`');
  return { code, ...label };
}
