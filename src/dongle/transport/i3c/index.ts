/** What stays in the heap of the I3C transport. */
export { I3cBootloader } from './bootloader.js';
export { PioI3c } from './pio-driver.js';
