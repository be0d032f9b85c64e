import { type Device, DEVICES, type Part } from '../../../src/host/devices/index.js';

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

export const I2C_DEVICES: readonly Device[] = DEVICES.filter(({ i2cPins }) => i2cPins.length > 0);

/** Those of EVERY_PART whose size comes with an I2C bootloader. */
export const I2C_PARTS: Part[] = EVERY_PART.filter(
  ({ device, flashBytes }) =>
    I2C_DEVICES.includes(device) &&
    device.lines.some((line) => !line.lacksI2c && Object.values(line.flashBytes).includes(flashBytes)),
);
