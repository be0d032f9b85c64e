/** A UART with eight bits, even parity and one stop bit, and the commands of AN3155. */
import type { EnterRequest } from '../../dongle/contract/manifest.js';
import * as code from '../stm32/rom/codes.js';
import {
  type Dialect,
  erasesArea,
  halfWordsIn,
  numberIn,
  SCRIPTS,
  SHORT_ERASE,
  takeAddress,
  takeChecksum,
} from './commands.js';
import {
  type Command,
  hasOddParity,
  type Message,
  messageOf,
  requestIn,
  type Sender,
  type Token,
  type Traffic,
} from './reading.js';
import { byStart, edgesBefore, isHighAfter, type Trace } from './recording.js';

const SYNC = 0x7f;
/** The dongle sometimes sends this in place of a second sync byte. */
const SPOILER = 0x20;
const USUAL_BAUD = 115_200;
/** The most that a sync byte's two low bits may be off, as a share of a bit. */
const SYNC_TOLERANCE = 0.2;
/** The least silence that follows a request. Inside a frame there is none. */
const REQUEST_SILENCE_BITS = 20;

interface Format {
  readonly bitNs: number;
  readonly parity: 'none' | 'even' | 'odd';
}

interface Rate {
  readonly fromNs: number;
  readonly bitNs: number;
}

/** @param resetsNs When the board was reset. The dongle may go on at a lower rate after each. */
export function readUart(
  tx: Trace,
  rx: Trace,
  { baud, enter = [] }: { baud: number; enter?: readonly EnterRequest[] },
  resetsNs: readonly number[],
): Traffic {
  const rates = [{ fromNs: 0, bitNs: 1e9 / baud }, ...resetsNs.flatMap((resetNs) => syncAfter(tx, resetNs) ?? [])];
  const romByte = (trace: Trace, edge: number, from: Sender): Token[] => {
    const { bitNs } = rates.findLast(({ fromNs }) => fromNs <= trace.edges[edge]) ?? rates[0];
    return bytesAt(trace, edge, 1, from, { bitNs, parity: 'even' });
  };
  const others: Command[] = [];
  const ofRequests = new Set<Token>();
  const sent = readWire(tx, (edge) => {
    const [request, bytes = []] = enter.map((each) => requestAt(tx, edge, each)).find(Boolean) ?? [];
    if (!request) return romByte(tx, edge, 'dongle');
    others.push(request);
    for (const byte of bytes) ofRequests.add(byte);
    return bytes;
  });
  const received = readWire(rx, (edge) => romByte(rx, edge, 'board'));
  const isBreak = ({ value, damage }: Token): boolean => value === 0 && damage === 'stop bit';
  const bytes = sent.concat(received).filter((byte) => !isBreak(byte) && !ofRequests.has(byte));
  const lanes = [
    { wire: tx.name, tokens: sent },
    { wire: rx.name, tokens: received },
  ];
  return { lanes, messages: turnsOf(bytes.sort(byStart), resetsNs), others };
}

/** A request has the application's rate and parity. It is known by its bytes, and by the silence on both sides. */
function requestAt(tx: Trace, edge: number, request: EnterRequest): [Command, Token[]] | undefined {
  const { baud = USUAL_BAUD, parity = 'none', hex } = request;
  const bitNs = 1e9 / baud;
  const isSilentAfter = (timeNs: number): boolean =>
    edgesBefore(tx.edges, timeNs) === edgesBefore(tx.edges, timeNs + REQUEST_SILENCE_BITS * bitNs);
  if (!isSilentAfter(tx.edges[edge] - (REQUEST_SILENCE_BITS + 0.5) * bitNs)) return undefined;
  const bytes = bytesAt(tx, edge, hex.length / 2, 'dongle', { bitNs, parity });
  const command = requestIn(bytes, request);
  return command && isSilentAfter(command.endNs) ? [command, bytes] : undefined;
}

