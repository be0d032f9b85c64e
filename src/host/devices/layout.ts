/** Where a part's pages are, and what the Erase command calls them. */
import type { Device, Layout, LayoutCondition, Page, Part } from './device.js';

/** The sizes that a device is sold in, rising. */
export function flashSizes(device: Device): readonly number[] {
  return [...new Set(device.layouts.map((layout) => layout.flashBytes))];
}

/** The option bits that must hold for `pagesOf(part)` to be true. */
export function layoutConditions(part: Part): readonly LayoutCondition[] {
  return layoutOf(part).conditions;
}

/** The part in the bank mode that these option bytes select. Undefined if they select none, as with swapped banks. */
export function partUnder(part: Part, optionBytes: Uint8Array): Part | undefined {
  const layout = part.device.layouts.find(
    ({ flashBytes, conditions }) =>
      flashBytes === part.flashBytes &&
      conditions.every(({ offset, mask, value }) => (optionBytes[offset] & mask) === value),
  );
  return layout && { ...part, bankMode: layout.bankMode };
}

/** By rising address. Unless the flash size is known, a page that a smaller chip numbers otherwise is unconfirmed. */
export function pagesOf(part: Part): readonly Page[] {
  const { device } = part;
  const layout = layoutOf(part);
  const pages = layOut(device, layout);
  if (part.flashSizeKnown) return pages;

  const rivals = device.layouts.filter((other) => other !== layout && !contradict(layout, other));
  const disputed = new Set<Page>();
  for (const rival of rivals) {
    let at = 0;
    for (const theirs of layOut(device, rival)) {
      while (at < pages.length && pages[at].address + pages[at].sizeBytes <= theirs.address) at++;
      for (let index = at; pages[index]?.address < theirs.address + theirs.sizeBytes; index++) {
        if (!same(pages[index], theirs)) disputed.add(pages[index]);
      }
    }
  }
  return pages.map((page) => (disputed.has(page) ? { ...page, confirmed: false } : page));
}

/** Where sources disagree on bank 2's numbers: how much less they are if they go straight on from bank 1's. */
export function straightShift(part: Part): number | undefined {
  const { bank2 } = layoutOf(part);
  return bank2?.mayBeStraight ? bank2.firstPage - pagesOf(part).filter(({ bank }) => bank === 1).length : undefined;
}

/** The same where the numberings overlap, with the first straight number that names a page under both. */
export function straightOverlap(part: Part): { shift: number; from: number } | undefined {
  const { bank2 } = layoutOf(part);
  if (!bank2?.mayOverlap) return undefined;
  return { shift: bank2.firstPage - pagesOf(part).filter(({ bank }) => bank === 1).length, from: bank2.firstPage };
}

/** The source that has bank 2 at another address, if one does. */
export function bank2DisputedBy(part: Part): string | undefined {
  return layoutOf(part).bank2?.disputedBy;
}

function layoutOf({ device, flashBytes, bankMode }: Part): Layout {
  const layout = device.layouts.find((each) => each.flashBytes === flashBytes && each.bankMode === bankMode);
  if (!layout) throw new RangeError(`${device.name} has no ${bankMode}-bank layout of ${flashBytes} bytes`);
  return layout;
}

function layOut(device: Device, { flashBytes, pageBytes, bank2 }: Layout): Page[] {
  const bank1 = { address: device.flashBase, firstPage: 0, confirmed: true };
  const banks = bank2 ? [bank1, bank2] : [bank1];
  return banks.flatMap(({ address: start, firstPage, confirmed }, index) => {
    const pages: Page[] = [];
    for (let address = start; address < start + flashBytes / banks.length;) {
      const sizeBytes = pageBytes[Math.min(pages.length, pageBytes.length - 1)];
      pages.push({ address, sizeBytes, number: firstPage + pages.length, bank: index === 0 ? 1 : 2, confirmed });
      address += sizeBytes;
    }
    return pages;
  });
}

/** Whether the option bytes tell two layouts apart. */
function contradict(a: Layout, b: Layout): boolean {
  return a.conditions.some((ours) =>
    b.conditions.some(({ name, value }) => name === ours.name && value !== ours.value),
  );
}

function same(a: Page, b: Page): boolean {
  return a.number === b.number && a.address === b.address && a.sizeBytes === b.sizeBytes && a.confirmed === b.confirmed;
}
