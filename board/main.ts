/** The bundle's entry point: Kaluma's API as a `Platform`, and a station on it. */
import { Console } from '../src/dongle/station/console.js';
import type { Terminal } from '../src/dongle/station/platform.js';
import { Station, TICK_MS } from '../src/dongle/station/station.js';
import { files } from './files.js';
import { loadPio } from './pio.js';
import { scriptArea } from './script-area.js';
import { armWatchdog, feedWatchdog } from './watchdog.js';

/** A pin call takes 16 µs on an RP2040 at 125 MHz. */
const GPIO_CALL_US = 10;

const stdin = new (process.binding('stream').StdInNative)();

const terminal: Terminal = {
  print: (line) => console.log(line),
  read: (sizeBytes) => stdin.read(sizeBytes ?? -1),
  toBase64: (bytes) => (btoa(bytes) ?? '').split('\n').join(''),
  fromBase64: (ascii) => atob(new TextDecoder().decode(ascii)),
};

const station = new Station({
  gpio: { mode: pinMode, read: digitalRead, write: digitalWrite, callUs: GPIO_CALL_US },
  nowUs: micros,
  sleepUs: delayMicroseconds,
  loadPio,
  armWatchdog,
  feedWatchdog,
  files,
  scriptArea,
  terminal,
  about() {
    const { heapUsed, heapPeak } = process.memoryUsage();
    const build = { version: BUNDLE_VERSION, build: BUNDLE_BUILD };
    return Object.assign(build, { kaluma: process.version, boardId: board.uid, heapUsed, heapPeak });
  },
});

global.tapflash = (command: string, args?: object) => new Console(station).answer(command, args);

/** Not an interval: Kaluma ends one for good when Ctrl-C aborts its callback. */
function tick(): void {
  setTimeout(tick, TICK_MS);
  station.tick();
}
setTimeout(tick, TICK_MS);

export { readOverlay } from './overlay.js';
