import type { Page, Part } from '../../host/devices/device.js';
import { pagesOf } from '../../host/devices/index.js';
import type { Faults } from './faults.js';

/** The array of cells, without its timing. A write unit can be programmed once between erases, even with all ones. */
export class Flash {
  /** From the flash base. A gap between banks stays at the erased value. */
  bytes = new Uint8Array(0);
  pages: readonly Page[] = [];
  readonly erasedPages: number[] = [];
  private readonly base: number;
  private readonly unitBytes: number;
  private readonly erasedValue: number;
  /** One flag a write unit. */
  private programmed = new Uint8Array(0);
  private noise = 0x2f6e2b1;

  constructor(
    part: Part,
    private readonly faults: Faults,
  ) {
    this.base = part.device.flashBase;
    this.unitBytes = part.device.writeUnitBytes;
    this.erasedValue = part.device.erasedValue;
    this.layOut(part);
  }

  /** Takes the pages of this bank mode. The contents keep their addresses. */
  layOut(part: Part): void {
    this.pages = pagesOf(part);
    const last = this.pages[this.pages.length - 1];
    const sizeBytes = last.address + last.sizeBytes - this.base;
    if (sizeBytes <= this.bytes.length) return;
    const { bytes, programmed } = this;
    (this.bytes = new Uint8Array(sizeBytes).fill(this.erasedValue)).set(bytes);
    (this.programmed = new Uint8Array(sizeBytes / this.unitBytes)).set(programmed);
  }

  pageAt(address: number): Page | undefined {
    let low = 0;
    for (let high = this.pages.length; high - low > 1;) {
      const middle = (low + high) >> 1;
      if (this.pages[middle].address <= address) low = middle;
      else high = middle;
    }
    const page = this.pages[low];
    return address >= page.address && address < page.address + page.sizeBytes ? page : undefined;
  }

  /** The page that the ROM's Erase means by this number. */
  pageNumbered(number: number): Page | undefined {
    const firstOfBank2 = this.faults.number('bank2-numbering');
    if (firstOfBank2 === undefined) return this.pages.find((page) => page.number === number);
    const bank1 = this.pages.find((page) => page.bank === 1 && page.number === number);
    return this.pages.filter((page) => page.bank === 2)[number - firstOfBank2] ?? bank1;
  }

  contains(address: number, sizeBytes: number): boolean {
    for (let at = address; at < address + sizeBytes;) {
      const page = this.pageAt(at);
      if (!page) return false;
      at = page.address + page.sizeBytes;
    }
    return true;
  }

  view(address: number, sizeBytes: number): Uint8Array {
    return this.bytes.subarray(address - this.base, address - this.base + sizeBytes);
  }

  isUnitErased(address: number): boolean {
    const offset = address - this.base;
    for (let i = 0; i < this.unitBytes; i++) if (this.bytes[offset + i] !== this.erasedValue) return false;
    return this.programmed[offset / this.unitBytes] === 0;
  }

  /** The addresses of the write units that have been programmed, and yet hold only the erased value. */
  get blankUnitsProgrammed(): number[] {
    const addresses: number[] = [];
    for (let unit = this.programmed.indexOf(1); unit >= 0; unit = this.programmed.indexOf(1, unit + 1)) {
      const address = this.base + unit * this.unitBytes;
      if (this.view(address, this.unitBytes).every((byte) => byte === this.erasedValue)) addresses.push(address);
    }
    return addresses;
  }

  /** What the empty check looks at. */
  get isFirstWordBlank(): boolean {
    return this.view(this.base, 4).every((byte) => byte === this.erasedValue);
  }

  /** Takes whole write units. */
  program(address: number, data: Uint8Array): void {
    if (data.length === 0) return;
    this.view(address, data.length).set(data);
    this.flag(address, data.length, 1);
    if (!this.faults.has('flipped-bit')) return;
    const cell = this.faults.number('flipped-bit') ?? address;
    this.faults.set('flipped-bit', cell);
    if (cell >= address && cell < address + data.length) this.bytes[cell - this.base] ^= 1;
  }

  /** Programs the units before this share of the data, and garbles the next. */
  programPartly(address: number, data: Uint8Array, share: number): void {
    const doneBytes = Math.min(Math.floor((data.length / this.unitBytes) * share) * this.unitBytes, data.length);
    this.program(address, data.subarray(0, doneBytes));
    if (doneBytes < data.length) this.garble(address + doneBytes, this.unitBytes);
  }

  erase(page: Page): void {
    this.view(page.address, page.sizeBytes).fill(this.erasedValue);
    this.flag(page.address, page.sizeBytes, 0);
    this.erasedPages.push(page.address);
  }

  /** What is left by an operation that was cut short: xorshift noise, the same in every run. */
  garble(address: number, sizeBytes: number): void {
    const cells = this.view(address, sizeBytes);
    for (let i = 0; i < cells.length; i++) {
      this.noise ^= this.noise << 13;
      this.noise ^= this.noise >>> 17;
      this.noise ^= this.noise << 5;
      cells[i] = this.noise;
    }
    this.flag(address, sizeBytes, 1);
  }

  private flag(address: number, sizeBytes: number, programmed: 0 | 1): void {
    const first = (address - this.base) / this.unitBytes;
    this.programmed.fill(programmed, first, first + sizeBytes / this.unitBytes);
  }
}
