import type { Range } from '../ranges.js';

export type { Range };

/** A value that the bootloader may let us read: read this range, then take the value from `offset`. */
export interface Probe extends Range {
  readonly offset: number;
  /** Where the third word of a unique ID is, if it does not follow the other two. */
  readonly lastWordOffset?: number;
}

export interface Duration {
  readonly typical: number;
  readonly max: number;
}

export type RegionKind = 'flash' | 'alias' | 'otp' | 'eeprom' | 'data' | 'options' | 'system' | 'ram' | 'external';

/** A named part of the memory map. */
export interface Region extends Range {
  readonly kind: RegionKind;
  readonly name: string;
}

export type BankMode = 'single' | 'dual';

/** What holds for every chip with one product ID. */
export interface Device {
  readonly productId: number;
  /** Short, as in "the board answers STM32G07x". */
  readonly name: string;
  /** What an earlier release called it, which a recipe or a job may still do. */
  readonly formerName?: string;
  /** The product lines that have this ID. */
  readonly lines: readonly Line[];
  /** Seven-bit. Where there are two, both are probed. */
  readonly i2cAddresses: readonly number[];
  /** SCL/SDA pairs, such as "PB6/PB7". Empty, like the addresses, where no line has an I2C bootloader. */
  readonly i2cPins: readonly string[];
  /** Empty for a part with no I3C bootloader. */
  readonly i3cPins: readonly string[];
  /** The I2C protocol version as Get gives it: 0x10, 0x11, 0x12 or 0x20. Without I2C, it and `maxKhz` are 0. */
  readonly protocol: number;
  readonly maxKhz: number;
  readonly uart: UartRom;
  /** From reset until the bootloader listens: the usual time, and the longest that is listed. */
  readonly startupMs: Duration;
  readonly frameTimeoutMs: number;

  readonly flashBase: number;
  readonly maxFlashBytes: number;
  /** One for each size and bank mode, by rising size. The factory's mode comes first. */
  readonly layouts: readonly Layout[];
  /** What the ROM wants a write to flash aligned to. */
  readonly writeUnitBytes: number;
  /**
   * The flash word that one ECC code covers, and that is used up even by a write of the erased value. It can be smaller
   * than `writeUnitBytes`. Absent where flash has no ECC, and on L0, where the code of an erased word is erased too.
   */
  readonly eccBytes?: number;
  readonly erasedValue: number;
  /** Whether the ROM's mass erase can be relied on. */
  readonly massErase: boolean;
  /** Whether the ROM's erase of one whole bank can be relied on. */
  readonly bankErase: boolean;
  readonly timing: Timing;
  /** F4 and F7, once `voltageRangeAddress` has been written. */
  readonly wideTiming?: Timing;
  /** The most RAM that a chip with this ID has, to judge a vector table by. */
  readonly ram: readonly Range[];
  readonly otp?: Otp;
  readonly eeprom?: Range;
  /** The part of `eeprom` that chips with this much flash have. */
  readonly smallEeprom?: Range & { readonly flashBytes: number };
  /** Where else the processor sees flash. */
  readonly alias?: { readonly name: string; readonly address: number; readonly secure: boolean };
  /** What else has addresses, and is not written. */
  readonly otherMemory: readonly Region[];
  readonly options: Options;
  readonly uid: Probe;
  /** A little-endian 16-bit count of KiB. */
  readonly flashSize: Probe;
  /** False where that register holds something else, and is not to be read. */
  readonly flashSizeIsKib: boolean;
  /** Whether a part that was blank at power-on enters the bootloader whatever BOOT0 says. */
  readonly emptyCheck: boolean;
  /** F4 and F7: where a write of the supply's range makes programming wider and faster. */
  readonly voltageRangeAddress?: number;
  readonly quirks: Quirks;
  readonly rom: Rom;

  readonly cautions: readonly string[];
  readonly sources: readonly string[];
  readonly confidence: 'two-sources' | 'one-source' | 'unverified';
}

