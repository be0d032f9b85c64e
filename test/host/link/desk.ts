import * as assert from 'uvu/assert';
import { findPart } from '../../../src/host/devices/index.js';
import { encodeJob } from '../../../src/host/pack/encode.js';
import type { Recipe } from '../../../src/host/recipe/recipe.js';
import { Rig } from '../../../src/sim/rig.js';
import { type DongleOptions, SimulatedDongle } from '../../../src/sim/simulated-dongle.js';
import { Stm32 } from '../../../src/sim/stm32/index.js';
import { data, FLASH, planned, program } from '../plan/helpers.js';

/** A job for a G071, whose firmware differs with the seed. */
export function jobOf(seed: number, sizeBytes = 3000, overrides: Partial<Recipe> = {}) {
  const { bytes: firmware } = program(FLASH, sizeBytes);
  firmware.set(data(0, sizeBytes - 16, seed).bytes, 16);
  return {
    firmware,
    bytes: encodeJob(
      planned('G071RB', [{ address: FLASH, bytes: firmware }], { name: `job ${seed}`, ...overrides }).plan,
    ),
  };
}

/** A dongle that is not yet powered, and a blank board. */
export function desk(options: DongleOptions = {}, part = 'G071RB', faults: string[] = []) {
  const rig = new Rig();
  const dongle = new SimulatedDongle(rig, options);
  const board = new Stm32(rig, findPart(part), { faults });
  const { link, pico } = dongle;
  return {
    rig,
    dongle,
    board,
    pico,
    link,
    repl: link.repl,
    store: ({ bytes }: { bytes: Uint8Array }, replace?: string) =>
      link.call('store', { sizeBytes: bytes.length, replace }, { job: bytes }),
    pressWrites({ firmware }: { firmware: Uint8Array }) {
      dongle.awaitReady();
      const { ok, error } = dongle.press();
      assert.ok(ok, JSON.stringify(error));
      assert.ok(Buffer.from(firmware).equals(board.flash.subarray(0, firmware.length)));
    },
  };
}

/** The code of the error that a promise is rejected with. */
export function codeOf(promise: Promise<unknown>): Promise<string> {
  return promise.then(
    () => 'no error',
    (error) => error.code ?? error.error?.code ?? String(error),
  );
}
