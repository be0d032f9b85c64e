/** Makes the I3C transport. */
import { Shift } from '../../runtime/pio-config.js';
import { SYSTEM_KHZ } from '../../runtime/port.js';
import type { Hardware, Tracer, Transport } from '../transport.js';
import type { I3cBus } from './bus.js';
import { I3cBootloader, PioI3c } from './index.js';
import { CYCLES_PER_BIT, I3C_PROGRAM } from './pio-program.js';
import { buildScripts } from './pio-scripts.js';

export const PROGRAM = I3C_PROGRAM.code;

/** The slow reader's clock. A byte lasts several times as long as JavaScript needs, and SCL never rests for 100 µs. */
const SLOW_KHZ = 25;
const TRACED = ['take', 'broadcast', 'assignAddresses', 'stageFrame', 'stage', 'send', 'read', 'interrupt'] as const;

export function open(hardware: Hardware, { khz }: { khz: number }, tracer?: Tracer): Transport & { driver: PioI3c } {
  const { time, pins, allocate } = hardware;
  const { at } = I3C_PROGRAM;
  const { scl, sda } = pins;
  const block = hardware.pioWith(PROGRAM);
  const [machine, sclOwner, slowMachine] = block;
  const divider = Math.ceil(SYSTEM_KHZ / khz / CYCLES_PER_BIT);
  const scripts = buildScripts(allocate, divider);
  const data = { inBase: sda, outBase: sda, setBase: sda, jmpPin: sda, wrapTarget: at.next, wrap: at.next + 1 };
  const clock = { sideset: true, sidesetBase: scl, sidesetOpt: true };
  const config = { ...data, ...clock, inShiftDir: Shift.Left, outShiftDir: Shift.Right, autopush: true };

  // Taking a pin drives it. With SCL low first and high last, no target sees a START.
  sclOwner.init(1, { setBase: scl });
  sclOwner.exec(scripts.instructions.low);
  machine.init(divider, config);
  slowMachine.init(SYSTEM_KHZ / SLOW_KHZ / CYCLES_PER_BIT, { ...config, pushThreshold: 8 });
  const driver = new PioI3c(hardware, block, scripts);
  return { driver, bootloader: new I3cBootloader(tracer ? (tracer(driver, TRACED) as I3cBus) : driver, time) };
}