/** Measures the next sync byte as the ROM does: it is low for its start bit, and again for one bit, eight bits later. */
function syncAfter(tx: Trace, timeNs: number): Rate | undefined {
  for (let i = edgesBefore(tx.edges, timeNs); i + 4 <= tx.edges.length; i++) {
    const [fell, rose, fellAgain, roseAgain] = tx.edges.subarray(i, i + 4);
    const bitNs = (fellAgain - fell) / 8;
    const isOneBit = (widthNs: number): boolean => Math.abs(widthNs / bitNs - 1) < SYNC_TOLERANCE;
    if (isHighAfter(tx, i) && isOneBit(rose - fell) && isOneBit(roseAgain - fellAgain)) return { fromNs: fell, bitNs };
  }
  return undefined;
}

/** @param read Is given each fall that no byte before it has covered. */
function readWire(trace: Trace, read: (edge: number) => Token[]): Token[] {
  const tokens: Token[] = [];
  for (let edge = nextFall(trace, 0); edge < trace.edges.length;) {
    const bytes = read(edge);
    tokens.push(...bytes);
    edge = bytes.length === 0 ? edge + 2 : fallAfter(trace, bytes[bytes.length - 1]);
  }
  return tokens;
}

/** So many bytes in a row, from this fall on. It stops at a fall that is too short for a start bit. */
function bytesAt(trace: Trace, edge: number, count: number, from: Sender, { bitNs, parity }: Format): Token[] {
  const { edges } = trace;
  const stopBit = parity === 'none' ? 9 : 10;
  const bytes: Token[] = [];
  while (bytes.length < count && edge < edges.length) {
    const startNs = edges[edge];
    let bits = 0;
    for (let i = 0; i <= stopBit; i++) {
      while (edge < edges.length && edges[edge] <= startNs + (i + 0.5) * bitNs) edge++;
      bits |= Number(isHighAfter(trace, edge)) << i;
    }
    if (bits & 1) break;
    const isParityRight = parity === 'none' || hasOddParity(bits & 0x3fe) === (parity === 'odd');
    const damage = bits >> stopBit === 0 ? 'stop bit' : isParityRight ? undefined : 'parity';
    bytes.push({
      kind: 'data',
      value: (bits >> 1) & 0xff,
      from,
      startNs,
      endNs: startNs + (stopBit + 1) * bitNs,
      damage,
    });
    edge = nextFall(trace, edge);
  }
  return bytes;
}

function nextFall(trace: Trace, edge: number): number {
  return isHighAfter(trace, edge) ? edge : edge + 1;
}

/** A receiver looks for the next start bit from about the middle of the stop bit on. */
function fallAfter(trace: Trace, { startNs, endNs }: Token): number {
  return nextFall(trace, edgesBefore(trace.edges, endNs - (endNs - startNs) / 22));
}

/** Nothing marks the end of a message but the other side's answer, or a reset. */
function turnsOf(bytes: readonly Token[], resetsNs: readonly number[]): Message[] {
  const turns: Token[][] = [];
  bytes.forEach((byte, i) => {
    const last = i > 0 ? bytes[i - 1] : undefined;
    const goesOn = last?.from === byte.from && !resetsNs.some((atNs) => last.startNs < atNs && atNs <= byte.startNs);
    if (goesOn) turns[turns.length - 1].push(byte);
    else turns.push([byte]);
  });
  return turns.map(messageOf);
}

/** A count and its list are one frame here, and Get Checksum counts words. */
export const UART_DIALECT: Dialect = {
  syncs: [SYNC, SPOILER],
  scripts: {
    ...SCRIPTS,
    [SHORT_ERASE](talk, command) {
      const frame = talk.frame();
      if (!erasesArea(frame[0] === 0xff ? 0xffff : 0, command)) command.pages = frame.slice(1, -1);
      talk.status();
    },
    [code.ERASE](talk, command) {
      const frame = talk.frame();
      if (!erasesArea(numberIn(frame, 2), command)) command.pages = halfWordsIn(frame.slice(2));
      talk.status();
    },
    [code.WRITE_PROTECT](talk, command) {
      command.pages = talk.frame().slice(1, -1);
      talk.status();
    },
    [code.GET_CHECKSUM](talk, command) {
      takeAddress(talk, command);
      command.sizeBytes = 4 * numberIn(talk.frame(), 4);
      talk.status();
      talk.frame(); // the polynomial
      talk.status();
      talk.frame(); // the initial value
      talk.status();
      takeChecksum(talk, command);
    },
  },
};
