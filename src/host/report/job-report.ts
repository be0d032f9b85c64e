/** What a job would do, as `inspect` shows it. */
import { NOWHERE, type SerialPlan, type UnitPlan } from '../../dongle/contract/manifest.js';
import { byteSize, hex, hexRange, plural } from '../format.js';
import type { LoadedJob } from '../load/load.js';
import { jobId } from '../pack/decode.js';
import { floorMs } from '../plan/floor.js';
import type { Summary } from '../plan/summary.js';
import { busText } from '../transports/settings.js';
import { transportOf } from '../transports/table.js';
import { drawFlashMap } from './flash-map.js';
import { jobName } from './names.js';

export function jobReport({ bytes, plan, part }: LoadedJob, { map, steps, checksums }: Summary): string {
  const { firmware, target, unit, quota, counter, logFull, host } = plan.manifest;
  const address = transportOf(target.bus).addressText?.(target);
  const size = `${part.flashSizeKnown ? '' : 'up to '}${byteSize(part.flashBytes)}`;
  const sections = {
    Job: [
      jobName(plan.manifest),
      `${byteSize(bytes.length)}, checksum ${jobId(bytes)}`,
      ...(firmware ? [`firmware ${firmware}`] : []),
      `when the log is full, ${logFull === 'stop' ? 'stop' : 'drop the oldest records'}`,
    ],
    Part: [`${part.name} (${hex(part.device.productId, 3)}), ${size} of flash in ${part.bankMode}-bank mode`],
    Bus: [address ? `${busText(target)}, ${address}` : busText(target)],
    Flash: [...drawFlashMap(map), ...(host?.excluded ?? []).map((extent) => `${hexRange(...extent)}  excluded`)],
    Units: [
      ...(unit ? unitLines(unit) : []),
      ...(quota ? [`at most ${plural(quota, 'board')} may pass`] : []),
      ...(unit || quota ? [`counted under "${counter}"`] : []),
    ],
    Steps: steps.flatMap((step, index) => wrapList(`${index + 1}. ${step}`)),
    CRC: checksums.map(
      ({ address, sizeBytes, crc }) =>
        `${hexRange(address, sizeBytes)}  ${crc === undefined ? 'differs from board to board' : hex(crc, 8)}`,
    ),
    Time: [`${(floorMs(plan, part) / 1000).toFixed(2)} s at best to erase, write and verify, with typical flash times`],
  };
  return Object.entries(sections)
    .flatMap(([title, lines]) => lines.map((line, index) => `${(index === 0 ? title : '').padEnd(7)}${line}`.trimEnd()))
    .join('\n');
}

/** Breaks a long line after its commas. */
function wrapList(text: string): string[] {
  const lines = text.match(/.{1,110}(?:,(?= )|$)|.+/g) ?? [];
  return lines.map((line, index) => (index === 0 ? line : `  ${line}`));
}

export function unitLines({ serial, fields, rowCount, scanned = [] }: UnitPlan): string[] {
  return [
    ...(serial ? [`${hexRange(serial.address, serial.sizeBytes)}  serial number, ${serialText(serial)}`] : []),
    ...fields.map(
      ([address, sizeBytes, secret, column]) =>
        `${placeText(address, sizeBytes)}  ${column ? `"${column}"` : "the row's ID"} from ${plural(rowCount, 'row')}${secret ? ', secret' : ''}`,
    ),
    ...scanned.map(
      ([address, sizeBytes, secret, column]) =>
        `${placeText(address, sizeBytes)}  "${column}" given with each run${secret ? ', secret' : ''}`,
    ),
  ];
}

function placeText(address: number, sizeBytes: number): string {
  const range = hexRange(address, sizeBytes);
  return address === NOWHERE ? 'only logged'.padEnd(range.length) : range;
}

function serialText({ first, last, step, form }: SerialPlan): string {
  const show = (number: string): string =>
    typeof form === 'string'
      ? number
      : form.prefix + BigInt(number).toString(form.radix).toUpperCase().padStart(form.digits, '0') + form.suffix;
  const order = typeof form === 'string' ? `, ${form}-endian` : '';
  return `${show(first)} to ${show(last)}${step === '1' ? '' : ` in steps of ${step}`}${order}`;
}
