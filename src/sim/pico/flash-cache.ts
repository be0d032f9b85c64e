/** 16 KiB in two ways, with lines of 8 bytes (RP2040 datasheet, 2.6.3). */
const LINE_SHIFT = 3;
const SETS = 1024;
const EMPTY = -1;

/** The window through which flash is cached. Its three mirrors above it are not. */
const CACHED_WINDOW = 0x10;

/** Which of the processor's reads of flash have to go to the chip. It keeps the addresses of lines, and no data. */
export class FlashCache {
  misses = 0;
  /** The two lines of each set. A miss replaces the older. */
  private readonly newer = new Int32Array(SETS).fill(EMPTY);
  private readonly older = new Int32Array(SETS).fill(EMPTY);

  /** A read at any address, of code or data. The processor's reads are aligned, so none spans two lines. */
  read(address: number): void {
    if (address >>> 24 !== CACHED_WINDOW) return;
    const { newer, older } = this;
    const line = address >>> LINE_SHIFT;
    const set = line & (SETS - 1);
    if (newer[set] === line) return;
    if (older[set] !== line) this.misses++;
    older[set] = newer[set];
    newer[set] = line;
  }

  flush(): void {
    this.newer.fill(EMPTY);
    this.older.fill(EMPTY);
  }
}
