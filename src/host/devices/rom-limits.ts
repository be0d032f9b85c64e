/** Which of its ROM's known limitations a job meets. */
import { contains } from '../ranges.js';
import type { Device, RomLimit } from './device.js';
import { nameFits } from './families/option-terms.js';

/** What a job does, as far as a limitation can depend on it. */
export interface Deeds {
  /** The option fields that it writes, and those of them that get another value than the factory's. */
  readonly written: readonly string[];
  readonly changed: readonly string[];
  readonly does: readonly NonNullable<RomLimit['when']['does']>[];
  /** The initial stack pointer of the firmware that it starts. */
  readonly stack?: number;
  readonly bus?: string;
}

export function limitsMet({ rom }: Device, { written, changed, does, stack, bus }: Deeds): RomLimit[] {
  const isChanged = (names?: string): boolean => names === undefined || changed.some((name) => nameFits(names, name));
  return rom.limits.filter(
    ({ when }) =>
      isChanged(when.changes) &&
      isChanged(when.andChanges) &&
      (when.leaves === undefined || !written.includes(when.leaves)) &&
      (when.does === undefined || does.includes(when.does)) &&
      (when.bus === undefined || when.bus === bus) &&
      (when.stackIn === undefined || when.stackIn.some((range) => stack !== undefined && contains(range, stack))),
  );
}

/** The changed fields after which some version of the ROM never answers again, each with the reason. */
export function shuttingOut(device: Device, deeds: Deeds): { name: string; limit: RomLimit }[] {
  return limitsMet(device, deeds).flatMap((limit) =>
    deeds.changed
      .filter((name) => limit.shutsOut && nameFits(limit.when.changes ?? '', name))
      .map((name) => ({ name, limit })),
  );
}

/** As in "ROM V9.1 of STM32H72x cannot change TCM_AXI_SHARED". */
export function limitText({ versions, fault }: RomLimit, device?: Device): string {
  const last = versions[versions.length - 1];
  const roms = versions.length > 1 ? `ROMs ${versions.slice(0, -1).join(', ')} and ${last}` : `ROM ${last}`;
  return `${roms}${device ? ` of ${device.name}` : ''} ${fault}`;
}

/** All that is known against a part, whatever the job. */
export function allCautions({ cautions, rom, uart }: Device): string[] {
  const onUart = (uart.cautions ?? []).map((text) => `On UART, ${text}`);
  return [...new Set([...cautions, ...onUart, ...rom.limits.map((limit) => `${limitText(limit)}.`)])];
}
