/** Of all that is known against a part's ROM, what this job runs into. It needs no recipe, so it serves packed jobs too. */
import { Flag } from '../../dongle/job/format.js';
import { mayUnlock } from '../../dongle/programmer/fit.js';
import { uint32At } from '../bytes.js';
import { bank2DisputedBy, type Deeds, limitsMet, limitText, type Part } from '../devices/index.js';
import { flatten } from '../firmware/index.js';
import { hex, hexAddress, plural } from '../format.js';
import { contains } from '../ranges.js';
import { settingsOf } from './job-settings.js';
import type { Plan } from './plan.js';
import { listedSpecial } from './special-steps.js';

export function cautionsFor(plan: Plan, part: Part): string[] {
  return [...limitCautions(part, deedsIn(plan, part)), ...bank2Cautions(plan, part), ...specialCautions(plan, part)];
}

export function limitCautions({ device }: Part, deeds: Deeds): string[] {
  return limitsMet(device, deeds).map(
    (limit) => `${limitText(limit, device)}${limit.advice ? `; ${limit.advice}` : ''}`,
  );
}

function deedsIn({ manifest, blocks }: Plan, part: Part): Deeds {
  const { otp } = part.device;
  const { deeds } = settingsOf(manifest, part);
  const read = [...blocks.map(({ address }) => address), ...(manifest.requires ?? []).map(([address]) => address)];
  const does = [...deeds.does];
  if (otp && read.some((address) => contains(otp, address))) does.push('otp');
  if (mayUnlock(manifest)) does.push('unlock');
  if (manifest.start === 'go') does.push('go');
  return { ...deeds, does, bus: manifest.target.bus, stack: uint32At(flatten(blocks, manifest.startAddress, 4, 0), 0) };
}

function bank2Cautions({ pages }: Plan, part: Part): string[] {
  const inBank2 = pages.filter(({ flags }) => flags & Flag.Bank2);
  const doubted = inBank2.find(({ flags }) => flags & Flag.Unconfirmed);
  const disputedBy = inBank2.length > 0 ? bank2DisputedBy(part) : undefined;
  return [
    doubted &&
      `the job erases bank 2 from ${hexAddress(doubted.address)}, and the ROM's page numbers there are inferred; ` +
        'the dongle checks each such erase, but try the job on a spare board first',
    disputedBy && `${disputedBy} has bank 2 of ${part.name} at another address than this job does; check the manual`,
  ].filter((text) => text !== undefined);
}

function specialCautions({ manifest }: Plan, part: Part): string[] {
  const texts = manifest.steps.flatMap((step) => {
    if (step.kind !== 'special') return [];
    const title = `Special ${hex(step.opcode, 4)}`;
    const command = listedSpecial(part, step.opcode);
    if (!command)
      return [`AN2606 lists no ${title} for ${part.device.name}, so Tapflash cannot tell whether it can be undone`];
    return step.data.length === command.dataBytes
      ? []
      : [`AN2606 gives ${title} ${plural(command.dataBytes, 'byte')} of data, not ${step.data.length}`];
  });
  return [...new Set(texts)];
}
