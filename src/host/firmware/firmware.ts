import { InputError } from '../input-error.js';
import { emptyFile } from '../input-files.js';
import { detectFormat, type Format } from './detect.js';
import { hasDfuSuffix, looksLikeDfuSe, readDfuSe, withoutDfuSuffix } from './dfu.js';
import { readElf } from './elf.js';
import { type Contents, ImageBuilder } from './image-builder.js';
import { ADDRESS_LIMIT, type Image } from './image.js';
import { readIntelHex } from './intel-hex.js';
import { readSRecords } from './s-record.js';
import { readUf2Firmware } from './uf2.js';

/** One firmware file, read. */
export interface Firmware extends Contents {
  readonly name: string;
  readonly format: Format;
}

/** Where a raw binary goes. Other formats carry their own addresses, and refuse an `address`. */
interface Placement {
  readonly address?: number;
  readonly defaultAddress: number;
}

/** The formats that carry their own addresses. */
const READERS: Record<Exclude<Format, 'binary'>, { title: string; read(file: Uint8Array, name: string): Contents }> = {
  hex: { title: 'an Intel HEX', read: readIntelHex },
  srec: { title: 'an S-record', read: readSRecords },
  elf: { title: 'an ELF', read: readElf },
  dfuse: { title: 'a DfuSe', read: readDfuSe },
  uf2: { title: 'a UF2', read: readUf2Firmware },
};

/** Reads firmware in any format, told by its content. `name` is only for messages. */
export function parseFirmware(bytes: Uint8Array, name: string, { address, defaultAddress }: Placement): Firmware {
  if (bytes.length === 0) throw emptyFile(name);
  const file = hasDfuSuffix(bytes) && !looksLikeDfuSe(bytes) ? withoutDfuSuffix(bytes, name) : bytes;

  const format = detectFormat(file, name, address !== undefined);
  const contents =
    format === 'binary' ? readBinary(file, name, address ?? defaultAddress) : READERS[format].read(file, name);
  if (format !== 'binary' && address !== undefined) {
    throw new InputError(
      'address-not-allowed',
      `${name} is ${READERS[format].title} file, which carries its own addresses`,
      'Leave the address out: only a raw binary takes one.',
    );
  }
  if (contents.image.length === 0) throw new InputError('no-data', `${name} holds no data to write`);
  return { name, format, ...contents };
}

/** One image from several files. They may overlap only where they agree. */
export function mergeFirmware(files: readonly Firmware[]): Image {
  if (files.length === 1) return files[0].image;
  const builder = new ImageBuilder('the firmware', (index, address) => files[index].locate(address));
  files.forEach(({ image }, index) => image.forEach((run) => builder.add(run.address, run.bytes, index)));
  return builder.finish().image;
}

function readBinary(file: Uint8Array, name: string, address: number): Contents {
  if (!Number.isInteger(address) || address < 0 || address >= ADDRESS_LIMIT) {
    throw new InputError('bad-address', `${name}: ${address} is not a 32-bit address`);
  }
  const builder = new ImageBuilder(name, () => name);
  builder.add(address, file, 0);
  return builder.finish();
}
