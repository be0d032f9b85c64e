import type { Command } from 'commander';
import {
  allCautions,
  type Device,
  DEVICES,
  findDevices,
  findPart,
  flashSizes,
  type Layout,
  pagesOf,
  type Part,
  regionsOf,
} from '../../host/devices/index.js';
import { rangeText } from '../../host/ranges.js';
import { byteSize, hex, hexAddress } from '../../host/format.js';
import { TRANSPORTS } from '../../host/transports/table.js';
import { printResult } from '../output.js';

const COLUMNS = 100;
const LABEL_COLUMNS = 12;

export function registerDevices(program: Command): void {
  program
    .command('devices')
    .description('list the supported parts, with their addresses, bootloader pins, flash layouts and cautions')
    .argument('[filter]', 'a part number, the start of one, or a product ID')
    .option('--json', 'print one JSON object')
    .addHelpText('after', '\nExamples:\n  tapflash devices G0\n  tapflash devices STM32G071RBT6 --json')
    .action((filter: string | undefined, _options: unknown, command: Command) => {
      const devices = filter === undefined ? DEVICES : findDevices(filter);
      printResult(
        command,
        { devices: devices.map(summary) },
        devices.map((device) => entry(device, devices.length === 1)).join('\n\n'),
      );
    });
}

function entry(device: Device, withMap: boolean): string {
  const rows = [
    row('Lines', device.lines.map((line) => line.name).join(', ')),
    ...TRANSPORTS.flatMap((transport) => transport.describePorts(device).map((text) => row(transport.title, text))),
    ...flash(device).map((text, index) => row(index === 0 ? 'Flash' : '', text)),
    ...(withMap ? memoryRows(device) : []),
    ...allCautions(device).map((caution) => row('Caution', caution)),
  ];
  return [`${hex(device.productId, 3)}  ${device.name} (${device.confidence})`, ...rows].join('\n');
}

function largest(device: Device): Part {
  return findPart(hex(device.productId, 3));
}

function memoryRows(device: Device): string[] {
  return regionsOf(largest(device)).map((region, index) =>
    row(index === 0 ? 'Memory' : '', `${rangeText(region)}  ${region.name}`),
  );
}

/** One line where only the size varies, else one for each size and bank mode. */
function flash(device: Device): string[] {
  const { layouts } = device;
  if (layouts.every((layout) => !layout.bank2 && layout.pageBytes.length === 1)) {
    return [`${flashSizes(device).map(byteSize).join(', ')}; pages of ${byteSize(layouts[0].pageBytes[0])}`];
  }
  return layouts.map((layout) => {
    const { flashBytes, bankMode, bank2 } = layout;
    const isAlternative = layouts.find((other) => other.flashBytes === flashBytes) !== layout;
    const size = isAlternative ? `  --banks ${bankMode}` : byteSize(flashBytes);
    const bank = pageRuns(device, layout)
      .map(({ count, sizeBytes }) => `${count} x ${byteSize(sizeBytes)}`)
      .join(', ');
    if (!bank2) return `${size}: ${bank}`;
    return `${size}: two banks of ${bank}; page ${bank2.firstPage} at ${hexAddress(bank2.address)}`;
  });
}

/** The pages of one bank, counted by size. */
function pageRuns(device: Device, { flashBytes, bankMode }: Layout): { count: number; sizeBytes: number }[] {
  const pages = pagesOf({ device, name: device.name, flashBytes, flashSizeKnown: true, bankMode });
  const sizes = pages.filter((page) => page.bank === 1).map((page) => page.sizeBytes);
  return [...new Set(sizes)].map((sizeBytes) => ({
    count: sizes.filter((size) => size === sizeBytes).length,
    sizeBytes,
  }));
}

function row(label: string, text: string): string {
  const lines = text.match(new RegExp(`.{1,${COLUMNS - LABEL_COLUMNS}}(?: |$)`, 'g')) ?? [];
  return lines
    .map((line, index) => (index === 0 ? `  ${label}` : '').padEnd(LABEL_COLUMNS) + line.trimEnd())
    .join('\n');
}

function summary(device: Device): object {
  const { productId, name, maxKhz, flashBase, writeUnitBytes, erasedValue } = device;
  return {
    productId,
    name,
    lines: device.lines.map((line) => line.name),
    ...Object.fromEntries(TRANSPORTS.flatMap((transport) => Object.entries(transport.portFacts(device)))),
    maxKhz,
    flashBase,
    writeUnitBytes,
    erasedValue,
    layouts: device.layouts.map((layout) => ({
      flashBytes: layout.flashBytes,
      bankMode: layout.bankMode,
      pagesPerBank: pageRuns(device, layout),
      bank2: layout.bank2,
    })),
    optionBytesWritable: !device.options.areas[0].fixed,
    regions: regionsOf(largest(device)),
    cautions: allCautions(device),
    confidence: device.confidence,
    sources: device.sources,
  };
}
