import { InputError } from '../input-error.js';
import { type InputFiles, readInputFile } from '../input-files.js';
import { type Firmware, parseFirmware } from './firmware.js';
import { ADDRESS_LIMIT } from './image.js';

/** A firmware file, and for a raw binary where it goes. */
export interface Source {
  readonly path: string;
  readonly address?: number;
}

const EXTENSION = /\.[a-z]\w*$/i;
/** A leading zero with no x is a hexadecimal address that lost its prefix, so it is not taken as decimal. */
const ADDRESS = /^(0x[\da-f]+(_[\da-f]+)*|0|[1-9]\d*)$/i;

/** Splits `file.bin@0x08004000`. The @ in `build@2/app.bin` or `app@v2.hex` is part of the path. */
export function parseSource(text: string): Source {
  const at = text.lastIndexOf('@');
  const [path, suffix] = [text.slice(0, at), text.slice(at + 1)];
  if (at <= 0 || /[\\/]/.test(suffix) || EXTENSION.test(suffix)) return { path: text };
  if (!/^\d/.test(suffix) && !EXTENSION.test(path)) return { path: text };

  const address = Number(suffix.replaceAll('_', ''));
  if (!ADDRESS.test(suffix) || address >= ADDRESS_LIMIT) {
    throw new InputError(
      'bad-address',
      `${text}: "${suffix}" is not a 32-bit address`,
      `Write it in hexadecimal, as in ${path}@0x08004000.`,
    );
  }
  return { path, address };
}

/** As `parseSource`, but a file that is really called `app@2` wins over `app` at address 2. */
export function sourceOf(files: InputFiles, text: string): Source {
  return files.exists(text) ? { path: text } : parseSource(text);
}

/** Reads a firmware file. A raw binary that is given no address goes to `defaultAddress`. */
export function readFirmware(files: InputFiles, text: string, defaultAddress: number): Firmware {
  const { path, address } = sourceOf(files, text);
  return parseFirmware(readInputFile(files, path), path, { address, defaultAddress });
}
