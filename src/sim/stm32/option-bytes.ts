import type { LayoutCondition, OptionBit, Options } from '../../host/devices/device.js';

/** Any value but those of levels 0 and 2 would do. */
const RDP_LEVEL_1 = 0xbb;

const lowestBit = (mask: number): number => mask & -mask;

/** The option bytes, and the settings that they hold. A change takes effect at once. */
export class OptionBytes {
  /** All that offsets count through. `bytes` is the range that can be written, and `more` has the rest. */
  private readonly all: Uint8Array;
  readonly bytes: Uint8Array;
  readonly more: Uint8Array;
  /** Stands in for the product state of a part that has no RDP byte. */
  closed = false;

  constructor(private readonly layout: Options) {
    this.all = Uint8Array.from([layout, ...(layout.more ?? [])].flatMap(({ factory }) => [...factory]));
    this.bytes = this.all.subarray(0, layout.sizeBytes);
    this.more = this.all.subarray(layout.sizeBytes);
  }

  get readProtectionLevel(): 0 | 1 | 2 {
    const rdp = this.layout.readProtection;
    if (!rdp) return this.closed ? 1 : 0;
    return this.bytes[rdp.offset] === rdp.level0 ? 0 : this.bytes[rdp.offset] === rdp.level2 ? 2 : 1;
  }

  setReadProtected(on: boolean): void {
    const rdp = this.layout.readProtection;
    if (rdp) this.setField({ offset: rdp.offset, mask: 0xff }, on ? RDP_LEVEL_1 : rdp.level0);
    else this.closed = on;
  }

  get ignoresBoot0(): boolean {
    const { bootSelect } = this.layout;
    return bootSelect !== undefined && (this.bytes[bootSelect.offset] & bootSelect.mask) !== 0;
  }

  setBootSelect(asShipped: boolean): void {
    const { bootSelect, factory } = this.layout;
    if (bootSelect) this.setBits(bootSelect, asShipped ? factory[bootSelect.offset] : 0);
  }

  /** The bytes of `more` that are at this address, if all of them lie in one of its ranges. */
  moreAt(address: number, sizeBytes: number): Uint8Array | undefined {
    let offset = 0;
    for (const range of this.layout.more ?? []) {
      const at = address - range.address;
      if (at >= 0 && at + sizeBytes <= range.sizeBytes) return this.more.slice(offset + at, offset + at + sizeBytes);
      offset += range.sizeBytes;
    }
    return undefined;
  }

  meets(conditions: readonly LayoutCondition[]): boolean {
    return conditions.every(({ offset, mask, value }) => (this.bytes[offset] & mask) === value);
  }

  meet(conditions: readonly LayoutCondition[]): void {
    for (const condition of conditions) this.setBits(condition, condition.value);
  }

  /** The offset of the first value in `bytes` whose complement is wrong, where the factory's is right. */
  findBadComplement(bytes: Uint8Array): number | undefined {
    const { complementBytes: stride, factory } = this.layout;
    const paired = (area: Uint8Array, offset: number): boolean => (area[offset] ^ area[offset + stride]) === 0xff;
    for (let offset = 0; stride > 0 && offset + stride < bytes.length; offset++) {
      if (offset % (2 * stride) < stride && paired(factory, offset) && !paired(bytes, offset)) return offset;
    }
    return undefined;
  }

  field({ offset, mask }: OptionBit): number {
    return (this.all[offset] & mask) / lowestBit(mask);
  }

  setField(field: OptionBit, value: number): void {
    this.setBits(field, value * lowestBit(field.mask));
  }

  private setBits({ offset, mask }: OptionBit, value: number): void {
    const { complementBytes } = this.layout;
    this.all[offset] = (this.all[offset] & ~mask) | (value & mask);
    if (complementBytes > 0) this.all[offset + complementBytes] = ~this.all[offset];
  }
}
