/** The build gives this to the simulator, in place of Node's own. */
export { Buffer } from 'buffer';
