import type { Device, Part, Probe, Range } from '../../host/devices/device.js';
import { eepromOf, layoutConditions } from '../../host/devices/index.js';
import type { Faults } from './faults.js';
import { Flash } from './flash.js';
import { OptionBytes } from './option-bytes.js';
import { Otp } from './otp.js';
import { WriteProtection } from './write-protection.js';

export type Area = 'flash' | 'ram' | 'otp' | 'eeprom' | 'options';

const DEFAULT_UID = [0x2b, 0x00, 0x41, 0x00, 0x0d, 0x50, 0x4b, 0x53, 0x39, 0x32, 0x35, 0x20];
/** Stands for whatever a size register holds that is no count of KiB. */
const SIZE_CODE = 1;

function within(range: Range | undefined, address: number, sizeBytes: number): boolean {
  return range !== undefined && address >= range.address && address + sizeBytes <= range.address + range.sizeBytes;
}

/** The address map as the bootloader shows it. */
export class Memory {
  readonly device: Device;
  readonly flash: Flash;
  readonly options: OptionBytes;
  readonly writeProtection: WriteProtection;
  readonly otp: Otp;
  readonly eeprom: Uint8Array;
  /** In words, the lasting harm that has been done to the chip. */
  readonly harm: string[] = [];
  readonly uid = Uint8Array.from(DEFAULT_UID);
  private readonly ram = new Map<Range, Uint8Array>();
  /** The same as `part` where there is only one bank mode. */
  private readonly inOtherMode: Part;

  constructor(
    readonly part: Part,
    private readonly faults: Faults,
  ) {
    const device = (this.device = part.device);
    const other = device.layouts.find((each) => each.flashBytes === part.flashBytes && each.bankMode !== part.bankMode);
    this.inOtherMode = { ...part, bankMode: (other ?? part).bankMode };
    this.flash = new Flash(part, faults);
    this.eeprom = new Uint8Array(device.eeprom?.sizeBytes ?? 0).fill(device.erasedValue);
    this.options = new OptionBytes(device.options);
    this.otp = new Otp(device.otp, this.options, this.harm);
    this.writeProtection = new WriteProtection(device, this.flash, this.options);
    this.options.meet(layoutConditions(part));
    this.options.setBootSelect(false);
  }

  selectBankMode(other: boolean): void {
    this.options.meet(layoutConditions(other ? this.inOtherMode : this.part));
    this.layOutFlash();
  }

  /** Puts the pages where the option bytes say. */
  layOutFlash(): void {
    this.flash.layOut(this.options.meets(layoutConditions(this.part)) ? this.part : this.inOtherMode);
  }

  loseRam(): void {
    this.ram.clear();
  }

  /** The area that holds all of this range. */
  areaOf(address: number, sizeBytes = 1): Area | undefined {
    if (this.flash.contains(address, sizeBytes)) return 'flash';
    if (this.device.ram.some((range) => within(range, address, sizeBytes))) return 'ram';
    if (this.options.view(address, sizeBytes)) return 'options';
    if (within(eepromOf(this.part), address, sizeBytes)) return 'eeprom';
    return within(this.device.otp, address, sizeBytes) ? 'otp' : undefined;
  }

  /** The live bytes of a range that lies in one area. */
  view(address: number, sizeBytes: number): Uint8Array | undefined {
    const area = this.areaOf(address, sizeBytes);
    if (area === 'flash') return this.flash.view(address, sizeBytes);
    if (area === 'options') return this.options.view(address, sizeBytes);
    const ranges = area === 'ram' ? this.device.ram : [area && this.device[area]];
    const range = ranges.find((candidate) => within(candidate, address, sizeBytes));
    if (!area || !range) return undefined;
    const bytes = area === 'ram' ? this.ramIn(range) : area === 'otp' ? this.otp.bytes : this.eeprom;
    return bytes.subarray(address - range.address, address - range.address + sizeBytes);
  }

  /** The ROM keeps the start of SRAM for itself. */
  isRomRam(address: number): boolean {
    return within(this.device.ram[0], address, 1) && !within(this.device.rom.hostRam, address, 1);
  }

  /** Whether Read Memory takes this address. */
  isReadable(address: number): boolean {
    const readsWhole = (probe: Probe): boolean => probe.address === address && !!this.read(address, probe.sizeBytes);
    return this.read(address, 1) !== undefined || readsWhole(this.device.uid) || readsWhole(this.device.flashSize);
  }

  /** What Read Memory gives, or undefined where it refuses. */
  read(address: number, sizeBytes: number): Uint8Array | undefined {
    if (this.areaOf(address, sizeBytes) === 'options' && this.faults.has('options-unreadable')) return undefined;
    const bytes = this.view(address, sizeBytes);
    if (bytes) return bytes.slice();

    const { uid, flashSize, rom, flashBase, maxFlashBytes } = this.device;
    if (rom.ignoresFlashSize && within({ address: flashBase, sizeBytes: maxFlashBytes }, address, sizeBytes)) {
      return Uint8Array.from({ length: sizeBytes }, (_, i) => this.systemByte(address + i));
    }
    const touches = (probe: Probe): boolean =>
      address < probe.address + probe.sizeBytes && probe.address < address + sizeBytes;
    const holds = (probe: Probe): boolean =>
      within(probe, address, sizeBytes) && (!rom.refusesShortProbes || sizeBytes === probe.sizeBytes);
    if (touches(uid) && (rom.refusesUid || this.faults.has('uid-refused'))) return undefined;
    if (touches(flashSize) && (rom.refusesFlashSize || this.faults.has('size-refused'))) return undefined;
    if (!holds(uid) && !holds(flashSize) && !within(rom.systemMemory, address, sizeBytes)) return undefined;
    return Uint8Array.from({ length: sizeBytes }, (_, i) => this.systemByte(address + i));
  }

  /** The ROM's own code reads as all ones, and so does flash that the chip is not sold with. */
  private systemByte(address: number): number {
    const { uid, flashSize, flashSizeIsKib } = this.device;
    const kib = flashSizeIsKib ? this.part.flashBytes / 1024 : SIZE_CODE;
    return (
      this.uid.subarray(0, 8)[address - uid.address - uid.offset] ??
      this.uid.subarray(8)[address - uid.address - (uid.lastWordOffset ?? uid.offset + 8)] ??
      [kib & 0xff, kib >> 8][address - flashSize.address - flashSize.offset] ??
      this.view(address, 1)?.[0] ??
      0xff
    );
  }

  private ramIn(range: Range): Uint8Array {
    const bytes = this.ram.get(range) ?? new Uint8Array(range.sizeBytes);
    this.ram.set(range, bytes);
    return bytes;
  }
}
