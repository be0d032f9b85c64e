import { InputError } from '../../src/host/input-error.js';
import { readEmulatorFiles } from '../../src/cli/emulator-files.js';
import type { EmulatorFiles } from '../../src/sim/pico/emulator-files.js';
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
