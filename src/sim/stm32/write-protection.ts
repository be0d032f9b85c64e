import type { Device, OptionBit, Page, ProtectionAreas, ProtectionGroups } from '../../host/devices/device.js';
import type { Flash } from './flash.js';
import type { OptionBytes } from './option-bytes.js';

/** Which pages are write-protected. The option bytes hold that, as far as the bootloader shows them. */
export class WriteProtection {
  /** The protected sectors whose bits lie outside the option bytes' range. */
  unseen = new Set<number>();

  constructor(
    private readonly device: Device,
    private readonly flash: Flash,
    private readonly options: OptionBytes,
  ) {}

  /** The code by which Write Protect knows this page. */
  sectorOf(page: Page): number {
    const scheme = this.device.options.writeProtection;
    if (scheme.kind !== 'bits') return page.number;
    const { sectorBytes, lastCoversRest, bits } = scheme;
    const code = sectorBytes ? Math.floor((page.address - this.device.flashBase) / sectorBytes) : page.number;
    return lastCoversRest ? Math.min(code, bits.length - 1) : code;
  }

  covers(page: Page): boolean {
    const scheme = this.device.options.writeProtection;
    const sector = this.sectorOf(page);
    if (scheme.kind === 'groups') return this.options.field(this.groupBit(scheme, page)) === 0;
    if (this.unseen.has(sector)) return true;
    if (scheme.kind === 'bits') {
      const bit = this.visibleBits().at(sector);
      return bit !== undefined && this.options.field(bit) === scheme.protectedWhen;
    }
    const index = this.indexInBank(page);
    return scheme.areas.some(
      ({ bank, start, end }) =>
        bank === page.bank && this.options.field(start) <= index && index <= this.options.field(end),
    );
  }

  /** Protects these sectors and no others. */
  set(sectors: readonly number[]): void {
    const scheme = this.device.options.writeProtection;
    if (scheme.kind === 'groups') {
      for (const bit of scheme.banks.flat()) this.options.setField(bit, 1);
      for (const page of this.flash.pages.filter(({ number }) => sectors.includes(number)))
        this.options.setField(this.groupBit(scheme, page), 0);
    } else if (scheme.kind === 'bits') {
      const bits = this.visibleBits();
      const { protectedWhen } = scheme;
      bits.forEach((bit, code) =>
        this.options.setField(bit, sectors.includes(code) ? protectedWhen : 1 - protectedWhen),
      );
      this.unseen = new Set(sectors.filter((code) => code >= bits.length));
    } else {
      this.unseen.clear();
      for (const bank of [1, 2]) this.setAreas(scheme, bank, sectors);
    }
  }

  /**
   * Takes a list as ST's Open Bootloader does, and returns false on a family where that is as `set` does. It adds
   * groups, those of bank 2 from 128; or sets as many areas as there are pairs of a first and a last page.
   */
  setAsOpenBootloader(list: readonly number[]): boolean {
    const scheme = this.device.options.writeProtection;
    if (scheme.kind === 'groups') {
      for (const bit of list.flatMap((code) => scheme.banks[code >> 7]?.[code & 0x7f] ?? []))
        this.options.setField(bit, 0);
    } else if (scheme.kind === 'areas') {
      this.unseen.clear();
      scheme.areas.slice(0, list.length >> 1).forEach(({ start, end }, i) => {
        this.options.setField(start, list[2 * i]);
        this.options.setField(end, list[2 * i + 1]);
      });
    }
    return scheme.kind !== 'bits';
  }

  private groupBit({ banks, groupPages }: ProtectionGroups, page: Page): OptionBit {
    return banks[page.bank - 1][Math.floor(this.indexInBank(page) / groupPages)];
  }

  /** Each run of pages takes the next area of its bank. What no area can hold is protected all the same, unseen. */
  private setAreas(scheme: ProtectionAreas, bank: number, sectors: readonly number[]): void {
    const left = this.flash.pages.filter((page) => page.bank === bank && sectors.includes(page.number));
    for (const { start, end } of scheme.areas.filter((area) => area.bank === bank)) {
      const gap = left.findIndex((page, i) => page.number !== left[0].number + i || this.indexInBank(page) > end.mask);
      const run = left.splice(0, gap < 0 ? left.length : gap).map((page) => this.indexInBank(page));
      this.options.setField(start, run.at(0) ?? start.mask);
      this.options.setField(end, run.at(-1) ?? 0);
    }
    for (const page of left) this.unseen.add(page.number);
  }

  private visibleBits(): readonly OptionBit[] {
    const scheme = this.device.options.writeProtection;
    const dual = this.flash.pages.at(-1)?.bank === 2;
    return scheme.kind === 'bits' && !(scheme.singleBankOnly && dual) ? scheme.bits : [];
  }

  private indexInBank(page: Page): number {
    return page.number - (this.flash.pages.find(({ bank }) => bank === page.bank) ?? page).number;
  }
}
