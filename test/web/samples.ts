import { encodeUf2 } from '../../src/host/pack/uf2-file.js';

/** What is looked for in Kaluma: a stack pointer after the second-stage loader, and its name. */
const image = Buffer.alloc(8192, 1);
image.writeUInt32LE(0x20042000, 256);
image.write('Kaluma kaluma-rp2-pico-1.2.1\0', 1000);

export const KALUMA = encodeUf2([{ address: 0x10000000, bytes: image }]);

export const NUMBERED = `name = "pump"
device = "STM32G071RB"
files = "app.hex"
keep_boot0_pin = true
[serial]
address = 0x0801F800
pattern = "TF-{n:06}"
`;
