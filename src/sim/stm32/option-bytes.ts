import type { LayoutCondition, OptionArea, OptionBit, Options } from '../../host/devices/device.js';
import { nameFits } from '../../host/devices/index.js';

/** Any value but those of levels 0 and 2 would do. */
const RDP_LEVEL_1 = 0xbb;

const lowestBit = (mask: number): number => mask & -mask;

/** The option bytes, and the settings that they hold. A change takes effect at once. */
export class OptionBytes {
  /** All the areas, end to end. */
  readonly bytes: Uint8Array;
  /** Stands in for the product state of a part that has no RDP byte. */
  closed = false;

  constructor(private readonly layout: Options) {
    this.bytes = Uint8Array.from(layout.factory);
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

  /** The live bytes of a range that lies in one area. */
  view(address: number, sizeBytes: number): Uint8Array | undefined {
    const area = this.areaAt(address);
    if (!area || address + sizeBytes > area.address + area.sizeBytes) return undefined;
    const offset = area.offset + address - area.address;
    return this.bytes.subarray(offset, offset + sizeBytes);
  }

  areaAt(address: number): OptionArea | undefined {
    return this.layout.areas.find((area) => area.address <= address && address < area.address + area.sizeBytes);
  }

  /** Of a pair of registers, only the second is written, and the first then shows it. Fixed fields take no write. */
  write({ offset, sizeBytes, pairs }: OptionArea, data: Uint8Array): void {
    const { bytes } = this;
    const before = bytes.slice();
    bytes.fill(0xff, offset, offset + sizeBytes).set(data, offset);
    for (let at = offset; this.layout.makesComplements && at < offset + data.length; at += 2)
      bytes[at + 1] = ~bytes[at];
    for (const current of pairs) bytes.copyWithin(current, current + 4, current + 8);
    for (const field of this.layout.fields.filter(({ fixed }) => fixed)) {
      for (let bit = field.bit; bit < field.bit + field.width; bit++) {
        const at = field.offset + (bit >> 3);
        this.setBits({ offset: at, mask: 1 << (bit % 8) }, before[at]);
      }
    }
  }

  /** Erases the bytes of these fields, other than RDP, and their complements too. */
  blank(names = ''): void {
    for (const { name, offset } of this.layout.fields) {
      if (name !== 'RDP' && nameFits(names, name))
        this.bytes.fill(0xff, offset, offset + 2 * this.layout.complementBytes);
    }
  }

  meets(conditions: readonly LayoutCondition[]): boolean {
    return conditions.every(({ offset, mask, value }) => (this.bytes[offset] & mask) === value);
  }

  meet(conditions: readonly LayoutCondition[]): void {
    for (const condition of conditions) this.setBits(condition, condition.value);
  }

  /** The offset of the first value in `bytes` whose complement is wrong, where the factory's is right. */
  findBadComplement(bytes: Uint8Array): number | undefined {
    const { complementBytes: stride, factory, makesComplements } = this.layout;
    if (makesComplements) return undefined;
    const paired = (area: Uint8Array, offset: number): boolean => (area[offset] ^ area[offset + stride]) === 0xff;
    for (let offset = 0; stride > 0 && offset + stride < bytes.length; offset++) {
      if (offset % (2 * stride) < stride && paired(factory, offset) && !paired(bytes, offset)) return offset;
    }
    return undefined;
  }

  /** The value of a field, if the part has one of this name. */
  named(name: string): number | undefined {
    return this.bitsNamed(name)?.reduce((value, bit, index) => value + this.field(bit) * 2 ** index, 0);
  }

  setNamed(name: string, value: number): void {
    this.bitsNamed(name)?.forEach((bit, index) => this.setField(bit, (value >>> index) & 1));
  }

  field({ offset, mask }: OptionBit): number {
    return (this.bytes[offset] & mask) / lowestBit(mask);
  }

  setField(field: OptionBit, value: number): void {
    this.setBits(field, value * lowestBit(field.mask));
  }

  /** The lowest first. */
  private bitsNamed(name: string): OptionBit[] | undefined {
    const field = this.layout.fields.find((each) => each.name === name);
    const bitAt = (bit: number): OptionBit => ({ offset: field!.offset + (bit >> 3), mask: 1 << (bit % 8) });
    return field && Array.from({ length: field.width }, (_, index) => bitAt(field.bit + index));
  }

  private setBits({ offset, mask }: OptionBit, value: number): void {
    const { complementBytes, areas } = this.layout;
    this.bytes[offset] = (this.bytes[offset] & ~mask) | (value & mask);
    if (complementBytes > 0) this.bytes[offset + complementBytes] = ~this.bytes[offset];
    if (areas.some(({ pairs }) => pairs.includes(offset - (offset % 4)))) this.bytes[offset + 4] = this.bytes[offset];
  }
}
