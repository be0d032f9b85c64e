import type { Bootloader } from '../dongle/transport/bootloader.js';
import {
  COMMAND_TIMEOUT_MS,
  ERASE_TIMEOUT_MS,
  EraseCode,
  Opcode,
  OPTIONS_TIMEOUT_MS,
} from '../dongle/transport/protocol.js';
import { special, type SpecialReply } from '../dongle/transport/special.js';

/**
 * A ROM bootloader that has answered, one method a command. Each returns once the ROM has acknowledged the work, which
 * does not prove that it was done, and otherwise throws a `Failure`.
 */
export interface Client {
  /** What Get said. */
  readonly version: number;
  readonly opcodes: number[];
  /** Whether Get listed the command in a form that may be sent. */
  supports(opcode: number): boolean;
  getVersion(): number;
  getId(): number;
  readMemory(address: number, sizeBytes: number): Uint8Array;
  /** Flash must be erased, and the address and size multiples of the part's write unit. */
  writeMemory(address: number, bytes: Uint8Array): void;
  /** Starts the program whose vector table is at this address. */
  go(address: number): void;
  /** The CRC-32/MPEG-2 of flash taken as little-endian words. The size is a multiple of 4. */
  getChecksum(address: number, sizeBytes: number): number;
  /** Takes up to 128 bytes. With `extra`, of up to 1,024, it is Extended Special, whose reply has no data. */
  special(subOpcode: number, data?: Uint8Array, extra?: Uint8Array): SpecialReply;
  erasePages(pageNumbers: readonly number[], timeoutMs?: number): void;
  eraseBank(bank: 1 | 2, timeoutMs?: number): void;
  eraseAll(timeoutMs?: number): void;
  /** Replaces the set of protected sectors. The part may reset, as it may after the next three. */
  writeProtect(sectors: readonly number[]): void;
  writeUnprotect(): void;
  readoutProtect(): void;
  /** Erases all of flash, on some parts only after the acknowledgement. */
  readoutUnprotect(timeoutMs?: number): void;
}

export function clientOf(bootloader: Bootloader): Client {
  return {
    version: bootloader.version,
    opcodes: bootloader.opcodes,
    supports: (opcode) => bootloader.supports(opcode),
    getVersion() {
      bootloader.command(Opcode.GetVersion, COMMAND_TIMEOUT_MS);
      const [version] = bootloader.receive(new Uint8Array(1));
      bootloader.awaitAck();
      return version;
    },
    getId: () => bootloader.getId(),
    readMemory: (address, sizeBytes) => bootloader.readMemory(address, sizeBytes),
    writeMemory: (address, bytes) => bootloader.writeMemory(address, bytes),
    go: (address) => bootloader.go(address),
    getChecksum: (address, sizeBytes) => bootloader.getChecksum(address, sizeBytes),
    special: (subOpcode, data = new Uint8Array(0), extra) => special(bootloader, subOpcode, data, extra),
    erasePages: (pageNumbers, timeoutMs = ERASE_TIMEOUT_MS) => bootloader.erasePages(pageNumbers, timeoutMs),
    eraseBank: (bank, timeoutMs = ERASE_TIMEOUT_MS) =>
      bootloader.eraseArea(bank === 1 ? EraseCode.Bank1 : EraseCode.Bank2, timeoutMs),
    eraseAll: (timeoutMs = ERASE_TIMEOUT_MS) => bootloader.eraseArea(EraseCode.Mass, timeoutMs),
    writeProtect: (sectors) => bootloader.writeProtect(sectors),
    writeUnprotect: () => bootloader.changeProtection(Opcode.WriteUnprotect, OPTIONS_TIMEOUT_MS),
    readoutProtect: () => bootloader.changeProtection(Opcode.ReadoutProtect, OPTIONS_TIMEOUT_MS),
    readoutUnprotect: (timeoutMs = ERASE_TIMEOUT_MS) => bootloader.changeProtection(Opcode.ReadoutUnprotect, timeoutMs),
  };
}
