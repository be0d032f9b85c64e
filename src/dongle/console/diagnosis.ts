/** What the dongle can find out about itself and its wires, for a bug report. It reads none of the board's memory. */
import type { Target } from '../contract/manifest.js';
import type { Diagnosis } from '../contract/messages.js';
import { newOutcome, runErrorOf } from '../contract/outcome.js';
import { Checksum } from '../job/checksum.js';
import { Session } from '../programmer/session.js';
import { xorOf } from '../runtime/bytes.js';
// eslint-disable-next-line no-restricted-syntax -- I2C's PIO program times the lines for every transport
import { PROGRAM, riseTimes } from '../transport/i2c/rise-time.js';
import type { Dongle, Handlers } from './dongle.js';
import { Trace } from './trace.js';

export const handlers: Handlers<'diagnose'> = {
  diagnose: (dongle, { target, skipRise }) => dongle.work(() => diagnose(dongle, target, skipRise)),
};

function diagnose(dongle: Dongle, target: Target, skipRise?: boolean): Diagnosis {
  const { platform, time, transports, store } = dongle;
  const { files } = platform;
  const traffic = traceConnecting(dongle, target); // first, since its transport must have a PIO block
  const block = skipRise ? undefined : transports.lendPins(PROGRAM);
  const words = new Uint32Array(1024);
  const callOften = (): void => {
    const none: number[] = []; // nothing is allocated from here on, so no garbage is collected
    for (let i = 0; i < 1024; i++) xorOf(none);
  };
  const timeOf = (work: () => unknown): number => {
    const startUs = time.nowUs();
    work();
    return time.nowUs() - startUs;
  };
  return {
    workUs: { loop: timeOf(() => new Checksum().add(words)), calls: timeOf(callOften) },
    files: files.list().map((name) => [name, files.sizeOf(name)]),
    riseNs: block && riseTimes(platform.gpio, time, store.state.get().settings.pins, block),
    traffic,
  };
}

function traceConnecting(dongle: Dongle, target: Target): string[] {
  const { time, controls, transports } = dongle;
  const trace = new Trace(time);
  try {
    const bootloader = transports.bootloaderFor(target, (driver, methods) => trace.of(driver, methods));
    if (new Session(bootloader, time, controls, target, newOutcome()).enter(false)) bootloader.getId();
  } catch (error) {
    trace.add(`failed: ${runErrorOf(error, 'connect').code}`);
  }
  transports.driver?.release();
  dongle.releaseTarget();
  return trace.lines;
}
