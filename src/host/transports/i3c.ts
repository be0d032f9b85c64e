/** The I3C bootloader (AN5927). */
import { z } from 'zod';
import type { I3cSettings } from '../../dongle/contract/manifest.js';
import { I3C_READ_BYTES } from '../../dongle/transport/i3c/bus.js';
import { sum } from '../sum.js';
import { checkKhz, CLOCKED_LINES, CLOCKED_SCHEMA, eraseClocks, frameClocks, messageClocks, shares } from './clocked.js';
import { marginWarnings } from './i3c-margin.js';
import { KHZ } from './options.js';
import type { Transport } from './transport.js';

const SLOWEST_KHZ = 1000;
const FASTEST_KHZ = 12_500;
const DEFAULT_KHZ = 2500;
const FRAME_BYTES = 2048;
const PAGES_PER_ERASE = 1023;

export const I3C: Transport<I3cSettings> = {
  title: 'I3C',
  ...CLOCKED_LINES,

  speedOption: KHZ,
  defaultSpeed: DEFAULT_KHZ,
  otherOptions: [],
  schema: { bus: z.literal('i3c'), ...CLOCKED_SCHEMA },
  pinsOn: (device) => device.i3cPins,
  settingsFor(part, choices, earlier) {
    const { khz = earlier?.khz ?? DEFAULT_KHZ } = choices;
    checkKhz(khz, [SLOWEST_KHZ, FASTEST_KHZ], I3C.title, part);
    return { bus: 'i3c', khz, addresses: [] };
  },
  warningsFor: ({ khz }) => marginWarnings(khz),

  frameBytes: FRAME_BYTES,
  eraseCanStray: true,
  hasGetChecksum: () => false,
  clockKhz: ({ khz }) => khz,
  // One command loops over all the frames of a range.
  leastClocks: {
    eraseAll: frameClocks(2, 3),
    erasePages: (count) => eraseClocks(count, PAGES_PER_ERASE),
    write: (sizeBytes) => frameClocks(2, 5) + sum(shares(sizeBytes, FRAME_BYTES), (size) => frameClocks(3, size + 1)),
    verify: (sizeBytes) =>
      frameClocks(2, 5) + sum(shares(sizeBytes, FRAME_BYTES), (size) => frameClocks(3) + messageClocks(size)),
  },

  release1ReplyBytes: I3C_READ_BYTES,

  speedText: ({ khz }) => `${khz} kHz`,
  describeSilence: () => ({ place: 'on I3C' }),
  describePorts: ({ i3cPins }) => i3cPins.map((pins) => `SCL/SDA on ${pins}`),
  portFacts: ({ i3cPins }) => ({ i3cPins }),
  recipeExample: () => ({
    about: `On I3C this part takes up to ${FASTEST_KHZ} kHz.`,
    lines: [`khz = ${DEFAULT_KHZ}`],
  }),
};
