import { type Bundle, bundleLabel } from '../host/pack/bundle.js';

/** The build puts it in. */
declare const DONGLE_CODE: string;

/** The bundle that this page was built with. */
export function readBundle(): Bundle {
  return { code: DONGLE_CODE, ...bundleLabel(DONGLE_CODE)! };
}
