/** What stays in the heap of the I2C transport on the PIO. */
export { PioI2c } from './pio-driver.js';
export { ScriptedI2cBootloader } from './scripted-bootloader.js';
