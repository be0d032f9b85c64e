/** The bundle's entry point: Kaluma's API as a `Platform`, and a station on it. */
import { Failure } from '../src/dongle/contract/failure.js';
import { isRightKaluma } from '../src/dongle/contract/kaluma-build.js';
import type { Platform, Terminal } from '../src/dongle/runtime/platform.js';
import { answer } from '../src/dongle/station/commands.js';
import { Station, TICK_MS } from '../src/dongle/station/station.js';
import { files } from './files.js';
import { flash } from './flash.js';
import { ScriptLoader } from './load.js';
import { allocate } from './memory.js';
import { pio } from './pio.js';
import { tickEvery } from './ticker.js';
import { isUnsafe, strayWrites } from './volume.js';
import { armWatchdog, feedWatchdog, restart } from './watchdog.js';

/** A pin call takes 16 µs on an RP2040 at 125 MHz. */
const GPIO_CALL_US = 10;
const WHATEVER_HAS_ARRIVED = -1;

const stdin = new (process.binding('stream').StdInNative)();

const terminal: Terminal = {
  print: (line) => console.log(line),
  printPart: print,
  read: (sizeBytes) => stdin.read(sizeBytes ?? WHATEVER_HAS_ARRIVED),
  toBase64: (bytes) => (btoa(bytes) ?? '').split('\n').join(''),
  fromBase64: (ascii) => atob(new TextDecoder().decode(ascii)),
};

function faultOfRuntime(): Failure | undefined {
  if (!isRightKaluma(board.name, process.version)) {
    return new Failure('wrong-kaluma', { note: `${board.name} ${process.version}` });
  }
  return isUnsafe() ? new Failure('storage-unsafe') : undefined;
}

const platform: Platform = {
  gpio: { mode: pinMode, read: digitalRead, write: digitalWrite, callUs: GPIO_CALL_US },
  nowUs: micros,
  sleepUs: delayMicroseconds,
  fault: faultOfRuntime,
  pio,
  allocate,
  feedWatchdog,
  restart,
  id: board.uid,
  files,
  flash,
  terminal,
  about() {
    const { heapUsed, heapPeak } = process.memoryUsage();
    const { version, build } = BUNDLE;
    return { version, build, kaluma: process.version, strayWrites, boardId: board.uid, heapUsed, heapPeak };
  },
};

/**
 * A reload never frees the memory outside the heap that a global or a timer can still reach. So all of that hangs from
 * one global, which the computer deletes first. Its name is what every release of the computer's side deletes.
 */
const roots = global as { tapflashBuffer?: { station: Station; loader: ScriptLoader } };

function onCommand(command: string, args?: object): void {
  const live = roots.tapflashBuffer;
  if (live) answer(live.station, live.loader, command, args);
}

function onTick(): void {
  roots.tapflashBuffer?.station.tick();
}

/** Called once all of the resident code has been evaluated, so that modules can use any of it. */
export function start(): void {
  const loader = new ScriptLoader();
  if (!loader.isOneBuild) throw new Error('Tapflash is half installed: copy the UF2 again, or run tapflash deploy');
  roots.tapflashBuffer = { station: new Station(platform, loader), loader };
  global.tapflash = onCommand;
  tickEvery(TICK_MS, onTick);
  armWatchdog(); // only now: a start that hung would hang again after a restart
}
