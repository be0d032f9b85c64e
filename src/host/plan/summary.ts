/** What a job does, for people. It holds no byte of the firmware or of a row. */
import { concatBytes } from '../bytes.js';
import { layoutConditions, type Part, type Range, writeProtectedRanges } from '../devices/index.js';
import { flatten } from '../firmware/index.js';
import { byteSize, hex, hexAddress, hexRange, plural } from '../format.js';
import type { Bits, Protection, Step } from '../../dongle/job/manifest.js';
import { mayUnlock } from '../../dongle/programmer/fit.js';
import { stm32Crc } from './crc.js';
import { flashOf } from './memory.js';
import { valueOf } from './option-bits.js';
import type { Plan } from './plan.js';
import { join, overlap, rangeOf, rangeText, subtract, totalBytes, widen } from '../devices/ranges.js';
import { flashBlockCount } from './replan.js';
import { perUnitRanges } from './units.js';

/** 'erased' is erased and left blank; 'kept' is untouched, and promised to be. */
export type FlashState = 'written' | 'erased' | 'kept' | 'untouched';

export interface Stretch extends Range {
  readonly state: FlashState;
}

export interface Summary {
  /** All of flash, by rising address. What is written is rounded out to whole blocks. */
  readonly map: readonly Stretch[];
  /** As Get Checksum gives them, for each run of pages. Per-unit data leaves a run without one. */
  readonly checksums: readonly (Range & { readonly crc?: number })[];
  readonly steps: readonly string[];
}

const STARTS = {
  go: 'Start the firmware with Go',
  reset: 'Start the firmware with a reset',
  power: 'Start the firmware with a power cycle',
  none: 'Leave the board in its bootloader',
};

export function summarise(plan: Plan, part: Part): Summary {
  const { flash, host } = plan.manifest;
  const blocks = plan.pages.length > 0 ? plan.blocks.slice(0, flashBlockCount(plan)) : [];
  const written = join(blocks.map((block) => widen(rangeOf(block), flash.blockBytes)));
  const kept = join(host?.keep.map(([address, sizeBytes]) => ({ address, sizeBytes })) ?? []);
  const states: Record<FlashState, Range[]> = {
    written,
    erased: subtract(join(plan.pages), written),
    kept,
    untouched: subtract(flashOf(part), [...plan.pages, ...kept]),
  };
  return {
    map: (Object.keys(states) as FlashState[])
      .flatMap((state) => states[state].map((range) => ({ ...range, state })))
      .sort((a, b) => a.address - b.address),
    checksums: join(plan.spans).map((range) =>
      perUnitRanges(plan.manifest).some((each) => overlap(each, range))
        ? range
        : { ...range, crc: stm32Crc(flatten(plan.blocks, range.address, range.sizeBytes, flash.erasedValue)) },
    ),
    steps: [
      mayUnlock(plan.manifest)
        ? 'Unlock the board if it is protected, which erases it'
        : 'Stop if the board is protected',
      ...readingWork(plan),
      ...flashWork(plan, totalBytes(blocks.map(rangeOf))),
      ...plan.manifest.steps.map((step) => describe(step, plan, part)),
      STARTS[plan.manifest.start],
    ],
  };
}

function readingWork({ manifest: { requires = [], preserve, unit } }: Plan): string[] {
  const preserved = preserve?.extents.map((extent) => hexRange(...extent)) ?? [];
  return [
    ...requires.map(
      ([address, bytes]) => `Stop unless the board holds ${bytes.toUpperCase()} at ${hexAddress(address)}`,
    ),
    ...(unit?.keep ? ["Read the board's number and row, and keep them if they are valid"] : []),
    ...(preserved.length > 0 ? [`Save ${preserved.join(', ')} on the dongle, to be written back`] : []),
  ];
}

function flashWork({ manifest: { flash }, pages, spans }: Plan, writtenBytes: number): string[] {
  const skipping = flash.mode === 'changes' ? ', but for those that a checksum shows to be right' : '';
  const erase = flash.massErase ? 'Erase all of flash at once' : `Erase ${plural(pages.length, 'page')}${skipping}`;
  return [
    ...(pages.length > 0 ? [erase] : []),
    ...(writtenBytes > 0 ? [`Write ${byteSize(writtenBytes)}, the vector table last`] : []),
    ...(spans.length > 0 ? [`Verify ${byteSize(totalBytes(spans))}`] : []),
  ];
}

function describe(step: Step, plan: Plan, part: Part): string {
  switch (step.kind) {
    case 'write': {
      const ranges = join(plan.blocks.slice(step.firstBlock, step.firstBlock + step.blockCount).map(rangeOf));
      return `Write ${step.once ? 'OTP, for good' : 'EEPROM'}: ${ranges.map(rangeText).join(', ')}`;
    }
    case 'options':
      return `Set option bytes: ${optionsText(step.bits, part)}${step.final ? '; the bootloader may never answer again' : ''}`;
    case 'special': {
      const sizeBytes = step.data.length + (step.extra?.length ?? 0);
      return `Send ${step.extra ? 'Extended ' : ''}Special ${hex(step.opcode, 4)} with ${plural(sizeBytes, 'byte')}`;
    }
    case 'write-protect':
      return `Write-protect ${protectedText(step, part)}, and read that back`;
    case 'read-protect':
      return 'Apply read protection level 1';
    default:
      return `Run ${step.kind}`;
  }
}

/** The ranges that a board shows as protected once it holds the step's bits. */
function protectedText({ bits }: Protection, part: Part): string {
  const { factory, more = [] } = part.device.options;
  const options = concatBytes([factory, ...more.map((each) => each.factory)]);
  const conditions = layoutConditions(part).map(({ offset, mask, value }) => [offset, mask, value]);
  for (const [offset, mask, value] of [...conditions, ...bits]) options[offset] = (options[offset] & ~mask) | value;
  return writeProtectedRanges(part, options)?.map(rangeText).join(', ') ?? 'sectors';
}

function optionsText(bits: readonly Bits[], { device: { options } }: Part): string {
  const [mask, value] = [new Uint8Array(257), new Uint8Array(257)];
  for (const each of bits) [mask[each[0]], value[each[0]]] = [mask[each[0]] | each[1], value[each[0]] | each[2]];
  const texts = options.fields.flatMap((field) =>
    valueOf(field, mask) ? [`${field.name} = ${valueOf(field, value)}`] : [],
  );

  const { writeProtection: scheme, readProtection: rdp } = options;
  const guarding =
    scheme.kind === 'bits' ? scheme.bits : scheme.kind === 'areas' ? scheme.areas.map((area) => area.end) : [];
  if (guarding.some((bit) => mask[bit.offset] & bit.mask)) texts.push('write protection');
  if (rdp && mask[rdp.offset] && value[rdp.offset] !== rdp.level0) {
    texts.push(value[rdp.offset] === rdp.level2 ? 'read protection level 2, FOR GOOD' : 'read protection level 1');
  }
  return texts.join(', ') || 'as the firmware has them';
}
