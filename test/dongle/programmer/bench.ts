import * as assert from 'uvu/assert';
import { explain } from '../../../src/host/report/explain.js';
import { type BankMode, findPart, type Part } from '../../../src/host/devices/index.js';
import { encodeJob } from '../../../src/host/pack/encode.js';
import { planJob } from '../../../src/host/plan/planner.js';
import { type Recipe, recipeFor } from '../../../src/host/recipe/recipe.js';
import { type Observation, Simulation, type SimulationOptions } from '../../../src/sim/simulation.js';
import { DEFAULT_PINS } from '../../../src/dongle/contract/settings.js';
import { randomBytes } from '../../support/random.js';

export const FLASH = 0x08000000;
export const WITH_POWER = { settings: { pins: { ...DEFAULT_PINS, power: 8 } } };
export const ERASES = [0x44, 0x45];
export const WRITES = [0x31, 0x32];

interface Setup extends SimulationOptions {
  /** Where the firmware goes, as offsets from the start of flash and sizes. */
  at?: [offset: number, sizeBytes: number][];
  recipe?: Partial<Recipe>;
  banks?: BankMode;
}

/** Flash that is full of other firmware, in which no page is like another. */
export function oldFirmware({ flashBytes }: Part) {
  return Buffer.alloc(flashBytes, randomBytes(4099, 99));
}

/** A dongle with a job of random bytes, and a board that holds other firmware unless `flash` says otherwise. */
export async function bench(partOrName: Part | string, { at = [[0, 3000]], recipe, banks, ...options }: Setup = {}) {
  const part = typeof partOrName === 'string' ? findPart(partOrName, banks) : partOrName;
  const image = at.map(([offset, sizeBytes], i) => ({ address: FLASH + offset, bytes: randomBytes(sizeBytes, i + 1) }));
  const { plan } = planJob(recipeFor(part, image, recipe));
  const target = typeof options.target === 'string' ? findPart(options.target) : (options.target ?? part);
  const simulation = await Simulation.start(encodeJob(plan), {
    inUf2: true,
    flash: oldFirmware(target),
    ...options,
    target,
  });
  const before = Buffer.from(simulation.board.flash);
  const holdsImage = () =>
    image.every(
      ({ address, bytes }) =>
        Buffer.compare(simulation.board.flash.subarray(address - FLASH).subarray(0, bytes.length), bytes) === 0,
    );

  return {
    simulation,
    board: simulation.board,
    before,
    image,
    holdsImage,
    sent: (...opcodes: number[]) => simulation.board.log.filter(({ opcode }) => opcodes.includes(opcode)),
    untouched: () => before.equals(simulation.board.flash),
    passes(): Observation {
      const seen = simulation.press();
      assert.ok(seen.result.ok, JSON.stringify(seen.result.error));
      assert.ok(holdsImage(), 'the flash holds the image');
      return seen;
    },
    /** Returns the run with the words that the command line has for it. */
    fails(code: string) {
      const seen = simulation.press();
      assert.is(seen.result.error?.code, code);
      assert.is(seen.result.ok, false);
      const { message, hint } = explain(seen.result, { part, target: plan.manifest.target });
      return { ...seen, error: seen.result.error!, words: `${message}\n${hint}` };
    },
  };
}
