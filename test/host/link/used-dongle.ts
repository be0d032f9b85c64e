/** A dongle that starts with what another has stored, and what an operator with no computer does to it. */
import * as assert from 'uvu/assert';
import { Offset } from '../../../src/dongle/contract/flash-map.js';
import { DEFAULT_SETTINGS } from '../../../src/dongle/contract/settings.js';
import { dongleUf2 } from '../../../src/host/pack/uf2.js';
import { readBundle } from '../../../src/sim/bundle-file.js';
import { MS, SECOND } from '../../../src/sim/clock.js';
import type { DongleOptions } from '../../../src/sim/simulated-dongle.js';
import { Stm32, type Stm32Options } from '../../../src/sim/stm32/index.js';
import { writeUf2 } from './boot-rom.js';
import { desk } from './desk.js';

/** The emulator has no flash chip to give an ID. Lots that are booked to this one can be used on either Pico. */
export const FULL_PICO_ID = '0000000000000000';
const LONG_PRESS_NS = 1200 * MS;
const RUN_LIMIT_NS = 60 * SECOND;

export interface Contents {
  readonly files: ReadonlyMap<string, Buffer>;
  /** The flash from the script on, with the shelf. */
  readonly scriptArea: Uint8Array;
}

/** From the fields of a simulator's state. */
export function contentsOf({ files, scriptArea }: { files: Record<string, string>; scriptArea: string }): Contents {
  return {
    files: new Map(Object.entries(files).map(([name, text]) => [name, Buffer.from(text, 'base64')])),
    scriptArea: Buffer.from(scriptArea, 'base64'),
  };
}

/** It is not yet powered. */
export function dongleWith({ files, scriptArea }: Contents, options: DongleOptions, part = 'STM32G071RB') {
  const at = desk({ id: FULL_PICO_ID, ...options, script: '' }, part);
  const { dongle, pico, rig } = at;
  pico.writeFiles(files);
  pico.flash.bytes.set(scriptArea, Offset.Script);

  const used = {
    ...at,
    /** Copies a UF2 of this build to it, and leaves it off. */
    dropUf2(jobs: Uint8Array[]) {
      const image = { bundle: readBundle().code, jobs, settings: options.settings ?? DEFAULT_SETTINGS };
      pico.powerOff();
      writeUf2(dongleUf2({ ...image, flashBytes: pico.flash.bytes.length }), pico.flash.bytes);
    },
    swapBoard(board: Stm32Options = {}, next = at.board.part) {
      used.board.unplug();
      pico.run(100 * MS);
      used.board = new Stm32(rig, next, board);
    },
    /** Gives up after a minute, where `press` would wait for hours. */
    pressWithNewBoard(board?: Stm32Options) {
      used.swapBoard(board);
      const { length } = dongle.results;
      const resets = pico.watchdogResets;
      pico.run(10 * MS);
      dongle.holdButton();
      pico.run(RUN_LIMIT_NS, () => dongle.results.length > length || pico.watchdogResets > resets);
      assert.equal([dongle.results.length, pico.watchdogResets], [length + 1, resets], 'results, and restarts');
      dongle.awaitReady();
      return dongle.results[length];
    },
    /** Selects the next job. */
    longPress() {
      pico.run(100 * MS);
      dongle.holdButton(LONG_PRESS_NS);
      pico.run(LONG_PRESS_NS + 100 * MS);
      dongle.awaitReady();
    },
    /** The board's flash from an offset on. */
    onBoard: (offset: number, sizeBytes: number) => Buffer.from(used.board.flash.subarray(offset, offset + sizeBytes)),
  };
  return used;
}

export type UsedDongle = ReturnType<typeof dongleWith>;

/** The order in which a dongle lists its counters means nothing. */
export const byName = <Named extends { name: string }>(all: readonly Named[]) =>
  Object.fromEntries(all.map((each) => [each.name, each]));
