import { hasSignature } from '../../host/bytes.js';
import { InputError } from '../../host/input-error.js';
import { type InputFiles, readInputFile } from '../../host/input-files.js';

const BOOTROM_BYTES = 16 * 1024;
const BOOTROM_MAGIC = { offset: 0x10, text: 'Mu\x01' };

/** What the full Pico boots. Neither comes with Tapflash. */
export interface EmulatorFiles {
  readonly kaluma: Uint8Array;
  readonly bootrom: Uint8Array;
}

export function readBootrom(files: InputFiles, path: string): Uint8Array {
  const bootrom = readInputFile(files, path);
  if (bootrom.length === BOOTROM_BYTES && hasSignature(bootrom, BOOTROM_MAGIC.text, BOOTROM_MAGIC.offset))
    return bootrom;
  throw new InputError('wrong-bootrom', `${path} is not the RP2040's boot ROM`, 'Give its 16 KiB as raw bytes.');
}
