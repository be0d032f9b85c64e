/** What the steps of a finished plan do to a chip's settings, read back from the steps themselves. */
import type { Manifest, Protection } from '../../dongle/contract/manifest.js';
import { type Deeds, type OptionPatch, type Part, valuesSetBy } from '../devices/index.js';
import { type Level, patchOf } from './option-bits.js';
import { type Change, changesOf, deedsOf, type Setting } from './option-changes.js';

export interface JobSettings {
  readonly changes: readonly Change[];
  readonly level: Level;
  readonly deeds: Deeds;
}

export function settingsOf(manifest: Manifest, part: Part): JobSettings {
  const { fields, readProtection } = part.device.options;
  const all = manifest.steps.flatMap((step): Setting[] => {
    if (step.kind !== 'options' && step.kind !== 'special') return [];
    const given = valuesSetBy(part.device, patchIn({ bits: [], ...step }, manifest, part));
    return fields.flatMap((field) => {
      const value = given(field);
      return value === undefined ? [] : [{ ...field, value }];
    });
  });
  const settings = all.filter(({ name }) => name !== 'RDP');
  const rdp = all.findLast(({ name }) => name === 'RDP')?.value ?? readProtection?.level0;
  const isProtected = rdp !== readProtection?.level0 || manifest.steps.some(({ kind }) => kind === 'read-protect');
  const level = !isProtected ? 0 : rdp === readProtection?.level2 ? 2 : 1;
  return { changes: changesOf(part, settings), level, deeds: deedsOf(part, settings, level) };
}

export function patchIn({ bits, more = [] }: Protection, { target }: Manifest, { device }: Part): OptionPatch {
  return patchOf(device, bits, target.options ? [target.options, ...more] : []);
}
