import { GPIOPinState, type RP2040 } from 'rp2040js';

/** What Kaluma makes of rp2040js's answer, since that has no flash chip to ask. */
const NO_ID = '0'.repeat(16);
const SKIP_SCRIPT_GPIO = 22;

/**
 * Makes real Kaluma take `id` for its flash chip's unique ID, until the next power-up. A simulated dongle's ID is not
 * hexadecimal, so no chip could give it. It replaces the text that Kaluma keeps in RAM. The moment for that is when
 * Kaluma pulls GP22 up, which it does after it has read the ID and before it runs any JavaScript.
 */
export function giveUniqueId(mcu: RP2040, id: string): void {
  const stop = mcu.gpio[SKIP_SCRIPT_GPIO].addListener((state) => {
    if (state !== GPIOPinState.InputPullUp) return;
    stop();
    const sram = Buffer.from(mcu.sram.buffer);
    const offset = sram.indexOf(`${NO_ID}\0`);
    if (offset < 0) throw new Error('this Kaluma does not keep its ID as the simulator expects');
    sram.write(`${id}\0`, offset, NO_ID.length, 'latin1');
  });
}
