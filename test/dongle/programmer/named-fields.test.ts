import * as assert from 'uvu/assert';
import { findField, findPart, valueOf } from '../../../src/host/devices/index.js';
import { encodeJob } from '../../../src/host/pack/encode.js';
import type { Recipe } from '../../../src/host/recipe/recipe.js';
import { explain } from '../../../src/host/report/explain.js';
import { Simulation } from '../../../src/sim/simulation.js';
import { planned } from '../../host/plan/helpers.js';
import { suite } from '../../support/suite.js';
import { WRITES } from './bench.js';

const test = suite('what is compared after a change of settings');

/** A job with no firmware, on a board that has some. */
async function start(name: string, recipe: Partial<Recipe>, faults: string[] = []) {
  const part = findPart(name);
  const { plan } = planned(part, [], { start: 'none', ...recipe });
  const simulation = await Simulation.start(encodeJob(plan), {
    inUf2: true,
    target: part,
    flash: new Uint8Array(8),
    faults,
  });
  const field = (fieldName: string) => valueOf(findField(part, fieldName), simulation.board.optionBytes);
  return { simulation, board: simulation.board, field };
}

const WATCHDOG = { options: { IWDG_SW: 0 } };

test('a write that disturbs another field of its area fails, on every kind of option bytes', async () => {
  for (const name of [
    'F072RB',
    'F411CE',
    'F746ZG',
    'G071RB',
    'L071KB',
    'L476RG',
    'U575ZI',
    'H563ZI',
    'H743ZI',
    'WB55RG',
  ]) {
    const { simulation } = await start(name, WATCHDOG, ['options-disturbed']);
    const { result } = simulation.press();
    assert.is(result.error?.code, 'options-failed', name);
    assert.match(explain(result).message, 'a field that the job does not set');
    simulation.swapBoard({ flash: new Uint8Array(8) });
    assert.ok(simulation.press().result.ok, name);
  }
});

test('noise during the read-back does not turn the disturbed field into a pass', async () => {
  // The G431 hides its unique ID, so every step is begun again.
  for (const name of ['U575ZI', 'G431RB']) {
    const { simulation, board, field } = await start(name, WATCHDOG, ['options-disturbed']);
    const unwatch = simulation.rig.scl.watch(() => {
      const written = board.log.findIndex(({ opcode }) => WRITES.includes(opcode));
      const isReadBack =
        written >= 0 && board.log.slice(written + 1).some(({ address }) => address === board.log[written].address);
      if (!isReadBack) return;
      unwatch();
      board.addFault('nack-byte=1');
    });
    const { result } = simulation.press();
    assert.equal([result.error?.code, result.retries, field('IWDG_SW')], ['options-failed', 1, 0], name);
  }
});

test("an H5's product state goes by Special, last, and fails if the ROM shows another", async () => {
  const recipe = (state: number) => ({
    options: { PRODUCT_STATE: state, IWDG_SW: 0 },
    allowPermanent: ['PRODUCT_STATE'],
  });
  const closed = await start('H563ZI', recipe(0x72));
  const { result } = closed.simulation.press();
  assert.equal(
    [result.ok, result.unconfirmed, closed.field('PRODUCT_STATE'), closed.field('IWDG_SW')],
    [true, true, 0x72, 0],
  );
  assert.equal(closed.board.log.at(-1)!.payload, Uint8Array.of(0, 0, 0, 0x72));
  assert.equal(closed.board.harm, ['permanent state: the product state is 0x72']);

  const provisioning = await start('H503RB', recipe(0x17));
  for (const changed of [true, false]) {
    const seen = provisioning.simulation.press().result;
    assert.equal([seen.ok, seen.unconfirmed, seen.changed], [true, false, changed]);
  }

  const ignored = await start('H563ZI', { ...recipe(0x5c), options: { PRODUCT_STATE: 0x5c } }, ['options-ignored']);
  assert.is(ignored.simulation.press().result.error?.code, 'options-failed');
});

test('a job that was allowed to risk the ROM passes where the ROM survives, and the simulator names the harm where not', async () => {
  const cases: [string, Partial<Recipe>][] = [
    ['G071RB', { options: { RAM_PARITY_CHECK: 0 }, allowPermanent: ['RAM_PARITY_CHECK'], readProtection: 1 }],
    ['H723ZG', { options: { TCM_AXI_SHARED: 1 }, allowPermanent: ['TCM_AXI_SHARED'], readProtection: 1 }],
  ];
  for (const [name, recipe] of cases) {
    const mended = await start(name, recipe, ['mended-rom']);
    assert.equal([mended.simulation.press().result.error, mended.board.harm], [undefined, []], name);
    assert.is(mended.simulation.press().result.error?.code, 'protected', name);
    // The fault strikes at the ROM's next start, which on an H72x comes only after the run.
    const faulty = await start(name, recipe);
    faulty.simulation.press();
    assert.is(faulty.simulation.press().result.error?.code, 'no-answer', name);
    assert.match(faulty.board.harm.join(), /^ROM unreachable: V\d/);
  }
});

test.run();
