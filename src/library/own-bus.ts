import { PlainI2cBootloader } from '../dongle/transport/i2c/plain-bootloader.js';
import { Failure } from '../dongle/contract/failure.js';
import type { I2cBus } from '../dongle/transport/i2c/bus.js';
import { sleepMs, type Time } from '../dongle/runtime/port.js';
import { deviceById } from '../host/devices/index.js';
import { type Client, clientOf } from './client.js';

/** The longest in AN2606, with a margin. */
const LONGEST_FRAME_TIMEOUT_MS = 2500;
/** What a part that is not in the table is spared: on some, Write Unprotect wipes the flash. */
const RISKY_OPCODES = [0x73];

export interface ConnectOptions {
  /** Seven-bit. */
  address: number;
  /** The computer's own, unless the bus is simulated. */
  clock?: Pick<Time, 'nowUs' | 'sleepUs'>;
}

const WALL_CLOCK: ConnectOptions['clock'] & object = {
  nowUs: () => performance.now() * 1000,
  sleepUs: (durationUs) => void Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, durationUs / 1000),
};

/** For a bus that must know a read's length before it starts, as most do. */
class TwiceAskingBootloader extends PlainI2cBootloader {
  /** Reads only the length at first. A ROM that minds the short read is left to its timeout, which resets it. */
  protected override receiveCounted(): Uint8Array {
    const [count] = this.receive(new Uint8Array(2));
    try {
      this.awaitAck();
    } catch {
      sleepMs(this.time, LONGEST_FRAME_TIMEOUT_MS);
    }
    if (!this.beginGet()) throw this.failure('no-answer');
    return this.receive(new Uint8Array(count + 2)).subarray(1);
  }
}

/** Meets the bootloader of an STM32 that is already in it, on a bus of the caller's. */
export function connect(bus: I2cBus, { address, clock = WALL_CLOCK }: ConnectOptions): Client {
  const time: Time = { nowUs: () => clock.nowUs(), sleepUs: (us) => clock.sleepUs(us), keepAlive: () => undefined };
  const bootloader = new (bus.readCounted ? PlainI2cBootloader : TwiceAskingBootloader)(bus, [address], time);
  bus.clear?.();
  if (!bootloader.connect()) throw new Failure('no-answer');
  bootloader.forbid(deviceById(bootloader.getId())?.quirks.forbiddenOpcodes ?? RISKY_OPCODES);
  return clientOf(bootloader);
}
