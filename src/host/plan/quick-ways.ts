/** Checksums that let the dongle do the same work in fewer commands. A job is right without them, only slower. */
import { flashOf, flashSizes, flashTimes, pagesOf, type Part, type Range } from '../devices/index.js';
import { flatten } from '../firmware/index.js';
import { Flag } from '../../dongle/job/format.js';
import type { FlashPlan, ShortcutPlan } from '../../dongle/contract/manifest.js';
import { FEW_PAGES, middleOf } from '../../dongle/programmer/comparer.js';
import { cutAt, join, overlap, subtract, totalBytes } from '../ranges.js';
import { transportOf } from '../transports/table.js';
import { blankCrc, stm32Crc } from './crc.js';
import type { Plan } from './plan.js';

/** A shorter run takes no more commands page by page. */
const LEAST_RUN_PAGES = 4;
/** Down to sixteenths of a job. */
const MOST_RUNS = 31;
/** Each takes a command. */
const MOST_BLANK_RANGES = 4;
/** An estimate: a ROM sums a word in 0.25 µs. */
const CHECKSUM_BYTES_PER_MS = 16_000;

/** The plan with the halves and the shortcut that suit it, in place of any that it had. */
export function withQuickWays(plan: Plan, part: Part): Plan {
  const flash = withoutQuickWays(plan.manifest.flash);
  if (transportOf(plan.manifest.target.bus).hasGetChecksum(part.device)) {
    const shortcut = flash.massErase ? undefined : shortcutFor(plan, part);
    if (flash.mode === 'changes' && plan.pages.length > FEW_PAGES) flash.halves = halvesOf(plan);
    if (shortcut) flash.shortcut = shortcut;
  }
  return { ...plan, manifest: { ...plan.manifest, flash } };
}

export function withoutQuickWays(given: FlashPlan): FlashPlan {
  const flash = { ...given };
  delete flash.halves;
  delete flash.shortcut;
  return flash;
}

/** What a shortcut erases. */
export function areaOf({ bank1 }: Pick<ShortcutPlan, 'bank1'>, part: Part): readonly Range[] {
  return bank1 ? join(pagesOf(part).filter(({ bank }) => bank === 1)) : flashOf(part);
}

/** The checksums of the job's halves, quarters and so on. The whole job gets none, since its two halves say more. */
function halvesOf({ pages, blocks, manifest }: Plan): FlashPlan['halves'] {
  const crcs: (number | null)[] = [];
  const visit = (run: number, first: number, end: number): void => {
    if (run >= MOST_RUNS || end - first < LEAST_RUN_PAGES) return;
    const own = pages.slice(first, end);
    const [{ address, sizeBytes }, gap] = join(own);
    const inOneBank = own.every(({ flags }) => (flags & Flag.Bank2) === (own[0].flags & Flag.Bank2));
    if (run > 0 && !gap && inOneBank && !own.some(({ flags }) => flags & Flag.PerUnit)) {
      crcs[run] = stm32Crc(flatten(blocks, address, sizeBytes, manifest.flash.erasedValue));
    }
    visit(2 * run + 1, first, middleOf(first, end));
    visit(2 * run + 2, middleOf(first, end), end);
  };
  visit(0, 0, pages.length);
  return Array.from(crcs, (crc) => crc ?? null);
}

/** Flash below a job holds a bootloader, so only a job at the start of flash can meet a blank board. */
function shortcutFor({ pages, manifest }: Plan, part: Part): ShortcutPlan | undefined {
  const { device, flashBytes } = part;
  const bank2 = pagesOf(part).find(({ bank }) => bank === 2);
  const bank1 = device.bankErase && !!bank2 && !pages.some(({ flags }) => flags & Flag.Bank2);
  if (pages.at(0)?.address !== device.flashBase || !(bank1 || device.massErase)) return undefined;

  const rest = subtract(areaOf({ bank1 }, part), pages).flatMap((range) => cutAt(range, bank2 ? [bank2.address] : []));
  const isKept = manifest.host?.keep.some(([address, sizeBytes]) =>
    rest.some((range) => overlap(range, { address, sizeBytes })),
  );
  const times = flashTimes(part);
  const pagesMs = pages.reduce((sum, page) => sum + times.eraseMs(page.sizeBytes).typical, 0);
  const shortcutMs = times.massEraseMs.typical + totalBytes(rest) / CHECKSUM_BYTES_PER_MS;
  if (isKept || rest.length > MOST_BLANK_RANGES || 2 * shortcutMs > pagesMs) return undefined;

  const isLargest = flashBytes === Math.max(...flashSizes(device));
  return {
    ...(bank1 && { bank1 }),
    ...((bank1 || !isLargest) && { kib: flashBytes / 1024 }),
    blank: rest.map(({ address, sizeBytes }) => [address, sizeBytes, blankCrc(sizeBytes, device.erasedValue)]),
  };
}
