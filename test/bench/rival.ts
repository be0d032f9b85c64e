import { findPart } from '../../src/host/devices/index.js';
import { MS } from '../../src/sim/clock.js';
import { Rig } from '../../src/sim/rig.js';
import { Stm32 } from '../../src/sim/stm32/index.js';
import { runStm32flash } from '../sim/stm32/stm32flash.js';
import { scratch } from '../support/files.js';

/**
 * How long stm32flash takes to erase, write and verify: in its usual way, and in its fastest that leaves the rest of
 * flash as it was. That may take further runs of it for the erase and the checksum, and a user who knows that a mass erase is safe.
 */
export async function fastestStm32flash(name: string, khz: number, firmware: Uint8Array, flash: Uint8Array) {
  const part = findPart(name);
  const file = scratch({ 'app.bin': firmware })('app.bin');
  const range = ['-S', `0x08000000:${firmware.length}`];
  const ways = [
    [['-w', file, '-v', ...range]],
    [
      ['-w', file, ...range],
      ['-C', ...range],
    ],
  ];
  if (flash.length <= firmware.length) ways.push([['-o'], ['-w', file, '-e', '0'], ['-C', ...range]]);

  const times = [];
  for (const runs of ways) {
    const rig = new Rig();
    const board = new Stm32(rig, part, { flash, controlPins: false });
    let ms = 0;
    rig.clock.advance(10 * MS);
    for (const args of runs) {
      const { status, output, chargedNs } = await runStm32flash(rig, board, khz, args);
      if (status !== 0) throw new Error(output);
      ms += chargedNs / MS;
    }
    if (Buffer.compare(board.flash.subarray(0, firmware.length), firmware) !== 0) throw new Error('its flash is wrong');
    const flagsOf = (args: string[]) => args.filter((arg) => /^-[wvoC]$/.test(arg)).join(' ');
    times.push({ way: runs.map(flagsOf).join(', then '), ms });
  }
  return [times[0], times.reduce((best, time) => (time.ms < best.ms ? time : best))];
}
