import { toBigEndian } from './codes.js';
import { changeOptions } from './protect.js';
import type { Rom } from './rom.js';
import { Refusal, type Script } from './steps.js';

/** AN2606 gives these two sub-opcodes for the H5. */
const CHANGE_PRODUCT_STATE = 0x0001;
const RESET = 0x0002;
/** These two are the simulator's own, and exist only with the fault `with-special`. */
const SILENT = 0x0102;
const ECHO = 0x0ec0;

const PACKET_BYTES = 128;
const EXTENDED_PACKET_BYTES = 1024;

/** Receives a packet as its bus frames it, and gives its bytes. */
type PacketReceiver = (rom: Rom) => Script<Uint8Array>;

/** Special, or Extended Special with its second packet and no data block. */
export function* special(rom: Rom, receivePacket: PacketReceiver, extended: boolean): Script {
  const subOpcode = (rom.command.subOpcode = yield* rom.receiveNumber(2, 'sub-opcode'));
  const known = rom.faults.has('with-special') ? [RESET, SILENT, ECHO] : [RESET];
  if (rom.memory.options.named('PRODUCT_STATE') !== undefined) known.push(CHANGE_PRODUCT_STATE);
  if (!known.includes(subOpcode)) throw new Refusal();
  yield* rom.status();

  const payload: number[] = [];
  for (const mostBytes of extended ? [PACKET_BYTES, EXTENDED_PACKET_BYTES] : [PACKET_BYTES]) {
    const packet = yield* receivePacket(rom);
    if (packet.length > mostBytes) throw rom.violation(`a packet of ${packet.length} bytes: the most is ${mostBytes}`);
    if (packet.length === mostBytes && mostBytes === PACKET_BYTES && rom.faults.has('special-under-128')) {
      throw new Refusal();
    }
    payload.push(...packet);
    rom.command.payload = Uint8Array.from(payload);
    yield* rom.status();
  }

  const changesState = subOpcode === CHANGE_PRODUCT_STATE;
  if (changesState && payload.length !== 4) throw rom.violation(`a product state of ${payload.length} bytes, not 4`);

  if (rom.bus === 'i3c' && rom.faults.has('special-extra-interrupt')) yield* rom.status();
  const echo = subOpcode === ECHO;
  yield* sendBlock(echo ? payload : []);
  if (!extended) yield* sendBlock(echo ? [payload.length] : []);
  yield* rom.status();
  if (changesState) {
    rom.answered = true;
    yield* changeOptions(rom, () => {
      if (!rom.faults.has('options-ignored')) rom.memory.options.setNamed('PRODUCT_STATE', payload[3]);
    });
  }
  if (subOpcode === RESET || changesState) yield* rom.leave(() => rom.chip.reset());
}

function* sendBlock(bytes: number[]): Script {
  const length = Uint8Array.from(toBigEndian(bytes.length, 2));
  if (bytes.length === 0) return void (yield { kind: 'send', bytes: length });
  yield { kind: 'send', bytes: length, leeway: 'read on' };
  yield { kind: 'send', bytes: Uint8Array.from(bytes) };
}
