/** What messages call things. */
import type { JobSummary, Status, Stock } from '../../dongle/contract/messages.js';
import {
  type Device,
  deviceById,
  findPart,
  flashSizes,
  hasEveryBootloader,
  type Line,
  sizeMark,
} from '../devices/index.js';
import { grouped, hex } from '../format.js';
import { InputError } from '../input-error.js';
import type { LoadedJob } from '../load/load.js';
import { jobId } from '../pack/decode.js';

const COMMANDS: Record<number, string | undefined> = {
  0x00: 'Get',
  0x01: 'Get Version',
  0x02: 'Get ID',
  0x11: 'Read Memory',
  0x21: 'Go',
  0x31: 'Write Memory',
  0x32: 'No-Stretch Write Memory',
  0x43: 'Erase',
  0x44: 'Erase',
  0x45: 'No-Stretch Erase',
  0x50: 'Special',
  0x51: 'Extended Special',
  0x63: 'Write Protect',
  0x64: 'No-Stretch Write Protect',
  0x73: 'Write Unprotect',
  0x74: 'No-Stretch Write Unprotect',
  0x82: 'Readout Protect',
  0x83: 'No-Stretch Readout Protect',
  0x92: 'Readout Unprotect',
  0x93: 'No-Stretch Readout Unprotect',
  0xa1: 'Get Checksum',
};

export function commandName(opcode: number): string {
  return `${COMMANDS[opcode] ?? 'command'} (${hex(opcode)})`;
}

export function productName(productId: number): string {
  return `${deviceById(productId)?.name ?? 'an unknown part'} (${hex(productId, 3)})`;
}

export function protocolName(version: number): string {
  return `${version >> 4}.${version & 0xf}`;
}

export function jobName({ name = '', version = '' }: { name?: string; version?: string }): string {
  return `${name} ${version}`.trim();
}

export function dongleName({ boardId, label }: Pick<Status, 'boardId' | 'label'>): string {
  return label ? `${label} (${boardId})` : boardId;
}

/** Such as "TF-001001, row 1"; empty for a job with neither. */
export function unitName({ serial, row }: { serial?: string | null; row?: number | null }): string {
  return [serial, row && `row ${row}`].filter(Boolean).join(', ');
}

/** Such as "100 left, from TF-001001". */
export function stockText(stock: Stock): string {
  const next = unitName(stock);
  return stock.left === undefined ? 'no limit' : `${grouped(stock.left)} left${next && `, from ${next}`}`;
}

/** A job as --json gives it. */
export function jobFacts({ bytes, plan, part }: LoadedJob): Required<
  Pick<JobSummary, 'id' | 'name' | 'version' | 'part' | 'sizeBytes'>
> & {
  firmware: string | null;
} {
  const { name, version, firmware = null } = plan.manifest;
  return { id: jobId(bytes), name, version, firmware, part: part.name, sizeBytes: bytes.length };
}

/** Undefined where `findPart` would refuse the name. */
export function deviceNamed(name: string): Device | undefined {
  try {
    return findPart(name).device;
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/** Whether a part of this name can be in either bank mode. One that is unknown may. */
export function comesInBothModes(name: string): boolean {
  if (!deviceNamed(name)) return true;
  const { device, flashBytes, flashSizeKnown } = findPart(name);
  const layouts = device.layouts.filter((layout) => !flashSizeKnown || layout.flashBytes === flashBytes);
  return new Set(layouts.map(({ bankMode }) => bankMode)).size > 1;
}

/**
 * A value for --device that suits a chip with this ID and, if it is known, this much flash. The lines that share an ID
 * are programmed alike, so it names one that has every option field, and comes in most sizes.
 */
export function deviceFlag(device: Device, flashBytes?: number): string {
  const lacks = (line: Line): number =>
    Number(!hasEveryBootloader(line) || device.options.fields.some(({ notOn }) => notOn.includes(line.name)));
  const sizeCount = ({ flashBytes: sizes }: Line): number => Object.keys(sizes).length;
  const lines = device.lines.toSorted((a, b) => lacks(a) - lacks(b) || sizeCount(b) - sizeCount(a));
  const sized = lines.flatMap((line) =>
    Object.keys(line.flashBytes)
      .filter((letter) => line.flashBytes[letter] === flashBytes)
      .map((letter) => `STM32${line.name}x${sizeMark(line, letter)}`),
  );
  // Without a size, the line must not rule out any that the ID has.
  const open = lines.filter(
    (line) =>
      hasEveryBootloader(line) && flashSizes(device).every((size) => Object.values(line.flashBytes).includes(size)),
  );
  const names = [...sized, ...open.map((line) => `STM32${line.name}`)];
  return names.find((name) => deviceNamed(name) === device) ?? hex(device.productId, 3);
}
