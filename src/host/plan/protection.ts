/** The steps that protect a board, and that lift write protection. */
import { optionPatch, pagesOf, type Part, type Range, writeProtection } from '../devices/index.js';
import { InputError, type Warn } from '../input-error.js';
import type { Step } from '../../dongle/job/manifest.js';
import { pagesCovering } from './memory.js';
import { bitsOf, optionsStep, requireWritable } from './option-bits.js';
import { rangeText, subtract } from '../devices/ranges.js';

/** Through the option bytes where that is possible: sources disagree on what the command's list means. */
export function writeProtectStep(part: Part, ranges: readonly Range[], warn: Warn): Step {
  const pages = ranges.flatMap((range) => pagesCovering(part, range, 'the range to write-protect'));
  const protection = writeProtection(part, pages);
  if (!protection) {
    throw new InputError(
      'cannot-protect',
      `the bootloader of ${part.name} cannot write-protect ${ranges.map(rangeText).join(', ')}`,
      'Try fewer ranges, in bank 1. docs/devices.md says what each family can protect.',
    );
  }
  const { sectors, covers, expect } = protection;
  if (subtract(covers, ranges).length > 0) {
    warn(`write protection will cover ${covers.map(rangeText).join(', ')}, which is more than was asked for`);
  }
  const bits = expect ? bitsOf(expect) : [];
  return expect && part.device.options.writable
    ? optionsStep(part.device, bits)
    : { kind: 'write-protect', sectors, bits };
}

export function writeUnprotectStep(part: Part): Step {
  const { device } = part;
  const scheme = device.options.writeProtection;
  if (scheme.kind === 'areas' && device.options.writable) {
    // Any start above its end turns an area off, so what the command leaves could not be checked.
    const settings = scheme.areas.flatMap(({ start, end }) => {
      const width = 32 - Math.clz32(start.mask);
      return [
        { offset: start.offset, bit: 0, width, value: start.mask },
        { offset: end.offset, bit: 0, width, value: 0 },
      ];
    });
    return optionsStep(device, bitsOf(optionPatch(device, settings)));
  }
  const allProtected = scheme.kind === 'bits' ? writeProtection(part, pagesOf(part))?.expect : undefined;
  const bits = allProtected ? bitsOf(allProtected) : [];
  return { kind: 'write-unprotect', bits: bits.map(([offset, mask, value]) => [offset, mask, mask & ~value]) };
}

/** @param allowLevel2 That the user has said, in so many words, that the part may be locked for good. */
export function readProtectStep(part: Part, level: 1 | 2 = 1, allowLevel2 = false): Step {
  if (!part.device.options.readProtection) {
    throw new InputError(
      'no-read-protection',
      `${part.name} has a product state in place of read protection`,
      "Change it with a Special command (AN2606), or with ST's tools.",
    );
  }
  if (level === 1) return { kind: 'read-protect' };
  requireWritable(part, 'read protection level 2 is an option byte');
  if (!allowLevel2) throw level2Refused('the recipe');
  return optionsStep(part.device, [], { level, final: true });
}

export function level2Refused(source: string): InputError {
  return new InputError(
    'irreversible',
    `${source} sets read protection level 2, after which the chip can never be unlocked, debugged or programmed by a tool`,
    'If that is meant, put allow_permanent_read_protection_level_2 = true in the recipe.',
  );
}
