// The figures of docs/performance.md, on real Kaluma in simulated time:
//   npm run bench -- [--miss-cycles N] [part of a title]...
import { parseArgs } from 'node:util';
import { findPart } from '../../src/host/devices/index.js';
import { readBundle } from '../../src/sim/bundle-file.js';
import { encodeJob } from '../../src/host/pack/encode.js';
import { floorMs } from '../../src/host/plan/floor.js';
import { planJob } from '../../src/host/plan/planner.js';
import { type Recipe, recipeFor } from '../../src/host/recipe/recipe.js';
import { MS, SECOND } from '../../src/sim/clock.js';
import { readEmulatorFiles } from '../../src/node/emulator-files.js';
import { Rig } from '../../src/sim/rig.js';
import { Simulation, type SimulationOptions } from '../../src/sim/simulation.js';
import { Stm32 } from '../../src/sim/stm32/index.js';
import { runStm32flash } from '../sim/stm32/stm32flash.js';
import { HEAP_BUDGET_BYTES, heapPeakOf } from '../support/emulator.js';
import { scratch } from '../support/files.js';
import { randomBytes } from '../support/random.js';

const { values, positionals } = parseArgs({
  options: { 'miss-cycles': { type: 'string' } },
  allowPositionals: true,
});
const emulator = {
  ...readEmulatorFiles(),
  missCycles: values['miss-cycles'] ? Number(values['miss-cycles']) : undefined,
};
const READY_BUDGET_MS = 1600;
const firmware = (kib: number) => randomBytes(kib * 1024, 1);
const otherFirmware = (kib: number) => randomBytes(kib * 1024, 2);

async function measure(name: string, kib: number, recipe: Partial<Recipe>, options: SimulationOptions = {}) {
  const part = findPart(name);
  const bytes = firmware(kib);
  const { plan } = planJob(recipeFor(part, [{ address: part.device.flashBase, bytes }], recipe));
  const simulation = await Simulation.start(encodeJob(plan), {
    flash: otherFirmware(kib),
    emulator,
    ...options,
  });
  const seen = simulation.press();
  const right = Buffer.compare(simulation.board.flash.subarray(0, bytes.length), bytes) === 0;
  if (!seen.result.ok || seen.result.retries > 0 || !right || seen.violations.length > 0) {
    throw new Error(`${name} did not pass cleanly: ${JSON.stringify(seen)}`);
  }
  return { ...seen, heapPeak: await heapPeakOf(simulation), floorMs: floorMs(plan, part), simulation };
}

type Measured = Awaited<ReturnType<typeof measure>>;

async function stm32flashMs() {
  const rig = new Rig();
  const board = new Stm32(rig, findPart('STM32G071RB'), { flash: otherFirmware(64), controlPins: false });
  const file = scratch({ 'app.bin': firmware(64) })('app.bin');
  rig.clock.advance(10 * MS);
  const { status, output, chargedNs } = await runStm32flash(rig, board, 1000, [
    '-w',
    file,
    '-v',
    '-S',
    '0x08000000:65536',
  ]);
  if (status !== 0) throw new Error(output);
  return chargedNs / MS;
}

const within = (figure: number, budget: number) => `${figure <= budget ? 'within' : 'OVER'} the budget of ${budget}`;

function report(title: string, { busMs, floorMs, leadMs, tailMs, heapPeak, result }: Measured, figure: string) {
  console.log(`${title}: ${busMs.toFixed(0)} ms, ${figure}`);
  console.log(`    floor ${floorMs.toFixed(0)} ms, lead ${leadMs.toFixed(0)} ms, tail ${tailMs.toFixed(0)} ms`);
  console.log(`    heap peak ${heapPeak}, ${within(heapPeak, HEAP_BUDGET_BYTES)}`);
  console.log(`    ${JSON.stringify(result.phaseMs)}`);
}

const times = ({ busMs }: Measured, baseMs: number, base: string) => `${(busMs / baseMs).toFixed(3)} x ${base}`;
const againstFloor = (title: string, seen: Measured) => report(title, seen, times(seen, seen.floorMs, 'the floor'));

async function powerUp(name: string, recipe: Partial<Recipe>) {
  const { simulation } = await measure(name, 1, recipe);
  const { pico, wires } = simulation.dongle;
  const { clock } = simulation.rig;
  const startNs = clock.nowNs;
  const msUntil = (done: () => boolean) => (pico.run(10 * SECOND, done), Math.round((clock.nowNs - startNs) / MS));
  pico.powerOn();
  msUntil(() => !wires.led.high && wires.busy.high); // until the last pass has gone from the pins
  const [readyMs, idleMs] = [msUntil(() => wires.led.high), msUntil(() => !wires.busy.high)];
  console.log(`Power-up to the ready light: ${readyMs} ms, ${within(readyMs, READY_BUDGET_MS)}`);
  console.log(`    with a 1 KiB job for ${recipe.bus} checked and its driver loaded, BUSY ends at ${idleMs} ms`);
}

const ROWS: Record<string, () => Promise<void>> = {
  async 'G071 400 kHz'() {
    againstFloor('G071, 64 KiB, 400 kHz', await measure('STM32G071RB', 64, { khz: 400 }));
  },
  async 'G071 1 MHz'() {
    const full = await measure('STM32G071RB', 64, { khz: 1000 });
    const rivalMs = await stm32flashMs();
    againstFloor('G071, 64 KiB, 1 MHz', full);
    console.log(`    ${times(full, rivalMs, `stm32flash's ${rivalMs.toFixed(0)} ms`)}`);
    full.simulation.board.flash[30_000] ^= 1;
    const again = { ...full, ...full.simulation.press(), heapPeak: await heapPeakOf(full.simulation) };
    if (!again.result.ok || again.result.pagesErased !== 2) throw new Error(JSON.stringify(again.result));
    report('The same with one page changed', again, times(again, full.busMs, 'the full run'));
  },
  async F072() {
    againstFloor('F072, 64 KiB, 400 kHz', await measure('STM32F072RB', 64, { khz: 400 }));
  },
  async 'H503 2.5 MHz'() {
    againstFloor('H503, 128 KiB, I3C at 2.5 MHz', await measure('STM32H503RB', 128, { bus: 'i3c', khz: 2500 }));
  },
  async 'H503 12.5 MHz'() {
    againstFloor('H503, 128 KiB, I3C at 12.5 MHz', await measure('STM32H503RB', 128, { bus: 'i3c', khz: 12_500 }));
  },
  async GPIO() {
    const seen = await measure('STM32G071RB', 1, {}, { settings: { driver: 'gpio' } });
    report('Plain GPIO, 1 KiB', seen, `${seen.meanKhz!.toFixed(2)} kHz inside frames`);
  },
  async 'ten times'() {
    const small = await measure('STM32G491RE', 40, { khz: 1000 }, { inUf2: true });
    const large = await measure('STM32G491RE', 400, { khz: 1000 }, { inUf2: true });
    againstFloor('G491, 40 KiB, 1 MHz, from a UF2', small);
    report('The same with 400 KiB', large, times(large, 10 * small.busMs, 'the time per byte'));
  },
  async 'power-up'() {
    await powerUp('STM32G071RB', { bus: 'i2c' });
    await powerUp('STM32H503RB', { bus: 'i3c' });
  },
};

const bundle = readBundle();
console.log(`Bundle ${bundle.build}: ${bundle.code.length} bytes`);
for (const [title, row] of Object.entries(ROWS)) {
  if (positionals.length === 0 || positionals.some((part) => title.includes(part))) await row();
}
