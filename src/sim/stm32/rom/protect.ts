import { flashTimes } from '../../../host/devices/index.js';
import { MS } from '../../clock.js';
import { lastingStates } from '../lasting.js';
import { eraseEverything } from './erase.js';
import type { Rom } from './rom.js';
import { Refusal, type Script } from './steps.js';

/** The end of every command that changes the option bytes: the change, the last ACK, and a reset. */
export function* changeOptions(rom: Rom, change: () => void): Script {
  // No datasheet gives a time for this, so it is charged as an erase of the smallest page.
  const durationMs = flashTimes(rom.memory.part, rom.wide).eraseMs(rom.memory.flash.pages[0].sizeBytes).typical;
  yield { kind: 'work', durationNs: durationMs * MS, busy: true };
  const before = lastingStates(rom.memory, rom.faults);
  change();
  rom.memory.harm.push(...lastingStates(rom.memory, rom.faults).filter((state) => !before.includes(state)));
  if (!rom.answered) yield* rom.status();
  rom.answered = false;
  rom.chip.reloadOptions();
  const resets = rom.device.rom.resetsOnOptionChange || rom.faults.has('reset-after-options');
  if (resets && !rom.faults.has('no-reset-after-options')) yield* rom.leave(() => rom.chip.reset());
}

/** AN4221 §2.8: the numbers are not checked, and replace the sectors that were protected. ST's own code may differ. */
export function* writeProtect(rom: Rom, list: number[]): Script {
  const { flash, writeProtection } = rom.memory;
  const asOpenBootloader = rom.faults.has('protect-list-pairs')
    ? rom.device.options.writeProtection.kind === 'areas'
    : !rom.faults.has('protect-list-sectors');
  rom.command.pages = list;
  const listed = (sector: number): boolean =>
    rom.faults.has('protect-list-pairs')
      ? list.some((first, i) => i % 2 === 0 && sector >= first && sector <= list[i + 1])
      : list.includes(sector);
  yield* changeOptions(rom, () => {
    rom.faults.spend('write-protected');
    if (rom.faults.has('protection-ignored')) return;
    if (asOpenBootloader && writeProtection.setAsOpenBootloader(list)) return;
    writeProtection.set(flash.pages.map((page) => writeProtection.sectorOf(page)).filter(listed));
  });
}

export function* writeUnprotect(rom: Rom): Script {
  yield* changeOptions(rom, () => {
    rom.faults.spend('write-protected');
    rom.memory.writeProtection.set([]);
    rom.memory.options.blank(rom.device.rom.blanks.writeUnprotect);
  });
}

export function* readoutProtect(rom: Rom): Script {
  yield* changeOptions(rom, () => {
    rom.memory.options.blank(rom.device.rom.blanks.readoutProtect);
    rom.memory.options.setReadProtected(true);
  });
}

export function* readoutUnprotect(rom: Rom): Script {
  if (rom.faults.has('unprotect-refused')) throw new Refusal();
  if (rom.faults.has('unprotect-acks-early')) {
    yield* rom.status();
    rom.answered = true;
  }
  yield* eraseEverything(rom);
  yield* changeOptions(rom, () => {
    rom.faults.spend('read-protected');
    rom.memory.options.blank(rom.device.rom.blanks.readoutUnprotect);
    rom.memory.options.setReadProtected(false);
  });
}
