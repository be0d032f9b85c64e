/** What users call the steps that follow flash. */
import type { OptionWrite, Step, Target } from '../../dongle/contract/manifest.js';
import { deviceById, isWriteProtection, valuesSetBy } from '../devices/index.js';
import { patchOf } from '../plan/option-bits.js';

const TITLES: Record<string, string | undefined> = {
  options: 'option bytes',
  'write-protect': 'write protection',
  'write-unprotect': 'lifting write protection',
  'read-protect': 'read protection',
  special: 'Special command',
};

/** For a step or a phase of which only the dongle's name is known. */
export function stepTitle(kind: string): string {
  return TITLES[kind] ?? kind;
}

export function stepName(step: Step, target: Target): string {
  if (step.kind === 'write') return step.once ? 'OTP' : 'EEPROM';
  return stepTitle(step.kind === 'options' ? purposeOf(step, target) : step.kind);
}

/** Many parts take their protection as a write of option bytes. */
function purposeOf({ bits, more = [] }: OptionWrite, { productId = 0, options }: Target): Step['kind'] {
  const device = deviceById(productId);
  if (!device || !options) return 'options';
  const given = valuesSetBy(device, patchOf(device, bits, [options, ...more]));
  const set = device.options.fields.filter((field) => field.name !== 'RDP' && given(field) !== undefined);
  if (set.length > 0) return set.every(isWriteProtection) ? 'write-protect' : 'options';
  const { readProtection: rdp } = device.options;
  return bits.some(([offset, , level]) => offset === rdp?.offset && level !== rdp.level0) ? 'read-protect' : 'options';
}
