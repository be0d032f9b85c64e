// The USB DFU file suffix, and ST's DfuSe container, which ends in one.
import { hasSignature, toLatin1, uint32At } from '../bytes.js';
import { hex } from '../format.js';
import { damaged } from './damaged.js';
import { type Contents, ImageBuilder } from './image-builder.js';

const [PREFIX_BYTES, TARGET_PREFIX_BYTES, ELEMENT_HEADER_BYTES, SUFFIX_BYTES] = [11, 274, 8, 16];

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, value) => {
  for (let bit = 0; bit < 8; bit++) value = (value >>> 1) ^ (value & 1 ? 0xedb88320 : 0);
  return value;
});

/** Also true where the start of the file is damaged or shifted, so that `readDfuSe` gets to say so. */
export function looksLikeDfuSe(file: Uint8Array): boolean {
  const head = toLatin1(file.subarray(0, 64));
  if (head.startsWith('DfuSe') || head.includes('DfuSe\x01') || hasSignature(file, 'Target\0', PREFIX_BYTES))
    return true;

  // With both signatures gone, a first target of one element still shows in the two sizes that describe it.
  const element = PREFIX_BYTES + TARGET_PREFIX_BYTES;
  if (file.length < element + ELEMENT_HEADER_BYTES) return false;
  const [targetBytes, elements, , elementBytes] = [-8, -4, 0, 4].map((offset) => uint32At(file, element + offset));
  return elements === 1 && elementBytes > 0 && targetBytes === ELEMENT_HEADER_BYTES + elementBytes;
}

export function hasDfuSuffix(file: Uint8Array): boolean {
  const lengthBytes = file[file.length - 5];
  return hasSignature(file, 'UFD', file.length - 8) && lengthBytes >= SUFFIX_BYTES && lengthBytes <= file.length;
}

/** What stands before the suffix, once the suffix's CRC has vouched for it. */
export function withoutDfuSuffix(file: Uint8Array, name: string): Uint8Array {
  const [stored, computed] = [uint32At(file, file.length - 4), dfuCrc(file.subarray(0, -4))];
  if (stored !== computed) {
    throw damaged(name, `bad CRC: the DFU suffix has ${hex(stored, 8)} but the file gives ${hex(computed, 8)}`);
  }
  return file.subarray(0, file.length - file[file.length - 5]);
}

export function readDfuSe(file: Uint8Array, name: string): Contents {
  if (!hasSignature(file, 'DfuSe')) throw damaged(name, 'it is a DfuSe file whose first bytes are damaged');
  if (!hasDfuSuffix(file)) throw damaged(name, 'the DfuSe file is cut off or damaged: it does not end in a DFU suffix');
  const body = withoutDfuSuffix(file, name);
  let at = 0;
  const take = (sizeBytes: number, what: string): Uint8Array => {
    if (at + sizeBytes > body.length) throw damaged(name, `DfuSe ${what} runs past the end of the file`);
    at += sizeBytes;
    return body.subarray(at - sizeBytes, at);
  };

  const prefix = take(PREFIX_BYTES, 'prefix');
  const [version, statedBytes, targets] = [prefix[5], uint32At(prefix, 6), prefix[10]];
  if (version !== 1) throw damaged(name, `DfuSe version ${version} is unknown`);
  // Tools disagree on whether the size counts the suffix.
  if (statedBytes !== body.length && statedBytes !== file.length) {
    throw damaged(name, `the DfuSe prefix gives a size of ${statedBytes} bytes but the file has ${file.length}`);
  }

  const labels: string[] = [];
  const builder = new ImageBuilder(name, (index) => `${name} ${labels[index]}`);
  for (let target = 1; target <= targets; target++) {
    const header = take(TARGET_PREFIX_BYTES, `target ${target}`);
    if (!hasSignature(header, 'Target')) throw damaged(name, `DfuSe target ${target} lacks its signature`);
    const [end, elements] = [at + uint32At(header, 266), uint32At(header, 270)];
    for (let element = 1; element <= elements; element++) {
      const label = `target ${target} element ${element}`;
      const fields = take(ELEMENT_HEADER_BYTES, label);
      builder.add(uint32At(fields, 0), take(uint32At(fields, 4), label), labels.push(label) - 1);
    }
    if (at !== end) throw damaged(name, `the size of DfuSe target ${target} is not that of its elements`);
  }
  if (at !== body.length) throw damaged(name, 'the DfuSe file has data after its last target');
  return builder.finish();
}

/** CRC-32 as in ZIP, but not inverted at the end. */
function dfuCrc(bytes: Uint8Array): number {
  let crc = -1;
  for (let index = 0; index < bytes.length; index++) crc = (crc >>> 8) ^ CRC_TABLE[(crc ^ bytes[index]) & 0xff];
  return crc >>> 0;
}