/** The UART bootloader (AN3155), which every device has. Where ROM versions differ, this is the awkward one. */
export interface UartRom {
  /** The chip's TX/RX pairs, such as "PA9/PA10". */
  readonly pins: readonly string[];
  /** The pairs that small packages have in place of one of those. */
  readonly otherPins?: readonly string[];
  /** Where some line or version takes longer to listen than the device's `startupMs`, which is that of I2C. */
  readonly startupMs?: Duration;
  /** As Get gives it, such as 0x22 or 0x31. */
  readonly protocol: number;
  /** Erase, whose page numbers have one byte, or Extended Erase. */
  readonly eraseOpcode: 0x43 | 0x44;
  /** How far off its measurement of 115200 baud can be. It is 0 where every port measures it in hardware. */
  readonly baudErrorPercent: number;
  /** The highest rate that AN2606 allows, where that is below 115200. */
  readonly mostBaud?: number;
  /** The lines that `mostBaud` holds for. */
  readonly mostBaudLines?: readonly string[];
  /** Which refusals come as two NACKs: those of Read and Write Memory under protection, or of a protected Go and a bad Erase. */
  readonly doubleNack?: 'read-and-write' | 'go-and-erase';
  /** Whether it acknowledges a bad address and then drops the command, so that what follows is taken for commands. */
  readonly acksBadAddress: boolean;
  /** Whether it acknowledges a write that has failed. */
  readonly acksFailedWrite: boolean;
  /** Whether it acknowledges the sync byte twice, or only answers a second one. */
  readonly oddSync?: 'acks-twice' | 'needs-two';
  /** What else is known against it. Each follows "On UART,". */
  readonly cautions?: readonly string[];
}

/** One-time memory. */
export interface Otp extends Range {
  /** What the ROM wants a write to it aligned to. */
  readonly unitBytes: number;
  /** The word that one ECC code covers, and that is used up even by a write of all ones. Absent where it has no ECC. */
  readonly eccBytes?: number;
  /** Its blocks, where each can be locked: by one of the bytes from `address`, or by a bit of an option field. */
  readonly locks?: { readonly blockBytes: number; readonly blockCount: number } & (
    { readonly address: number } | { readonly field: string }
  );
}

export interface Line {
  /** Such as "G071" or "WBA52". */
  readonly name: string;
  /** Set on a line that has no I2C bootloader, although others with its ID have. */
  readonly lacksI2c?: boolean;
  /** Flash size by the letter that stands for it in a part number. */
  readonly flashBytes: Readonly<Record<string, number>>;
  /** Where it has only the start of its device's EEPROM. */
  readonly eepromBytes?: number;
  readonly suffix?: Suffix;
}

/** A letter at the end of a part number, without which the number is that of a chip with another product ID. */
export interface Suffix {
  readonly letter: string;
  /** The size letters that take it. */
  readonly sizes: string;
  /** The letters for pin counts that have this ID without it. */
  readonly notOnPins?: string;
}

/** How flash of one size is divided in one bank mode. */
export interface Layout {
  readonly flashBytes: number;
  readonly bankMode: BankMode;
  /** The sizes of a bank's first pages. The last size repeats until the bank is full. */
  readonly pageBytes: readonly number[];
  /** The second half of flash, in dual mode. */
  readonly bank2?: Bank2;
  readonly conditions: readonly LayoutCondition[];
}

export interface Bank2 {
  readonly address: number;
  readonly firstPage: number;
  readonly confirmed: boolean;
  /** Set where other sources number it straight on from bank 1, and no number names a page under both numberings. */
  readonly mayBeStraight?: boolean;
  /** The same, where some numbers do. Only the others may be tried. */
  readonly mayOverlap?: boolean;
  /** Set where a source has it at another address. */
  readonly disputedBy?: string;
}

/** How long the flash takes, as a datasheet puts it. */
export interface Timing {
  readonly programUs: Duration;
  /** How much `programUs` programs. */
  readonly programBytes: number;
  /** One figure for every page, or one for each size of sector in KiB. */
  readonly eraseMs: Duration | ReadonlyMap<number, Duration>;
  readonly massEraseMs: Duration;
  /** How much `massEraseMs` erases, where the time grows with the size. */
  readonly massEraseBytes?: number;
  /** Whether the typical figures are borrowed from a similar part. */
  readonly estimated: boolean;
}

