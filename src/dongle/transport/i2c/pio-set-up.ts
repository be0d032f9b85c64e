/** Makes the I2C transport on the PIO. */
import { Shift } from '../../runtime/pio-config.js';
import { SYSTEM_KHZ } from '../../runtime/port.js';
import type { Hardware, Tracer, Transport } from '../transport.js';
import { CYCLES_PER_BIT, I2C_PROGRAM, LEAST_WAIT_NS } from './pio-program.js';
import { buildScripts } from './pio-scripts.js';
import { PioI2c, ScriptedI2cBootloader } from './on-pio.js';
import { type I2cSettings, tracedBootloader } from './traced.js';

export const PROGRAM = I2C_PROGRAM.code;

export function open(
  hardware: Hardware,
  { khz, addresses }: I2cSettings,
  tracer?: Tracer,
): Transport & { driver: PioI2c } {
  const { time, pins, allocate } = hardware;
  const { at } = I2C_PROGRAM;
  const { scl, sda } = pins;
  const block = hardware.pioWith(PROGRAM);
  const [shifter, watcher] = block;
  const scripts = buildScripts(allocate);
  const divider = Math.ceil((SYSTEM_KHZ / khz - (LEAST_WAIT_NS * SYSTEM_KHZ) / 1e6) / CYCLES_PER_BIT);
  const clock = { sideset: true, sidesetBase: scl, sidesetOpt: true, sidesetPindirs: true };
  const data = { inBase: sda, outBase: sda, setBase: sda, jmpPin: sda, wrapTarget: at.next, wrap: at.next + 1 };

  watcher.init(1, { jmpPin: scl, wrapTarget: at.expired, wrap: at.expired });
  // Taking a pin pulls it low. With SCL taken first and freed last, no target sees a START.
  shifter.init(divider, clock);
  shifter.init(divider, { ...clock, ...data, inShiftDir: Shift.Left, outShiftDir: Shift.Left, autopush: true });
  const driver = new PioI2c(hardware, khz, block, scripts.driver);
  const bootloader = tracer
    ? tracedBootloader(driver, addresses, time, tracer)
    : new ScriptedI2cBootloader(driver, scripts.commands, addresses, time);
  return { driver, bootloader };
}
