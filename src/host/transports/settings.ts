/** From a user's choices to the settings in a job's target, for whichever transport. */
import type { BusName, Target, TransportSettings } from '../../dongle/contract/manifest.js';
import type { Device, Part } from '../devices/index.js';
import { InputError } from '../input-error.js';
import type { BusChoices, BusOption } from './options.js';
import { BUSES, DEFAULT_BUS, transportOf } from './table.js';

/** Those of every transport. */
export const BUS_OPTIONS: readonly BusOption[] = [...new Set(BUSES.flatMap(optionsOf))];

/** Those that reach this part's bootloader. */
export function busesOf(device: Device): BusName[] {
  return BUSES.filter((bus) => transportOf(bus).pinsOn(device).length > 0);
}

/** Gathers a value, or none, for each option. */
export function busChoicesFrom(bus: BusName | undefined, read: (option: BusOption) => number | undefined): BusChoices {
  return { bus, ...Object.fromEntries(BUS_OPTIONS.map((option) => [option.key, read(option)])) };
}

/** Picks them out of a command's flags, or a recipe. */
export function busChoicesIn(source: BusChoices): BusChoices {
  return busChoicesFrom(source.bus, ({ key }) => source[key]);
}

export function hasBusChoices(source: BusChoices): boolean {
  return Object.values(busChoicesIn(source)).some((value) => value !== undefined);
}

/**
 * Refuses choices that the part or the transport does not take. With no part, the settings suit any.
 * @param earlier Settings to keep where nothing is chosen, unless the bus changes.
 */
export function settingsFor(
  part: Part | undefined,
  choices: BusChoices,
  earlier?: TransportSettings,
): TransportSettings {
  const { bus = earlier?.bus ?? DEFAULT_BUS } = choices;
  const transport = transportOf(bus);
  if (part && !busesOf(part.device).includes(bus)) throw noBootloader(part, bus);
  const settings = transport.settingsFor(part, choices, bus === earlier?.bus ? earlier : undefined);
  const foreign = BUS_OPTIONS.find((option) => choices[option.key] !== undefined && !optionsOf(bus).includes(option));
  if (!foreign) return settings;
  throw new InputError(foreign.errorCode, `${foreign.noun} has no meaning on ${transport.title}`, 'Leave it out.');
}

/** The same target, reached with other settings. Those may be given as a whole target. */
export function withSettings(target: Target, settings: TransportSettings): Target {
  const isSetting = (key: string, { bus }: TransportSettings): boolean => key in transportOf(bus).schema;
  const isStale = (key: string): boolean => isSetting(key, target) && !isSetting(key, settings);
  return Object.fromEntries([
    ...Object.entries(target).filter(([key]) => !isStale(key)),
    ...Object.entries(settings).filter(([key]) => isSetting(key, settings)),
  ]) as Target;
}

export function warningsAbout(settings: TransportSettings): string[] {
  return transportOf(settings.bus).warningsFor?.(settings) ?? [];
}

/** Such as "I2C at 400 kHz". */
export function busText(settings: TransportSettings): string {
  const transport = transportOf(settings.bus);
  return `${transport.title} at ${transport.speedText(settings)}`;
}

export function noBootloaderCode(bus: BusName): string {
  return `no-${bus}-bootloader`;
}

export function noBootloader({ name, device }: Part, bus: BusName): InputError {
  const hint = `Use the ${transportOf(busesOf(device)[0]).title} bus.`;
  return new InputError(noBootloaderCode(bus), `${name} has no ${transportOf(bus).title} bootloader`, hint);
}

function optionsOf(bus: BusName): BusOption[] {
  const { speedOption, otherOptions } = transportOf(bus);
  return [speedOption, ...otherOptions];
}
