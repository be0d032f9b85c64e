/** What a part's bootloaders are like, where the lines that share a product ID differ. */
import type { Part } from './device.js';
import { lineOf } from './lines.js';

/** Where the part's name leaves its line open, it is whether any line has. */
export function hasI2c(part: Part): boolean {
  return part.device.i2cPins.length > 0 && !lineOf(part)?.lacksI2c;
}

/** The highest rate that AN2606 allows, where that is below 115200. Where the line is open, it is that of the slowest. */
export function mostBaudOf(part: Part): number | undefined {
  const { mostBaud, mostBaudLines } = part.device.uart;
  const line = lineOf(part);
  return line && mostBaudLines?.includes(line.name) === false ? undefined : mostBaud;
}
