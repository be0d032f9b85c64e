/** I3C in SDR mode, with the commands of AN5927. A status is an interrupt's byte, which looks like a read of one. */
import type { EnterRequest } from '../../dongle/contract/manifest.js';
import { hex } from '../../host/format.js';
import * as code from '../stm32/rom/codes.js';
import { type Dialect, halfWordsIn, numberIn, type Script, SCRIPTS, takeAddress } from './commands.js';
import type { Conversation } from './conversation.js';
import { i2cRequestIn, readI2cTransfer } from './i2c.js';
import { type Command, hasOddParity, messageOf, type Sender, type Token, type Traffic } from './reading.js';
import type { Trace } from './recording.js';
import { acknowledgedByte, type Bit, knock, readTransfers, senderAfter, valueAt } from './two-wire.js';

const BROADCAST = 0x7e;
const BROADCASTS: Readonly<Record<number, string | undefined>> = { 0: 'ENEC', 1: 'DISEC', 6: 'RSTDAA', 7: 'ENTDAA' };
/** In ENTDAA a target sends its provisioned ID, BCR and DCR with no ninth bits. */
const IDENTITY_BYTES = 8;
const ASSIGNMENT_BIT = 9 + 8 * IDENTITY_BYTES;

export function readI3c(scl: Trace, sda: Trace, enter: readonly EnterRequest[]): Traffic {
  const traffic: Traffic = { lanes: [], messages: [], others: [] };
  const { messages, others } = traffic;
  const tokens = readTransfers(scl, sda, (bits) => {
    // An application is asked by plain I2C.
    const plain = enter.length > 0 ? readI2cTransfer(bits) : undefined;
    const request = plain && i2cRequestIn(plain, enter);
    if (request) {
      others.push(request);
      return plain;
    }
    const address = acknowledgedByte(bits, 0, 'address', 'dongle');
    const isBroadcast = address.value >> 1 === BROADCAST;
    const from = senderAfter(address);
    if (isBroadcast && from === 'board') return [address, ...readAssignment(bits, others.at(-1))];

    const bytes = address.isAcknowledged ? readBytes(bits, from) : [];
    if (!address.isAcknowledged) others.push(knock(address));
    else if (bytes.length > 0 && isBroadcast) others.push(broadcast(address, bytes));
    else if (bytes.length > 0) messages.push(messageOf(bytes));
    return [address, ...bytes];
  });
  return { ...traffic, lanes: [{ wire: sda.name, tokens }] };
}

/** The ninth bit is odd parity in a write. In a read it is low after the last byte. */
function readBytes(bits: readonly Bit[], from: Sender): Token[] {
  const bytes: Token[] = [];
  for (let i = 9; i + 9 <= bits.length; i += 9) {
    const damage = from === 'dongle' && !hasOddParity(valueAt(bits, i, 9)) ? 'parity' : undefined;
    bytes.push({ ...byteAt(bits, i, from), endNs: bits[i + 8].endNs, damage });
    if (from === 'board' && !bits[i + 8].high) break;
  }
  return bytes;
}

function byteAt(bits: readonly Bit[], index: number, from: Sender): Token {
  return {
    kind: 'data',
    value: valueAt(bits, index),
    from,
    startNs: bits[index].startNs,
    endNs: bits[index + 7].endNs,
  };
}

function broadcast({ startNs }: Token, bytes: readonly Token[]): Command {
  const name = BROADCASTS[bytes[0].value] ?? `Broadcast ${hex(bytes[0].value)}`;
  return { name, startNs, endNs: messageOf(bytes).endNs, outcome: 'ACK' };
}

/** One round of ENTDAA, which is noted in that command. */
function readAssignment(bits: readonly Bit[], entdaa?: Command): Token[] {
  if (bits.length < ASSIGNMENT_BIT + 9) return [];
  const identity = Array.from({ length: IDENTITY_BYTES }, (_, i) => byteAt(bits, 9 + 8 * i, 'board'));
  const assignment = acknowledgedByte(bits, ASSIGNMENT_BIT, 'data', 'dongle');
  if (entdaa && assignment.isAcknowledged) {
    entdaa.note = `${entdaa.note ? `${entdaa.note},` : 'gives out'} ${hex(assignment.value >> 1)}`;
    entdaa.endNs = assignment.endNs;
  }
  return [...identity, assignment];
}

/** A size word is twice the bytes of a chunk, plus one if another follows. The ROM refuses 0, which ends the loop. */
function inChunks(takeChunk: (talk: Conversation, sizeBytes: number) => void): Script {
  return (talk, command) => {
    takeAddress(talk, command);
    for (let word = 1; word & 1;) {
      word = numberIn(talk.frame(), 2);
      command.sizeBytes = (command.sizeBytes ?? 0) + (word >> 1);
      command.isMeant = word === 0;
      talk.status();
      takeChunk(talk, word >> 1);
    }
  };
}

export const I3C_DIALECT: Dialect = {
  syncs: [0x5a],
  scripts: {
    ...SCRIPTS,
    [code.READ_MEMORY]: inChunks((talk) => talk.turn('board')), // the dongle stops reading where a byte differs
    [code.WRITE_MEMORY]: inChunks((talk) => {
      talk.frame();
      talk.status();
    }),
    [code.WRITE_PROTECT](talk, command) {
      talk.frame();
      talk.status();
      command.pages = halfWordsIn(talk.frame());
      talk.status();
    },
  },
};
