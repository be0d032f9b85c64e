/** The product lines that share an ID. */
import type { Line, Part } from './device.js';

/** Undefined where the part's name leaves its line open. */
export function lineOf({ device, name }: Part): Line | undefined {
  return name === device.name ? undefined : device.lines.find((line) => name.startsWith(`STM32${line.name}`));
}

/** A size letter as it ends a part number: "B", or "B-A". */
export function sizeMark({ suffix }: Line, letter: string): string {
  return suffix?.sizes.includes(letter) ? `${letter}-${suffix.letter}` : letter;
}
