export { INPUT_DELAY_NS } from '../transports/input-delay.js';
