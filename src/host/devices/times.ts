import type { Duration, Part } from './device.js';

export interface FlashTimes {
  /** For one write unit. */
  readonly programUs: Duration;
  readonly eraseMs: (pageBytes: number) => Duration;
  readonly massEraseMs: Duration;
}

/** @param wide Whether an F4 or F7 has been told that its supply is 2.7-3.6 V. Until then it works bytewise. */
export function flashTimes({ device, flashBytes }: Part, wide = false): FlashTimes {
  const timing = (wide && device.wideTiming) || device.timing;
  return {
    programUs: scaled(timing.programUs, device.writeUnitBytes / timing.programBytes),
    eraseMs: (pageBytes) => {
      const duration = 'typical' in timing.eraseMs ? timing.eraseMs : timing.eraseMs.get(pageBytes / 1024);
      if (!duration) throw new RangeError(`${device.name} has no sector of ${pageBytes} bytes`);
      return duration;
    },
    massEraseMs: scaled(timing.massEraseMs, flashBytes / (timing.massEraseBytes ?? flashBytes)),
  };
}

function scaled({ typical, max }: Duration, factor: number): Duration {
  return { typical: typical * factor, max: max * factor };
}
