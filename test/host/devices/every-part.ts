import { DEVICES, type Part } from '../../../src/host/devices/index.js';

/** Every device, at every size, in every bank mode. */
export const EVERY_PART: Part[] = DEVICES.flatMap((device) =>
  device.layouts.map(({ flashBytes, bankMode }) => ({
    device,
    name: `${device.name}, ${flashBytes / 1024} KiB, ${bankMode}`,
    flashBytes,
    flashSizeKnown: true,
    bankMode,
  })),
);
