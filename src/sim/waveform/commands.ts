/** ST's commands, as far as AN4221, AN5927 and AN3155 frame them alike. */
import { hex, plural } from '../../host/format.js';
import * as code from '../stm32/rom/codes.js';
import { Conversation, Ended } from './conversation.js';
import type { Command, Message } from './reading.js';

/** Takes what follows the ACK of an opcode, and notes in the command what that says. */
export type Script = (talk: Conversation, command: Command) => void;

export interface Dialect {
  /** The bytes with which the dongle looks for a ROM before its first command. */
  readonly syncs?: readonly number[];
  /** By plain opcode. */
  readonly scripts: Readonly<Record<number, Script | undefined>>;
}

/** AN3155's Erase, whose page numbers have one byte. */
export const SHORT_ERASE = 0x43;

const NAMES: Readonly<Record<number, string | undefined>> = {
  [code.GET]: 'Get',
  [code.GET_VERSION]: 'Get Version',
  [code.GET_ID]: 'Get ID',
  [code.READ_MEMORY]: 'Read Memory',
  [code.GO]: 'Go',
  [code.WRITE_MEMORY]: 'Write Memory',
  [SHORT_ERASE]: 'Erase',
  [code.ERASE]: 'Erase',
  [code.SPECIAL]: 'Special',
  [code.EXTENDED_SPECIAL]: 'Extended Special',
  [code.WRITE_PROTECT]: 'Write Protect',
  [code.WRITE_UNPROTECT]: 'Write Unprotect',
  [code.READOUT_PROTECT]: 'Readout Protect',
  [code.READOUT_UNPROTECT]: 'Readout Unprotect',
  [code.GET_CHECKSUM]: 'Get Checksum',
};
const AREAS: Readonly<Record<number, string | undefined>> = {
  0xffff: 'all of flash',
  0xfffe: 'bank 1',
  0xfffd: 'bank 2',
};

export const numberIn = (bytes: readonly number[], sizeBytes: number): number =>
  code.fromBigEndian(Uint8Array.from(bytes.slice(0, sizeBytes)));

/** Of a list that ends in its checksum. */
export const halfWordsIn = (frame: readonly number[]): number[] =>
  code.halfWordsOf(Uint8Array.from(frame.slice(0, -1)));

export function takeAddress(talk: Conversation, command: Command): void {
  command.address = numberIn(talk.frame(), 4);
  talk.status();
}

/** Notes the area that an Erase names in place of a count, and tells whether it does. */
export function erasesArea(count: number, command: Command): boolean {
  if (count >= code.FIRST_SPECIAL_ERASE) command.note = AREAS[count] ?? hex(count, 4);
  return count >= code.FIRST_SPECIAL_ERASE;
}

export function takeChecksum(talk: Conversation, command: Command): void {
  talk.status();
  command.note = `CRC ${hex(numberIn(talk.data(5), 4), 8)}`;
}

const versionText = (version = 0): string => `protocol ${version >> 4}.${version & 0xf}`;
const awaitWork: Script = (talk) => talk.status();

function special(packets: number): Script {
  return (talk, command) => {
    command.note = `sub-opcode ${hex(numberIn(talk.frame(), 2), 4)}`;
    talk.status();
    for (let i = 0; i < packets; i++) {
      talk.turn('dongle');
      talk.status();
    }
    talk.reply();
  };
}

/** As AN4221 has them. The other two transports replace some. */
export const SCRIPTS: Dialect['scripts'] = {
  [code.GET](talk, command) {
    const [, version, ...opcodes] = talk.reply();
    command.note = `${versionText(version)}, ${plural(opcodes.length, 'command')}`;
  },
  [code.GET_VERSION](talk, command) {
    command.note = versionText(talk.reply()[0]);
  },
  [code.GET_ID](talk, command) {
    command.note = `product ID ${hex(numberIn(talk.reply().slice(1), 2), 3)}`;
  },
  [code.READ_MEMORY](talk, command) {
    takeAddress(talk, command);
    command.sizeBytes = talk.frame()[0] + 1;
    talk.status();
    talk.data(command.sizeBytes);
  },
  [code.GO]: takeAddress,
  [code.WRITE_MEMORY](talk, command) {
    takeAddress(talk, command);
    command.sizeBytes = talk.frame()[0] + 1;
    talk.status();
  },
  [code.ERASE](talk, command) {
    const isArea = erasesArea(numberIn(talk.frame(), 2), command);
    talk.status();
    if (isArea) return;
    command.pages = halfWordsIn(talk.frame());
    talk.status();
  },
  [code.SPECIAL]: special(1),
  [code.EXTENDED_SPECIAL]: special(2),
  [code.WRITE_PROTECT](talk, command) {
    talk.frame();
    talk.status();
    command.pages = talk.frame().slice(0, -1);
    talk.status();
  },
  [code.WRITE_UNPROTECT]: awaitWork,
  [code.READOUT_PROTECT]: awaitWork,
  [code.READOUT_UNPROTECT]: awaitWork,
  [code.GET_CHECKSUM](talk, command) {
    takeAddress(talk, command);
    command.sizeBytes = numberIn(talk.frame(), 4);
    talk.status();
    takeChecksum(talk, command);
  },
};

/** @param messages With no reset among them. */
export function readCommands(messages: readonly Message[], dialect: Dialect): Command[] {
  const talk = new Conversation(messages);
  const commands: Command[] = [];
  for (;;) {
    talk.turn('board'); // unasked for: a second NACK, a break, or an application's output
    const first = talk.peek();
    if (!first) return commands;
    const command: Command = { name: 'Unknown', startNs: first.startNs, endNs: first.endNs, outcome: 'ACK' };
    try {
      readCommand(talk, command, dialect);
    } catch (error) {
      if (!(error instanceof Ended)) throw error;
      command.outcome = error.outcome;
    }
    command.endNs = talk.endNs;
    commands.push(command);
  }
}

function readCommand(talk: Conversation, command: Command, { syncs, scripts }: Dialect): void {
  const [opcode, complement] = [talk.peek(0)?.value ?? 0, talk.peek(1)?.value];
  if (complement === (opcode ^ 0xff)) {
    const plain = code.NO_STRETCH.get(opcode) ?? opcode;
    Object.assign(command, { opcode, name: NAMES[plain] ?? `Opcode ${hex(opcode)}` });
    talk.frame(2);
    talk.status();
    scripts[plain]?.(talk, command);
  } else if (syncs?.includes(opcode)) {
    command.name = 'Sync';
    talk.frame(1);
    talk.status();
  } else {
    command.sizeBytes = talk.frame().length;
    talk.status();
  }
}
