/** Option bytes and protection, in the order that leaves a board reachable for as long as it is needed. */
import {
  layoutConditions,
  type OptionBits,
  type OptionField,
  optionFields,
  optionPatch,
  type OptionSetting,
  type Part,
} from '../devices/index.js';
import type { Image } from '../firmware/index.js';
import { InputError, type Warn } from '../input-error.js';
import type { Bits, Step } from '../../dongle/job/manifest.js';
import { optionsInImage } from './image-options.js';
import { bitsOf, type Level, optionsStep, requireWritable, valueOf } from './option-bits.js';
import { level2Refused, readProtectStep, writeProtectStep } from './protection.js';
import type { Recipe } from '../recipe/recipe.js';
import { suggest } from '../suggest.js';

type Change = OptionField & OptionSetting;

export function optionSteps(recipe: Recipe, image: Image, warn: Warn): { steps: Step[]; level: Level } {
  const { part } = recipe;
  const { device } = part;
  const fromImage = optionsInImage(recipe, image);
  if (fromImage.level === 2 && !recipe.allowLevel2) throw level2Refused(fromImage.levelSource);
  if (fromImage.level && (recipe.readProtection ?? fromImage.level) !== fromImage.level) {
    throw new InputError(
      'option-conflict',
      `${fromImage.levelSource} sets read protection level ${fromImage.level}, but the recipe says ${recipe.readProtection}`,
    );
  }
  const level = recipe.readProtection ?? fromImage.level ?? 0;
  const lock = level === 0 ? undefined : readProtectStep(part, level, recipe.allowLevel2);

  const settings = [...fromImage.settings, ...namedSettings(recipe)];
  const changes = changesFromFactory(part, settings);
  for (const change of changes) judge(recipe, change, warn);

  // What may shut the bootloader out goes in one last write, which Readout Protect could not follow.
  const lastWrite = level !== 1 || changes.some((change) => change.irreversible);
  const closing = lastWrite ? changes.filter((change) => change.irreversible || closesEntry(part, change)) : [];
  const closingBits = bitsOf(optionPatch(device, closing));
  const earlyBits = without(bitsOf(optionPatch(device, settings)), closingBits);

  const steps: Step[] = [];
  if (earlyBits.length > 0) steps.push(optionsStep(device, earlyBits));
  if (recipe.writeProtect.length > 0) steps.push(writeProtectStep(part, recipe.writeProtect, warn));
  if (closing.length > 0) steps.push(optionsStep(device, closingBits, { level, final: true }));
  else if (lock) steps.push(lock);

  const ignoresBoot0 = !!device.options.bootSelect && !changes.some((change) => isBootSelect(part, change));
  if (ignoresBoot0) warnOfBoot0(recipe, steps.length, warn);
  const last = steps.at(-1);
  if (last?.kind === 'options' && last.final && level > 0) {
    warn('read protection cannot be read back, since the write that sets it may shut the bootloader out');
  } else if (ignoresBoot0 && (level > 0 || recipe.writeProtect.length > 0)) {
    warn(
      `protection cannot be read back from a new ${part.name}, which restarts into its firmware: ` +
        "a board will pass on its bootloader's word, unless the recipe has keep_boot0_pin = true",
    );
  }
  return { steps, level };
}

function namedSettings({ part, options, keepBoot0Pin }: Recipe): Change[] {
  const fields = optionFields(part.device);
  const settings = Object.entries(options).map(([name, value]) => {
    requireWritable(part, `the recipe sets ${name}`);
    const field = fields.find((each) => each.name.toUpperCase() === name.toUpperCase());
    if (field) return { ...field, value };
    const names = fields.map((each) => each.name);
    const hint = /^(RDP|n?WRP)/i.test(name)
      ? 'Use the keys read_protection and write_protect, above [options].'
      : suggest(name, names, 'It has');
    throw new InputError('unknown-option', `${part.name} has no option called ${name}`, hint);
  });
  const twice = settings.find(({ name, value }) => settings.some((each) => each.name === name && each.value !== value));
  if (twice) throw new InputError('option-conflict', `[options] gives ${twice.name} two different values`);
  if (!keepBoot0Pin) return settings;

  const field = fields.find((each) => isBootSelect(part, each));
  if (!field) {
    throw new InputError('unknown-option', `${part.name} heeds BOOT0 as it is shipped`, 'Leave keep_boot0_pin out.');
  }
  if (settings.some(({ name, value }) => name === field.name && value !== 0)) {
    throw new InputError('option-conflict', `keep_boot0_pin clears ${field.name}, but [options] sets it`);
  }
  return [...settings, { ...field, value: 0 }];
}

/** The fields that end up other than a new chip has them. On the way, refuses a change to the layout. */
function changesFromFactory(part: Part, settings: readonly OptionSetting[]): Change[] {
  const { factory } = part.device.options;
  const patch = optionPatch(part.device, settings);
  const result = factory.map((byte, offset) => (byte & ~patch.mask[offset]) | patch.value[offset]);
  return optionFields(part.device).flatMap((field) => {
    if (valueOf(field, patch.mask) === 0) return [];
    const [value, shipped] = [valueOf(field, result), valueOf(field, factory)];
    const condition = layoutConditions(part).find(({ name }) => name === field.name);
    const assumed = condition ? Number(condition.value !== 0) : shipped;
    if (field.layout && value !== assumed) {
      throw new InputError(
        'layout-change',
        `the job would set ${field.name} to ${value}, which moves the pages that it has just written`,
        'Set it over SWD first, and state the bank mode with banks.',
      );
    }
    return value === shipped ? [] : [{ ...field, value }];
  });
}

function judge({ part, allowPermanent }: Recipe, change: Change, warn: Warn): void {
  const { name, value } = change;
  if (change.irreversible && !allowPermanent.some((allowed) => allowed.toUpperCase() === name.toUpperCase())) {
    throw new InputError(
      'irreversible',
      `the job would set ${name} to ${value}, which can lock the chip for good`,
      `If that is meant, put allow_permanent_options = ["${name}"] in the recipe.`,
    );
  }
  if (closesEntry(part, change)) warn(`with ${name} = ${value}, BOOT0 and NRST may no longer reach the bootloader`);
}

function warnOfBoot0({ part, image, options }: Recipe, resets: number, warn: Warn): void {
  const remedy = 'keep_boot0_pin = true in a recipe clears nBOOT_SEL';
  if (resets > 1) {
    warn(
      `this job will fail on a new ${part.name}: it changes the option bytes ${resets} times, and after the first ` +
        `the part restarts into its firmware and ignores BOOT0; ${remedy}`,
    );
  } else if (image.length > 0 || Object.keys(options).length > 0) {
    warn(`once programmed, ${part.name} ignores BOOT0 and the dongle cannot reach it again; ${remedy}`);
  }
}

function closesEntry(part: Part, change: Change): boolean {
  return change.entry && !isBootSelect(part, change);
}

function isBootSelect({ device }: Part, { offset, bit }: OptionBits): boolean {
  return device.options.bootSelect?.offset === offset && device.options.bootSelect.mask === 1 << bit;
}

function without(bits: readonly Bits[], others: readonly Bits[]): Bits[] {
  return bits.flatMap(([offset, mask, value]): Bits[] => {
    const left = mask & ~(others.find(([at]) => at === offset)?.[1] ?? 0);
    return left ? [[offset, left, value & left]] : [];
  });
}
