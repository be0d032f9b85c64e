/** What stays in the heap of the UART transport. */
export { LONGEST_ORDER, PioUart } from './pio-driver.js';
export { StreamingUartBootloader } from './streaming-bootloader.js';
