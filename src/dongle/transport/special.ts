/** Special and Extended Special, whose meaning is each ROM's own. */
import { xorOf } from '../runtime/bytes.js';
import type { Bootloader } from './bootloader.js';
import { xorOfWord } from './frames.js';
import { Opcode, OPTIONS_TIMEOUT_MS } from './protocol.js';

/** A packet is at most 1,024 bytes, so the high byte of its length is at most this. */
const LONGEST_PACKET_HIGH = 4;

export interface SpecialReply {
  data: Uint8Array;
  status: Uint8Array;
}

/** Takes up to 128 bytes. With `extra`, of up to 1,024, it is Extended Special, whose reply has no data. */
export function special(bootloader: Bootloader, subOpcode: number, data: Uint8Array, extra?: Uint8Array): SpecialReply {
  bootloader.command(extra ? Opcode.ExtendedSpecial : Opcode.Special, OPTIONS_TIMEOUT_MS);
  bootloader.exchange(subOpcode, 2, xorOfWord(subOpcode));
  sendPacket(bootloader, data, !extra);
  if (extra) sendPacket(bootloader, extra, true);
  const reply = { data: extra ? new Uint8Array(0) : receivePacket(bootloader), status: receivePacket(bootloader) };
  bootloader.awaitAck();
  return reply;
}

function sendPacket(bootloader: Bootloader, bytes: Uint8Array, isLast: boolean): void {
  if (bootloader.exchangePacket) bootloader.exchangePacket(packetOf(bytes), isLast);
  else bootloader.exchangeBytes(packetOf(bytes));
}

/** The length in two bytes, the bytes, and the XOR of both. */
function packetOf(bytes: Uint8Array): Uint8Array {
  const packet = new Uint8Array(bytes.length + 3);
  packet.set([bytes.length >> 8, bytes.length]);
  packet.set(bytes, 2);
  packet[bytes.length + 2] = xorOf(packet);
  return packet;
}

function receivePacket(bootloader: Bootloader): Uint8Array {
  const [high, low] = bootloader.receive(new Uint8Array(2));
  if (high > LONGEST_PACKET_HIGH) throw bootloader.failure('garbled');
  const bytes = new Uint8Array((high << 8) | low);
  return bytes.length > 0 ? bootloader.receive(bytes) : bytes;
}