/** The option bytes as the bootloader shows them. An offset counts through all the areas, end to end. */
export interface Options {
  readonly areas: readonly OptionArea[];
  /** What a new chip holds. Reserved bits, and fields whose factory value is not known, may differ on a real one. */
  readonly factory: Uint8Array;
  /** How each value is paired with its complement: this many bytes of value, then as many inverted. 0 for none. */
  readonly complementBytes: number;
  /** Whether the chip works each complement out, whatever a write holds there. */
  readonly makesComplements: boolean;
  /** Whether each value and its complement are shown twice over. A write takes the first copy. */
  readonly mirrored: boolean;
  readonly fields: readonly OptionField[];
  /**
   * The read protection byte and its values. Level 1 is any other, and F1 has no level 2. Absent where a product
   * state does that job.
   */
  readonly readProtection?: { readonly offset: number; readonly level0: number; readonly level2?: number };
  /** nBOOT_SEL, where a new chip has it set: while it is, a programmed part ignores BOOT0. */
  readonly bootSelect?: OptionBit;
  readonly writeProtection: ProtectionBits | ProtectionAreas | ProtectionGroups;
  /** Whether write protection is set with the ROM's commands for it, and not by a write of the option bytes. */
  readonly protectsByCommand: boolean;
}

/** What one Read Memory or Write Memory takes. */
export interface OptionArea extends Range {
  readonly offset: number;
  /** Why it is never written, if it is not. */
  readonly fixed?: string;
  /** The offsets of the registers that are read in one word, and written in the next. */
  readonly pairs: readonly number[];
}

/** `width` bits, from bit `bit` of the byte at `offset` upwards. */
export interface OptionBits {
  readonly offset: number;
  readonly bit: number;
  readonly width: number;
}

export interface OptionField extends OptionBits {
  /** As the reference manual has it. */
  readonly name: string;
  readonly factory: number;
  /** False where `factory` is only a likely value. */
  readonly factoryKnown: boolean;
  /** Why it is never written, if it is not. */
  readonly fixed?: string;
  /** The lines that share this product ID and lack it. */
  readonly notOn: readonly string[];
  /** What its values mean, where that differs from family to family. */
  readonly values?: Readonly<Record<number, string>>;
  /** For a field that holds an address. */
  readonly scale?: AddressScale;
}

/** What a field counts: steps of so many bytes, or so many steps to a page; from address 0, or from its bank's start. */
export type AddressScale =
  | { readonly from: 'zero' | 'bank'; readonly stepBytes: number }
  | { readonly from: 'bank'; readonly stepsPerPage: number };

/** One bit for each sector. */
export interface ProtectionBits {
  readonly kind: 'bits';
  /** By sector code. */
  readonly bits: readonly OptionBit[];
  readonly protectedWhen: 0 | 1;
  /** Absent where a sector is one page and its code is the page's number. */
  readonly sectorBytes?: number;
  /** Whether the last bit also guards all the flash above its sector. */
  readonly lastCoversRest?: boolean;
  /** Whether the bits mean something else in dual mode. */
  readonly singleBankOnly?: boolean;
}

/** Runs of pages, counted from the start of their bank. An area whose start is above its end is off. */
export interface ProtectionAreas {
  readonly kind: 'areas';
  readonly areas: readonly { readonly bank: 1 | 2; readonly start: OptionBit; readonly end: OptionBit }[];
}

/** One bit for each aligned group of pages, which protects it while clear. */
export interface ProtectionGroups {
  readonly kind: 'groups';
  readonly groupPages: number;
  /** For each bank, by group. */
  readonly banks: readonly (readonly OptionBit[])[];
}

/** Counted from the start of the option bytes. */
export interface OptionBit {
  readonly offset: number;
  readonly mask: number;
}

/** Faults of the ROM that change what a programmer may send. */
export interface Quirks {
  readonly forbiddenOpcodes: readonly number[];
  readonly pagesPerErase: number;
  /** How long to stay silent after an erase is acknowledged. */
  readonly eraseSettleMs: number;
  /** The same two for pages of bank 2, and never laxer. */
  readonly bank2PagesPerErase: number;
  readonly bank2EraseSettleMs: number;
}

