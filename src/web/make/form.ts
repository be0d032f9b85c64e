/** The choices of the form, as typed; and the same as a job's flags, and as a recipe. */
import type { BusName, Start } from '../../dongle/contract/manifest.js';
import type { PinName } from '../../dongle/contract/settings.js';
import { type BankMode, optionFields, type Part } from '../../host/devices/index.js';
import type { JobFlags } from '../../host/load/load.js';
import { RECIPE_FORMAT } from '../../host/recipe/schema.js';
import { asInRecipe, wholeNumber } from '../../host/recipe/typed.js';
import { range } from '../../host/recipe/values.js';
import { usualBus } from '../../host/transports/settings.js';
import { transportOf } from '../../host/transports/table.js';

export const BLANK_FORM = {
  device: '',
  name: '',
  banks: '',
  /** Empty for the part's usual one. */
  bus: '' as BusName | '',
  speed: '',
  start: '',
  eraseAll: false,
  unlock: false,
  keepBoot0Pin: true,
  readProtection: false,
  writeProtect: '',
  exclude: '',
  allowPermanent: '',
  options: {} as Readonly<Record<string, string>>,
  pins: {} as Readonly<Partial<Record<PinName, string>>>,
  /** Which job is shown, where there are several. */
  job: 0,
};

export type Form = Readonly<typeof BLANK_FORM>;
export type FieldName = keyof Form | 'files';

/** Runs `read`, and lays whatever it refuses at that field's door. */
export type Blame = <Value>(field: FieldName, read: () => Value) => Value;

export function busOf(form: Form, part: Part | undefined): BusName {
  return form.bus || usualBus(part);
}

export function flagsOf(form: Form, part: Part, blame: Blame): JobFlags {
  const rangesIn = (field: 'exclude' | 'writeProtect', what: string): JobFlags['exclude'] =>
    blame(field, () => listOf(form[field]).map(asInRecipe(what, range)));
  const options = blame('options', () =>
    optionsOf(form, part).map(([name, text]): [string, number] => [name, wholeNumber(name)(text)]),
  );
  const { speedOption } = transportOf(busOf(form, part));
  const speed = form.speed.trim();
  return {
    device: form.device,
    name: form.name.trim() || undefined,
    banks: (form.banks as BankMode) || undefined,
    bus: busOf(form, part),
    [speedOption.key]: blame('speed', () => (speed ? wholeNumber(speedOption.flag)(speed) : undefined)),
    start: (form.start as Start) || undefined,
    eraseAll: form.eraseAll,
    unlock: form.unlock,
    keepBoot0Pin: form.keepBoot0Pin,
    exclude: rangesIn('exclude', '--exclude'),
    allowPermanent: listOf(form.allowPermanent),
    keys: {
      options: Object.fromEntries(options),
      writeProtect: rangesIn('writeProtect', 'write_protect'),
      readProtection: form.readProtection ? 1 : undefined,
    },
  };
}

/** A recipe that packs to the same job. */
export function recipeOf(form: Form, part: Part, name: string, files: readonly string[]): string {
  const unlessEmpty = (texts: string[]): string[] | undefined => (texts.length > 0 ? texts : undefined);
  const keys = {
    format: RECIPE_FORMAT,
    name,
    files,
    device: form.device.trim(),
    banks: form.banks,
    bus: form.bus !== usualBus(part) && form.bus,
    [transportOf(busOf(form, part)).speedOption.recipeKey]: Number(form.speed.replaceAll('_', '')),
    exclude: unlessEmpty(listOf(form.exclude)),
    erase: form.eraseAll && 'everything',
    protected: form.unlock && 'unlock',
    keep_boot0_pin: form.keepBoot0Pin && !!part.device.options.bootSelect,
    write_protect: unlessEmpty(listOf(form.writeProtect)),
    read_protection: Number(form.readProtection),
    allow_permanent_options: unlessEmpty(listOf(form.allowPermanent)),
    start: form.start,
  };
  const lines = Object.entries(keys).flatMap(([key, value]) => (value ? [`${key} = ${JSON.stringify(value)}`] : []));
  const options = optionsOf(form, part).map(([field, text]) => `${field} = ${text.replace(/^0X/, '0x')}`);
  return `${[...lines, ...(options.length > 0 ? ['', '[options]', ...options] : [])].join('\n')}\n`;
}

/** Only those that this part has, since the others are not on the form. */
export function optionsOf({ options }: Form, part: Part): [name: string, text: string][] {
  return optionFields(part).flatMap(({ name }): [string, string][] =>
    options[name]?.trim() ? [[name, options[name].trim()]] : [],
  );
}

function listOf(text: string): string[] {
  return text
    .split(',')
    .map((item) => item.trim())
    .filter(Boolean);
}
