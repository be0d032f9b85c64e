import type { Part } from '../../src/host/devices/device.js';
import { MS } from '../../src/sim/clock.js';
import type { Stm32Options } from '../../src/sim/stm32/index.js';
import { UartBench } from '../sim/stm32/uart-bench.js';
import { runStm32flashOnUart } from '../sim/stm32/uart-tools.js';
import { scratch } from '../support/files.js';

/**
 * How long the wires and the flash take over `stm32flash -w -v`, from its sync byte to its last answer. The program's
 * own work and a USB adapter's latency are not charged.
 */
export async function stm32flashOnUartMs(
  part: string | Part,
  image: Uint8Array,
  baud: number,
  boardOptions: Stm32Options = {},
) {
  const bench = new UartBench(part, boardOptions, baud);
  const file = scratch({ 'app.bin': image })('app.bin');
  const range = ['-S', `0x08000000:${image.length}`];
  const { status, output, chargedNs } = await runStm32flashOnUart(bench, ['-w', file, '-v', ...range]);
  if (status !== 0) throw new Error(output);
  if (Buffer.compare(bench.board.flash.subarray(0, image.length), image) !== 0) throw new Error('its flash is wrong');
  return chargedNs / MS;
}
