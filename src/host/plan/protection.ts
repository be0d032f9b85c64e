/** The steps that protect a board, and that lift write protection. */
import {
  noWriteProtection,
  optionPatch,
  type Part,
  type ProtectionState,
  protectsByGo,
  type Range,
  writeProtection,
} from '../devices/index.js';
import { InputError, type Warn } from '../input-error.js';
import type { Protection, Step } from '../../dongle/contract/manifest.js';
import { plainly } from './addresses.js';
import { pagesCovering } from './memory.js';
import { bitsOf, optionsSteps } from './option-bits.js';
import { extentOf, rangeText, subtract } from '../ranges.js';

/** Through the option bytes where that is possible: sources disagree on what the command's list means. */
export function writeProtectStep(part: Part, given: readonly Range[], warn: Warn): Step {
  requireProtectable(part);
  const ranges = given.map((range) => plainly(part, range));
  const pages = ranges.flatMap((range) => pagesCovering(part, range, 'the range to write-protect'));
  const protection = writeProtection(part, pages);
  if (!protection) {
    throw new InputError(
      'cannot-protect',
      `the bootloader of ${part.name} cannot write-protect ${ranges.map(rangeText).join(', ')}`,
      'Try fewer ranges, in bank 1. docs/devices.md says what each family can protect.',
    );
  }
  const { lists, covers, expect } = protection;
  if (subtract(covers, ranges).length > 0) {
    warn(`write protection will cover ${covers.map(rangeText).join(', ')}, which is more than was asked for`);
  }
  if (!part.device.options.protectsByCommand) return optionsSteps(part.device, bitsOf(expect))[0];
  const [sectors, ...otherLists] = lists;
  return { kind: 'write-protect', sectors, ...(otherLists.length > 0 && { otherLists }), ...shownBy(part, protection) };
}

function requireProtectable(part: Part): void {
  if (!protectsByGo(part.device)) return;
  throw new InputError(
    'cannot-protect',
    `the bootloader of ${part.name} changes write protection only through Go to a virtual address, which Tapflash does not send`,
    "Leave write protection out, and change it from the firmware or with ST's tools.",
  );
}

export function writeUnprotectStep(part: Part): Step {
  requireProtectable(part);
  const { device } = part;
  const scheme = device.options.writeProtection;
  if (scheme.kind === 'areas' && !device.options.protectsByCommand) {
    const settings = scheme.areas.flatMap(({ start, end }) => {
      const width = 32 - Math.clz32(start.mask);
      return [
        { offset: start.offset, bit: 0, width, value: start.mask },
        { offset: end.offset, bit: 0, width, value: 0 },
      ];
    });
    return optionsSteps(device, bitsOf(optionPatch(device, settings)))[0];
  }
  const none = noWriteProtection(part);
  return { kind: 'write-unprotect', ...(none ? shownBy(part, none) : { bits: [] }) };
}

function shownBy({ device: { options } }: Part, { expect, off }: ProtectionState): Protection {
  const bits = bitsOf(expect);
  const [first, ...more] = options.areas;
  const offsets = [...bits.map(([offset]) => offset), ...off.map(({ end }) => end.offset)];
  const needsMore = offsets.some((offset) => offset >= first.sizeBytes);
  return {
    bits,
    ...(needsMore && { more: more.map(extentOf) }),
    ...(off.length > 0 && { off: off.map(({ start, end }) => [start.offset, end.offset, start.mask]) }),
  };
}

/** @param allowLevel2 That the user has said, in so many words, that the part may be locked for good. */
export function readProtectStep(part: Part, level: 1 | 2 = 1, allowLevel2 = false): Step {
  if (!part.device.options.readProtection) {
    throw new InputError(
      'no-read-protection',
      `${part.name} has a product state in place of read protection`,
      part.device.rom.specials.some(({ sets }) => sets)
        ? "Set PRODUCT_STATE under [options], or use ST's tools."
        : "Change it with ST's tools.",
    );
  }
  if (level === 1) return { kind: 'read-protect' };
  if (!allowLevel2) throw level2Refused('the recipe');
  return optionsSteps(part.device, [], { level, final: true })[0];
}

export function level2Refused(source: string): InputError {
  return new InputError(
    'irreversible',
    `${source} sets read protection level 2, after which the chip can never be unlocked, debugged or programmed by a tool`,
    'If that is meant, put allow_permanent_read_protection_level_2 = true in the recipe.',
  );
}