/** How the ROM behaves where a programmer has to cope either way. Where versions differ, the awkward one. */
export interface Rom {
  readonly systemMemory: Range;
  /** The RAM that a host may write. Parts that stm32flash does not list are taken to keep 16 KiB for the ROM. */
  readonly hostRam?: Range;
  readonly refusesUid: boolean;
  readonly refusesFlashSize: boolean;
  /** Whether the unique ID and flash size can be read only by their whole probes. */
  readonly refusesShortProbes: boolean;
  /** What a No-Stretch command does while it works. */
  readonly busySignal: 'busy-byte' | 'address-nack' | 'stretch';
  /** Whether the ROM clears the empty flag, so that a part which is reset while still blank hangs. */
  readonly clearsEmptyFlag: boolean;
  /** Later revisions of AN4221 name the parts that do. C0, G0 and U0 reload their options, which is a reset too. */
  readonly resetsOnOptionChange: boolean;
  /** Whether Readout Unprotect takes effect only after a power cycle. */
  readonly unprotectNeedsPowerCycle: boolean;
  /** Whether it takes the addresses of the largest flash with its ID, whatever the chip has. */
  readonly ignoresFlashSize: boolean;
  /** The option fields, other than RDP, that each command leaves erased. In these lists of names, * is any letters. */
  readonly blanks: Readonly<Partial<Record<'writeUnprotect' | 'readoutProtect' | 'readoutUnprotect', string>>>;
  /** The sub-opcodes of Special that AN2606 lists. */
  readonly specials: readonly SpecialCommand[];
  /** Addresses at which Go starts nothing, and is a command of another kind. */
  readonly goCommands: readonly GoCommand[];
  /** AN2606's known limitations, as far as a job can meet them and Tapflash has no way round them. */
  readonly limits: readonly RomLimit[];
}

export interface SpecialCommand {
  readonly opcode: number;
  /** Follows "it". */
  readonly does: string;
  readonly dataBytes: number;
  /** The option field that takes the last byte of its data. The ROM sets that field in no other way. */
  readonly sets?: string;
  /** The values of that field under which the ROM still answers. */
  readonly answersAfter?: readonly number[];
  /** For a command that is hard to undo: the name that allows it, and what it risks. */
  readonly risk?: { readonly name: string; readonly hazard: 'lockout' | 'wipe' };
}

export interface GoCommand extends Range {
  /** Follows "it". */
  readonly does: string;
  /** The option fields that the ROM sets in no other way. */
  readonly sets: readonly string[];
}

/** Something that some versions of a ROM get wrong. A job meets it if all of `when` holds. */
export interface RomLimit {
  readonly versions: readonly string[];
  /** Follows "ROM V1.0" and "ROMs V1.0 and V1.1" alike. */
  readonly fault: string;
  readonly when: {
    /** A field with one of these names, in which * is any letters, gets another value than the factory's. */
    readonly changes?: string;
    /** So does this one. */
    readonly andChanges?: string;
    /** This field stays as the board has it. */
    readonly leaves?: string;
    readonly does?: 'read-protect' | 'unlock' | 'otp' | 'go';
    /** The job goes over this bus. */
    readonly bus?: string;
    /** The firmware's initial stack pointer is in one of these. */
    readonly stackIn?: readonly Range[];
  };
  /** Whether the ROM then never answers again, so that the field in `changes` must be allowed by name. */
  readonly shutsOut?: boolean;
  readonly advice?: string;
}

/** A device at one flash size, with its banks in one mode. */
export interface Part {
  readonly device: Device;
  /** As exact as the user was: "STM32G071RB", "STM32G071" or "STM32G07x". */
  readonly name: string;
  /** The device's largest, unless `flashSizeKnown`. */
  readonly flashBytes: number;
  readonly flashSizeKnown: boolean;
  readonly bankMode: BankMode;
}

/** The unit of erase: a page or a sector. */
export interface Page extends Range {
  /** As the Erase command counts. */
  readonly number: number;
  readonly bank: 1 | 2;
  /** False where the ROM's number for this page is inferred. */
  readonly confirmed: boolean;
}

/** A field of the option bytes that must have this value for a part's pages to be where we think they are. */
export interface LayoutCondition extends OptionBit {
  /** As the reference manual has it, such as "DBANK". */
  readonly name: string;
  readonly value: number;
}
