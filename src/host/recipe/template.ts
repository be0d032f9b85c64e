/** The recipe that `tapflash init` writes. It offers only the keys that the part has a use for. */
import { findPart, pagesOf, type Part, protectsByGo } from '../devices/index.js';
import { hexAddress } from '../format.js';
import { endOf, rangeText } from '../ranges.js';
import { busesOf } from '../transports/settings.js';
import { transportOf } from '../transports/table.js';
import { RECIPE_FORMAT } from './schema.js';

/** Stands in for the addresses of the examples until the part is known. */
const EXAMPLE_PART = 'STM32G071RB';

export function recipeTemplate(name: string, files: readonly string[], givenPart?: Part): string {
  const part = givenPart ?? findPart(EXAMPLE_PART);
  const { device } = part;
  const { options } = device;
  const pages = pagesOf(part);
  const [first, last] = [pages[0], pages[pages.length - 1]];
  const unitAt = (offset: number): string => hexAddress(endOf(pages.at(-2) ?? last) - 64 + offset);
  const field = options.fields.find((each) => /^I?WDG1?_(SW|HW)$/.test(each.name));
  const quoted = (text: string): string => JSON.stringify(text);

  const sections = [
    `# A Tapflash recipe. See what it does with: tapflash inspect <this file>
format = ${RECIPE_FORMAT}

# Both go into the log. Keep the name from one version to the next: serial numbers are counted under it.
name = ${quoted(name)}
version = "1.0.0"

# HEX, S-record, ELF, DfuSe or binary, relative to this file. A binary takes an address: "app.bin@0x08004000".
files = [${files.map(quoted).join(', ')}]

# Data that is left out, such as assets for external flash.
# exclude = ["0x90000000+256M"]

# As it is printed on the chip. \`tapflash devices\` lists the parts.
${givenPart ? `device = ${quoted(part.name)}` : `# device = ${quoted(part.name)}`}`,

    device.layouts.some((layout) => layout.bankMode !== part.bankMode && layout.flashBytes === part.flashBytes) &&
      `# The bank mode that the boards are in, "single" or "dual". New chips are in this one.
# banks = "${part.bankMode}"`,

    busSection(part),

    `# Erase the "pages" that the files touch, or "everything". Pages that are right already are skipped unless rewrite is true.
# erase = "pages"
# rewrite = false

# Flash that must survive. A job that would erase it is refused.
# keep = ["${rangeText(last)}"]

# A protected board makes the job "stop". With "unlock" it is unlocked, which erases all of its flash.
# protected = "stop"`,

    `# Refuse a board that would be left with nothing to start from, such as one that lacks the bootloader below this firmware.
require_bootable = true`,

    device.voltageRangeAddress !== undefined &&
      `# The board's supply. From 2.7 V up, this part erases and programs faster.
# supply_volts = 3.3`,

    options.bootSelect &&
      `# Once programmed, this part ignores BOOT0, and the dongle cannot reach it again. This clears nBOOT_SEL so that it can.
keep_boot0_pin = true`,

    !protectsByGo(device) &&
      !options.areas[0].fixed &&
      `# Applied once the flash is verified.
# write_protect = ["${rangeText(first)}"]${options.readProtection ? '\n# read_protection = 1' : ''}`,

    `# How the firmware is started: "go", "reset", "power" or "none".
# start = "reset"

# Stop after so many boards have passed on one dongle. When the log is full, "stop" or "drop-oldest".
# quota = 500
# log_full = "stop"`,

    !device.rom.refusesUid &&
      `# Flash that is read before the erase and written back, such as calibration in a page that the firmware shares.
# preserve = ["${unitAt(48)}+16"]

# A board that has a number and row already keeps them.
# keep_identity = true`,

    field &&
      !field.fixed &&
      `# Option bytes, by the names that \`tapflash options\` lists. The rest stay as they are.
# [options]
# ${field.name} = 1`,

    `# A number for each board: text from a pattern, or with bytes = 4 and order = "little" in binary.
# [serial]
# address = ${unitAt(0)}
# start = 1
# pattern = "TF-{n:06}"

# Values for each board, from a CSV file with a header row. A form is "hex", "text", "little" or "big"; or "signed-little" or "signed-big".
# [units]
# file = "units.csv"
# [units.columns]
# MAC = { address = ${unitAt(16)}, form = "hex", size = 6, unique = true }
# Key = { address = ${unitAt(32)}, form = "hex", size = 16, secret = true }`,
  ];
  return `${sections.filter(Boolean).join('\n\n')}\n`;
}

/** It offers the keys of the first bus that the part has. */
function busSection(part: Part): string {
  const buses = busesOf(part);
  const names = buses.map((bus) => `"${bus}"`);
  const { about, lines } = transportOf(buses[0]).recipeExample(part.device);
  const choice = names.length > 1 ? `The bus is ${names.join(' or ')}. ` : '';
  return [`${choice}${about}`, `bus = ${names[0]}`, ...lines].map((line) => `# ${line}`).join('\n');
}
