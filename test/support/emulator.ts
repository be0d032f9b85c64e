import { InputError } from '../../src/host/input-error.js';
import { readEmulatorFiles } from '../../src/node/emulator-files.js';
import type { EmulatorFiles } from '../../src/sim/pico/emulator-files.js';
import type { SimulatedDongle } from '../../src/sim/simulated-dongle.js';
import type { Need } from './suite.js';

function find(): Need & { files: EmulatorFiles } {
  try {
    return { files: readEmulatorFiles() };
  } catch (error) {
    if (!(error instanceof InputError) || error.code !== 'emulator-file-missing') throw error;
    return { missing: error.message, files: undefined as never };
  }
}

/** Real Kaluma and the RP2040's boot ROM, from ~/.cache/tapflash. */
export const FULL_PICO = find();

/** The most of Kaluma's 180 KiB that any work may use. */
export const HEAP_BUDGET_BYTES = 150 * 1024;

export async function heapPeakOf({ dongle }: { dongle: SimulatedDongle }) {
  return Number(await dongle.link.repl.evaluate('process.memoryUsage().heapPeak'));
}

/** Without garbage. */
export async function heapInUseOf({ dongle }: { dongle: SimulatedDongle }) {
  dongle.link.repl.type('.gc');
  return Number(await dongle.link.repl.evaluate('process.memoryUsage().heapUsed'));
}
