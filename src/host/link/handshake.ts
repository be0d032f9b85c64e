/** From an open port, in whatever state its last user left it, to a REPL that is known to listen. */
import { DongleError } from '../dongle-error.js';
import { type Commands, LINE_PREFIX, LINK_VERSION, type Status } from '../../dongle/contract/messages.js';
import { INSTALL_KALUMA } from '../pack/kaluma-download.js';
import { REMEDY } from '../remedies.js';
import { isLostContact } from './cut-off.js';
import type { Repl } from './repl.js';

/**
 * An "a" ends a YMODEM upload or an escape sequence. Then End, two backspaces for room, Home and "//" make a comment of
 * whatever was half typed, so that it is not run. Ctrl-C would be simpler, but it aborts a run.
 */
const CLEAR_LINE = 'aaa\x05\b\b\x01//';
/** An abandoned upload swallows what is typed for 6 s. */
const PATIENCE_MS = [1000, 2000, 2000, 2000, 3000];
/** Kaluma says nothing while it parses the bundle. */
const LOADING_PATIENCE_MS = [4000, 6000, 10_000, 10_000];
/** How long the system may take to notice that a port has gone. */
const GOING_MS = 1000;
const PYTHON = /^(>>>|Traceback)|MicroPython|CircuitPython/;

export interface Greeting {
  readonly kaluma: string;
  readonly arch: string;
  /** Which board that Kaluma was built for, such as "pico". */
  readonly board: string;
  /** The unique ID of its flash chip, which is the dongle's. */
  readonly id: string;
  /** Whether Tapflash's script is running. */
  readonly running: boolean;
}

/** A `Dongle`, whose own file needs this one. */
interface TellsStatus {
  readonly repl: Repl;
  call(command: 'status', args: Commands['status'][0]): Promise<Status>;
}

/** Leaves the echo off. */
export async function greet(repl: Repl, patienceMs = PATIENCE_MS): Promise<Greeting> {
  const heard = { tapflash: false, python: false };
  const stop = repl.listen((line) => {
    heard.tapflash ||= line.includes(LINE_PREFIX);
    heard.python ||= PYTHON.test(line);
  });
  try {
    for (const timeoutMs of patienceMs) {
      repl.type(CLEAR_LINE);
      repl.type('.echo off');
      const answer = await repl.tryEvaluate(
        '[process.version,process.arch,typeof tapflash,board.name,board.uid]',
        timeoutMs,
      );
      const [kaluma, arch, type, board, id] = answer?.split(',') ?? [];
      if (type) {
        repl.id ??= id;
        repl.runsTapflash = type === 'function';
        return { kaluma, arch, board, id, running: repl.runsTapflash };
      }
      if (heard.python) break;
    }
  } finally {
    stop();
  }

  const { name } = repl.port;
  // Tapflash is deaf only during a run. If it hung, its watchdog would have taken the port away by now.
  if (heard.tapflash || repl.runsTapflash) {
    const hint = `Wait until its LED stops flickering, and ${REMEDY.repeat}. The run has not been disturbed.`;
    throw new DongleError('dongle-busy', `the dongle on ${name} is busy with a run`, hint);
  }
  if (repl.id !== undefined) throw repl.silence(); // it was Kaluma a moment ago
  if (repl.heard) {
    const other = heard.python ? 'runs MicroPython or CircuitPython' : 'answers as some other program';
    throw new DongleError('no-kaluma', `the Pico on ${name} ${other}, not Kaluma`, INSTALL_KALUMA);
  }
  throw new DongleError(
    'no-reply',
    `the Pico on ${name} says nothing: it is busy with a run, or has no Kaluma`,
    `If its LED flickers, wait for the run to end. If a script has hung it, plug it in with GP22 tied to GND. ${INSTALL_KALUMA}`,
  );
}

/** Kaluma does not free what the script holds outside the heap, so that is dropped first (board/load.ts). */
export function endScript(repl: Repl, command: '.load' | '.reset'): void {
  repl.runsTapflash = false;
  repl.type('delete global.tapflashBuffer');
  repl.type(command);
}

/** Starts the script afresh. One whose PIO programs differ from the last restarts the Pico, which drops the port. */
export async function reload(repl: Repl): Promise<Greeting> {
  endScript(repl, '.load');
  return greetAfterStart(repl);
}

/** For a port that has just been opened. The last command may have left the Pico about to restart, for a third bus. */
export async function greetNewPort(repl: Repl): Promise<Greeting> {
  try {
    return await greet(repl);
  } catch (error) {
    await reopenAfter(error, repl);
    return greetAfterStart(repl);
  }
}

/** For a Pico that has said that it restarts. */
export async function rejoin(repl: Repl): Promise<Greeting> {
  repl.runsTapflash = false;
  await repl.port.waitUntil(() => false, GOING_MS).catch((error: unknown) => reopenAfter(error, repl));
  return greetAfterStart(repl);
}

async function greetAfterStart(repl: Repl): Promise<Greeting> {
  for (let reopened = false; ; reopened = true) {
    try {
      return await greet(repl, LOADING_PATIENCE_MS);
    } catch (error) {
      if (error instanceof DongleError && error.code === 'no-kaluma') throw repl.silence();
      if (reopened) throw error;
      await reopenAfter(error, repl);
    }
  }
}

/** Throws the error again, unless a restart explains it. */
async function reopenAfter(error: unknown, repl: Repl): Promise<void> {
  if (!(error instanceof DongleError) || error.code !== 'unplugged' || !repl.port.reopen) throw error;
  await repl.port.reopen(async () => {
    if (repl.id === undefined) return true; // no Pico has been chosen yet, so any on this port will do
    const greeting = await greet(repl, LOADING_PATIENCE_MS).catch(() => undefined);
    if (greeting?.id === repl.id) return true;
    repl.runsTapflash = false;
    repl.type('.echo on');
    return false;
  });
}

/** Sets the dongle's date too. Refuses a dongle that does not speak this version of the link. */
export async function statusOf(dongle: TellsStatus, { running }: Greeting): Promise<Status> {
  const { name } = dongle.repl.port;
  if (!running) {
    const hint = REMEDY.install;
    throw new DongleError('no-bundle', `the Pico on ${name} has Kaluma, but Tapflash is not running on it`, hint);
  }
  const status = await dongle.call('status', { now: Math.floor(Date.now() / 1000) }).catch(adviseUpgrade);
  if (status.link === LINK_VERSION) return status;
  throw new DongleError(
    'link-version',
    `the dongle on ${name} speaks version ${status.link} of the link, and ${REMEDY.self} speaks version ${LINK_VERSION}`,
    status.link > LINK_VERSION
      ? REMEDY.updateTo(status.version)
      : `${REMEDY.upgradeLink} Its jobs, log and counters stay.`,
  );
}

/** Release 0.2.0 runs out of heap as it lists many numbered jobs. An upgrade asks the old script nothing. */
function adviseUpgrade(error: unknown): never {
  if (!isLostContact(error)) throw error;
  const advice =
    'If this happens at every command, an earlier Tapflash on it may have more jobs than it can list. ' +
    `${REMEDY.upgradeSilent} Its jobs, log and counters stay.`;
  throw new DongleError(error.code, error.message, `${error.hint} ${advice}`);
}
