/**
 * Judges a packed job by today's rules. One from an earlier release keeps its bytes, and so its checksum, unless it would
 * do lasting harm as it is.
 */
import type { Step } from '../../dongle/contract/manifest.js';
import { isSetByGo, type Part, protectsByGo } from '../devices/index.js';
import { sliceImage } from '../firmware/index.js';
import type { Warn } from '../input-error.js';
import { endOf, join, rangeOf, totalBytes } from '../ranges.js';
import { recipeFor } from '../recipe/recipe.js';
import { requireConsent, shutOutRisks } from './consent.js';
import { DATA_BLOCK_BYTES, type DataWrites } from './data-blocks.js';
import { settingsOf } from './job-settings.js';
import { namedBits } from './option-bits.js';
import { warnOfEntry, warnOfNewChips } from './option-steps.js';
import { otpWrites } from './otp-writes.js';
import type { Plan } from './plan.js';
import { listedSpecial, specialStep } from './special-steps.js';
import { requireNoneStranded } from './steps.js';
import { chained } from './tables.js';
import { perUnitRanges } from './units.js';

/** Whether the job may do something lasting that no release has yet asked about. */
export function mayLackConsent({ manifest }: Plan, part: Part): boolean {
  const isUnjudged = (step: Step): boolean =>
    step.kind === 'special' && !step.allowed && !!listedSpecial(part, step.opcode)?.risk;
  return manifest.steps.some(isUnjudged) || unjudgedRisks(manifest, part).length > 0;
}

/** Refuses a lasting change that was never allowed. Returns the very same plan if it is safe as it is. */
export function withSafeguards(plan: Plan, part: Part, allowed: readonly string[], warn: Warn): Plan {
  const risks = unjudgedRisks(plan.manifest, part);
  requireConsent(part, allowed, risks);
  const judged = withSpecialsJudged(risks.length > 0 ? withNamedFields(plan, part) : plan, part, allowed);
  return withOtpReplanned(judged, part, warn);
}

/** Gives each write of option bytes the fields to compare afterwards, which also marks the job as judged. */
function withNamedFields(plan: Plan, { device }: Part): Plan {
  const { target, steps } = plan.manifest;
  const addresses = (step: Step): number[] =>
    step.kind === 'options' && target.options ? [target.options, ...(step.more ?? [])].map(([address]) => address) : [];
  return withSteps(
    plan,
    steps.map((step) => {
      if (step.kind !== 'options' || step.named !== undefined) return step;
      const area = device.options.areas.find(({ address }) => address === addresses(step)[step.area ?? 0]);
      return area ? { ...step, named: namedBits(device, area, step.bits) } : step;
    }),
  );
}

/** What packing said of the job's option bytes is as true when it is deployed. */
export function warnOfSettings({ manifest, pages, blocks }: Plan, part: Part, warn: Warn): void {
  const { changes, level } = settingsOf(manifest, part);
  const steps = manifest.steps.filter(({ kind }) => kind !== 'write' && kind !== 'special');
  const byGo = changes.filter(({ name }) => isSetByGo(part.device, name)).map(({ name }) => name);
  if (protectsByGo(part.device) && steps.some(({ kind }) => kind === 'write-protect')) byGo.push('write protection');
  for (const name of byGo) {
    warn(
      `the bootloader of ${part.name} sets ${name} only through Go to a virtual address, so this job may fail there`,
    );
  }
  warnOfEntry(changes, warn);
  warnOfNewChips(recipeFor(part, pages.length > 0 ? blocks : []), { steps, level, changes }, warn);
}

/** A release that judged the ROM's limits also named the fields of every write of option bytes. */
function unjudgedRisks(manifest: Plan['manifest'], part: Part): ReturnType<typeof shutOutRisks> {
  const isOld = manifest.steps.some((step) => step.kind === 'options' && step.named === undefined);
  return isOld ? shutOutRisks(part, settingsOf(manifest, part).deeds) : [];
}

function withSpecialsJudged(plan: Plan, part: Part, allowed: readonly string[]): Plan {
  const steps = plan.manifest.steps.map((step) =>
    step.kind === 'special' && !step.allowed && listedSpecial(part, step.opcode)?.risk
      ? specialStep(part, step, allowed, plan.pages.length > 0)
      : step,
  );
  requireNoneStranded(steps);
  return withSteps(plan, steps);
}

/** OTP's blocks are a job's last, and its steps come before all but EEPROM's. */
function withOtpReplanned(plan: Plan, part: Part, warn: Warn): Plan {
  const { manifest, rows } = plan;
  const { otp } = part.device;
  const oldSteps = manifest.steps.filter((step) => step.kind === 'write').filter(({ once }) => once);
  if (!otp || oldSteps.length === 0) return plan;
  const firstBlock = Math.min(...oldSteps.map((step) => step.firstBlock));
  const old = { steps: oldSteps, blocks: plan.blocks.slice(firstBlock) };
  const contents = {
    image: sliceImage(old.blocks, otp.address, otp.sizeBytes),
    own: perUnitRanges(manifest),
    serial: manifest.unit?.serial,
    fields: manifest.unit?.fields.map(([address, sizeBytes]) => ({ address, sizeBytes })) ?? [],
    rows,
  };
  const blockBytes = Math.min(manifest.flash.blockBytes, DATA_BLOCK_BYTES);
  const fresh = otpWrites(part, contents, { firstBlock, blockBytes }, warn);
  if (isAsCareful(old, fresh)) return plan;
  warn(
    'an earlier release packed this job, and its writes to OTP were not safe; they are planned anew, so its checksum changes',
  );

  const blocks = chained([...plan.blocks.slice(0, firstBlock), ...fresh.blocks], manifest);
  const steps = manifest.steps.flatMap((step) => {
    if (step === oldSteps[0]) return fresh.steps;
    return step.kind === 'write' && step.once ? [] : [step];
  });
  return { ...plan, blocks, manifest: { ...manifest, steps, flash: { ...manifest.flash, blockCount: blocks.length } } };
}

/** A job with only some of its sheet's rows may be cut in more places than those need. */
function isAsCareful(old: DataWrites, fresh: DataWrites): boolean {
  const edgesOf = ({ blocks }: DataWrites): number[] =>
    blocks.map(rangeOf).flatMap((each) => [each.address, endOf(each)]);
  const sizeOf = ({ blocks }: DataWrites): number => totalBytes(join(blocks.map(rangeOf)));
  const locksLast = ({ steps }: DataWrites): boolean => steps.some((step) => step.lockBytes);
  const oldEdges = new Set(edgesOf(old));
  return (
    sizeOf(old) === sizeOf(fresh) &&
    edgesOf(fresh).every((edge) => oldEdges.has(edge)) &&
    locksLast(old) === locksLast(fresh)
  );
}

function withSteps(plan: Plan, steps: Step[]): Plan {
  const isSame = steps.every((step, index) => step === plan.manifest.steps[index]);
  return isSame ? plan : { ...plan, manifest: { ...plan.manifest, steps } };
}
