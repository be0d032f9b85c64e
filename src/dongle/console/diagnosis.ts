/** What the dongle can find out about itself and its wires, for a bug report. It reads none of the board's memory. */
import type { Bootloader } from '../transport/bootloader.js';
import { xorOf } from '../runtime/bytes.js';
import type { I2cBus } from '../transport/i2c/bus.js';
import type { I3cBus } from '../transport/i3c/bus.js';
import { riseTimes } from '../transport/i2c/rise-time.js';
import { Checksum } from '../job/checksum.js';
import type { Target } from '../contract/manifest.js';
import { load } from '../load.js';
import { newOutcome, runErrorOf } from '../contract/outcome.js';
import { Session } from '../programmer/session.js';
import type { Diagnosis } from '../contract/messages.js';
import type { Station } from '../station/station.js';
import { Trace } from './trace.js';

export function diagnose(station: Station, target: Target): Diagnosis {
  const { platform, time, buses, store } = station;
  const { files } = platform;
  const block = buses.lend();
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
    riseNs: block && riseTimes(platform.gpio, time, store.settings.pins, block),
    traffic: traceConnecting(station, target),
  };
}

function traceConnecting(station: Station, target: Target): string[] {
  const { time, controls } = station;
  const trace = new Trace(time);
  try {
    const bootloader = tracedBootloader(station, target, trace);
    if (new Session(bootloader, time, controls, target, newOutcome()).enter(false)) bootloader.getId();
  } catch (error) {
    trace.add(`failed: ${runErrorOf(error, 'connect').code}`);
  }
  station.runner.abandon();
  station.releaseTarget();
  return trace.lines;
}

/** On I2C it goes a transaction at a time, since a burst would hide them. */
function tracedBootloader({ buses, time }: Station, target: Target, trace: Trace): Bootloader {
  const { bus } = buses.openFor(target);
  if (target.bus === 'i3c') {
    const shown = ['take', 'broadcast', 'assignAddresses', 'stageFrame', 'stage', 'send', 'read', 'interrupt'] as const;
    return new (load('i3cBootloader').I3cBootloader)(trace.of(bus as I3cBus, shown) as I3cBus, time);
  }
  const i2c = bus as unknown as Required<I2cBus>;
  const traced = trace.of(i2c, ['clear', 'write', 'read', 'readCounted']);
  const setDeadline = (timeoutMs: number): void => i2c.setDeadline(timeoutMs);
  return new (load('i2cBootloader').I2cBootloader)({ ...traced, setDeadline }, target.addresses, time);
}
