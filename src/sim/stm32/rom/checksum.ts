import type { Range } from '../../../host/devices/device.js';
import { US } from '../../clock.js';
import { crcOf, toBigEndian, xorOf } from './codes.js';
import type { Rom } from './rom.js';
import { Refusal, type Script } from './steps.js';

/** An estimate: a loop of about 16 cycles at 64 MHz feeds the CRC unit. */
const CRC_WORD_NS = 0.25 * US;

/** Takes the address and size frames of Get Checksum. The size counts units of so many bytes. */
export function* acceptChecksumRange(rom: Rom, unitBytes: number): Script<Range> {
  const { flash } = rom.memory;
  const address = yield* rom.receiveAddress();
  if (!flash.contains(address, 1)) throw new Refusal();
  if (address % 4 !== 0) throw rom.violation('the address of Get Checksum is not a multiple of 4');
  yield* rom.status();

  const sizeBytes = (rom.command.sizeBytes = unitBytes * (yield* rom.receiveNumber(4, 'size')));
  if (sizeBytes === 0 || sizeBytes % 4 !== 0)
    throw rom.violation(`Get Checksum of ${sizeBytes} bytes: not whole words`);
  if (!flash.contains(address, sizeBytes)) throw new Refusal();
  yield* rom.status();
  return { address, sizeBytes };
}

export function* sendChecksum(rom: Rom, { address, sizeBytes }: Range): Script {
  yield { kind: 'work', durationNs: (sizeBytes / 4) * CRC_WORD_NS, busy: true };
  const crc = toBigEndian(crcOf(rom.memory.flash.view(address, sizeBytes)), 4);
  yield* rom.status();
  yield { kind: 'send', bytes: Uint8Array.of(...crc, xorOf(crc)) };
}
