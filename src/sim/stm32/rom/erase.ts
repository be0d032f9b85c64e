import type { Page } from '../../../host/devices/device.js';
import { flashTimes } from '../../../host/devices/index.js';
import { hex } from '../../../host/format.js';
import { MS } from '../../clock.js';
import type { Rom } from './rom.js';
import { type LogEntry, Refusal, type Script } from './steps.js';

const SPECIAL_ERASES: Readonly<Record<number, { name: LogEntry['specialErase']; bank?: number }>> = {
  0xffff: { name: 'mass' },
  0xfffe: { name: 'bank 1', bank: 1 },
  0xfffd: { name: 'bank 2', bank: 2 },
};

export function* eraseSpecial(rom: Rom, code: number): Script {
  if (!(code in SPECIAL_ERASES)) throw rom.violation(`the erase code ${hex(code, 4)} is reserved`);
  const { name, bank } = SPECIAL_ERASES[code];
  const { flash } = rom.memory;
  rom.command.specialErase = name;
  const offered = bank === undefined ? rom.device.massErase : rom.device.bankErase && flash.pages.at(-1)?.bank === 2;
  if (!offered || rom.faults.has('no-mass-erase')) throw new Refusal();

  const pages = flash.pages.filter((page) => bank === undefined || page.bank === bank);
  const open = pages.filter((page) => !rom.memory.writeProtection.covers(page));
  yield* dawdle(rom);
  yield* erase(rom, open, (massEraseNs(rom) * pages.length) / flash.pages.length);
  yield* rom.status();
}

export function checkPageCount(rom: Rom, count: number, most: number): void {
  if (count < 1 || count > most) throw rom.violation(`an Erase of ${count} pages: the protocol takes 1 to ${most}`);
  if (count > (rom.faults.number('pages-per-erase') ?? most)) throw new Refusal();
}

/** Takes the count of a page erase, on a bus where it has a status of its own. */
export function* acceptPageCount(rom: Rom, count: number, most: number): Script {
  checkPageCount(rom, count, most);
  yield* rom.status();
}

export function* erasePages(rom: Rom, numbers: number[]): Script {
  rom.command.pages = numbers;
  const pages = numbers.flatMap((number) => rom.memory.flash.pageNumbered(number) ?? []);
  const firstOnly = rom.faults.has('first-page-only');
  const { quirks } = rom.device;
  const inBank2 = pages.some((page) => page.bank === 2);
  const usualMost = inBank2 ? quirks.bank2PagesPerErase : quirks.pagesPerErase;
  const most = rom.faults.has('single-page-erase') ? 1 : firstOnly ? Infinity : usualMost;
  const namesNoPage = pages.length < numbers.length && !rom.faults.has('unknown-pages-ignored');
  if (namesNoPage || pages.length > most) throw new Refusal();

  const times = flashTimes(rom.memory.part, rom.wide);
  yield* dawdle(rom);
  for (const page of pages) {
    if (firstOnly && page !== pages[0]) rom.falselyErased.add(page.address);
    else if (!rom.memory.writeProtection.covers(page))
      yield* erase(rom, [page], times.eraseMs(page.sizeBytes).typical * MS);
  }
  yield* rom.status();
  rom.settledNs = rom.chip.rig.clock.nowNs + (inBank2 ? quirks.bank2EraseSettleMs : quirks.eraseSettleMs) * MS;
}

/** What leaving read protection does, to write-protected pages too. */
export function* eraseEverything(rom: Rom): Script {
  yield* erase(rom, rom.memory.flash.pages, massEraseNs(rom));
  rom.memory.eeprom.fill(rom.device.erasedValue);
  rom.memory.loseRam();
}

function massEraseNs(rom: Rom): number {
  return flashTimes(rom.memory.part, rom.wide).massEraseMs.typical * MS;
}

function* dawdle(rom: Rom): Script {
  const extraMs = (rom.faults.number('slow-erase') ?? 0) + (rom.faults.number('stretch-no-stretch-erase') ?? 0);
  if (extraMs > 0) yield { kind: 'work', durationNs: extraMs * MS, busy: true };
}

function* erase(rom: Rom, pages: readonly Page[], durationNs: number): Script {
  const { flash } = rom.memory;
  const cut = (): void => pages.forEach((page) => flash.garble(page.address, page.sizeBytes));
  const hangs = rom.faults.spend('erase-then-silence');
  yield { kind: 'work', durationNs: hangs ? durationNs / 2 : durationNs, busy: true, cut };
  if (hangs) {
    cut();
    yield { kind: 'leave', action: () => rom.chip.crash() };
  }
  for (const page of pages) {
    flash.erase(page);
    rom.falselyErased.delete(page.address);
  }
}
