/** What stays in the heap of the I2C transport on plain GPIO calls. */
export { GpioI2c } from './gpio-driver.js';
export { PlainI2cBootloader } from './plain-bootloader.js';
