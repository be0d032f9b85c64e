export { checkFault } from './faults.js';
export { type I2cOutcome, IdealI2cController } from './i2c/ideal-controller.js';
export { I2cTimingMonitor } from './i2c/timing-monitor.js';
export { Stm32, type Stm32Options } from './stm32.js';
