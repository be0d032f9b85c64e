/** How a dongle is wired. These names are stored on it and go over the console. */

export const DEFAULT_PINS = {
  sda: 4 as number,
  scl: 5 as number,
  nrst: 6 as number | null,
  boot0: 7 as number | null,
  button: 15 as number | null,
  led: 25 as number | null,
  start: 10 as number | null,
  busy: 11 as number | null,
  ok: 12 as number | null,
  pass: null as number | null,
  fail: null as number | null,
  buzzer: null as number | null,
  power: null as number | null,
  sense: null as number | null,
};

/** A UART sends on SDA's pin and receives on SCL's, unless it has these. */
export const SERIAL_PINS = ['tx', 'rx'] as const;

export type PinName = keyof Settings['pins'];

export interface Settings {
  /** GPIO numbers. */
  pins: typeof DEFAULT_PINS & { tx?: number | null; rx?: number | null };
  /** The pins whose usual polarity is reversed. */
  inverted: PinName[];
  /** For I2C. */
  driver: 'pio' | 'gpio';
  /** How a seated board is noticed, if it is to be programmed without a press. */
  auto: 'off' | 'sense' | 'bus';
  /** Which job a run takes: the selected one, as when this is absent, or the one that fits the board. */
  pick?: 'selected' | 'fitting';
}

export const DEFAULT_SETTINGS: Settings = { pins: DEFAULT_PINS, inverted: [], driver: 'pio', auto: 'off' };
