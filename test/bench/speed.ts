// The figures of docs/performance.md, on real Kaluma in simulated time:
//   npm run bench -- [--miss-cycles N] [--bundle FILE] [part of a title]...
import { readFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { findPart } from '../../src/host/devices/index.js';
import { bundleLabel } from '../../src/host/link/bundle.js';
import { readBundle } from '../../src/sim/bundle-file.js';
import { encodeJob } from '../../src/host/pack/encode.js';
import { floorMs } from '../../src/host/plan/floor.js';
import { planJob } from '../../src/host/plan/planner.js';
import { type Recipe, recipeFor } from '../../src/host/recipe/recipe.js';
import { MS, SECOND } from '../../src/sim/clock.js';
import { readEmulatorFiles } from '../../src/cli/emulator-files.js';
import { Rig } from '../../src/sim/rig.js';
import { Simulation, type SimulationOptions } from '../../src/sim/simulation.js';
import { Stm32 } from '../../src/sim/stm32/index.js';
import { runStm32flash } from '../sim/stm32/stm32flash.js';
import { scratch } from '../support/files.js';
import { randomBytes } from '../support/random.js';

const { values, positionals } = parseArgs({
  options: { 'miss-cycles': { type: 'string' }, bundle: { type: 'string' } },
  allowPositionals: true,
});
const emulator = {
  ...readEmulatorFiles(),
  missCycles: values['miss-cycles'] ? Number(values['miss-cycles']) : undefined,
};
const script = values.bundle ? readFileSync(values.bundle, 'ascii') : readBundle().code;
const firmware = (kib: number) => randomBytes(kib * 1024, 1);
const otherFirmware = (kib: number) => randomBytes(kib * 1024, 2);

async function measure(name: string, kib: number, recipe: Partial<Recipe>, options: SimulationOptions = {}) {
  const part = findPart(name);
  const bytes = firmware(kib);
  const { plan } = planJob(recipeFor(part, [{ address: part.device.flashBase, bytes }], recipe));
  const simulation = await Simulation.start(encodeJob(plan), {
    flash: otherFirmware(kib),
    emulator,
    script,
    ...options,
  });
  const seen = simulation.press();
  const right = Buffer.compare(simulation.board.flash.subarray(0, bytes.length), bytes) === 0;
  if (!seen.result.ok || seen.result.retries > 0 || !right || seen.violations.length > 0) {
    throw new Error(`${name} did not pass cleanly: ${JSON.stringify(seen)}`);
  }
  const heapPeak = Number(await simulation.dongle.link.repl.evaluate('process.memoryUsage().heapPeak'));
  return { ...seen, heapPeak, floorMs: floorMs(plan, part), simulation };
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

function report(title: string, seen: Measured, figure: number, unit: string, goal: string, met: boolean) {
  const { busMs, leadMs, tailMs, heapPeak, result } = seen;
  console.log(
    `${title}: ${busMs.toFixed(0)} ms, ${figure.toFixed(3)} ${unit} (goal ${goal}: ${met ? 'met' : 'missed'})`,
  );
  console.log(
    `    floor ${seen.floorMs.toFixed(0)} ms, lead ${leadMs.toFixed(0)} ms, tail ${tailMs.toFixed(0)} ms, heap peak ${heapPeak}`,
  );
  console.log(`    ${JSON.stringify(result.phaseMs)}`);
}

const against = (title: string, seen: Measured, baseMs: number, unit: string, goal: number) =>
  report(title, seen, seen.busMs / baseMs, unit, `${goal}`, seen.busMs / baseMs <= goal);

const ROWS: Record<string, () => Promise<void>> = {
  async 'G071 400 kHz'() {
    const full = await measure('STM32G071RB', 64, { khz: 400 });
    against('G071, 64 KiB, 400 kHz', full, full.floorMs, 'x floor', 1.05);
  },
  async 'G071 1 MHz'() {
    const full = await measure('STM32G071RB', 64, { khz: 1000 });
    const rivalMs = await stm32flashMs();
    against('G071, 64 KiB, 1 MHz', full, full.floorMs, 'x floor', 1.1);
    against(`The same against stm32flash's ${rivalMs.toFixed(0)} ms`, full, rivalMs, 'x its time', 0.85);
    full.simulation.board.flash[30_000] ^= 1;
    const again = full.simulation.press();
    if (!again.result.ok || again.result.pagesErased !== 2) throw new Error(JSON.stringify(again));
    against('The same with one page changed', { ...full, ...again }, full.busMs, 'x the full run', 0.15);
  },
  async F072() {
    const seen = await measure('STM32F072RB', 64, { khz: 400 });
    against('F072, 64 KiB, 400 kHz', seen, seen.floorMs, 'x floor', 1.1);
  },
  async 'H503 2.5 MHz'() {
    const seen = await measure('STM32H503RB', 128, { bus: 'i3c', khz: 2500 });
    against('H503, 128 KiB, I3C at 2.5 MHz', seen, seen.floorMs, 'x floor', 1.25);
  },
  async 'H503 12.5 MHz'() {
    const seen = await measure('STM32H503RB', 128, { bus: 'i3c', khz: 12_500 });
    report('H503, 128 KiB, I3C at 12.5 MHz', seen, seen.busMs / seen.floorMs, 'x floor', 'no stall', true);
  },
  async GPIO() {
    const seen = await measure('STM32G071RB', 1, {}, { settings: { driver: 'gpio' } });
    report('Plain GPIO, 1 KiB', seen, seen.meanKhz!, 'kHz inside frames', '9', seen.meanKhz! >= 9);
  },
  async 'ten times'() {
    const small = await measure('STM32G491RE', 40, { khz: 1000 }, { inUf2: true });
    const large = await measure('STM32G491RE', 400, { khz: 1000 }, { inUf2: true });
    const ratio = large.busMs / 10 / small.busMs;
    report(
      `G491, 400 KiB against 40 KiB (heap peak ${small.heapPeak})`,
      large,
      ratio,
      'x the time per byte',
      '0.95 to 1.05',
      Math.abs(ratio - 1) <= 0.05,
    );
  },
  async 'power-up'() {
    const { simulation } = await measure('STM32G071RB', 1, {});
    const { pico, wires } = simulation.dongle;
    const { clock } = simulation.rig;
    const startNs = clock.nowNs;
    pico.powerOn();
    pico.run(10 * SECOND, () => !wires.led.high && wires.busy.high); // until the last pass has gone from the pins
    pico.run(10 * SECOND, () => wires.led.high);
    const readyMs = (clock.nowNs - startNs) / MS;
    pico.run(10 * SECOND, () => !wires.busy.high);
    console.log(
      `Power-up to ready: ${readyMs.toFixed(0)} ms; with a 1 KiB job checked and its driver loaded, ${((clock.nowNs - startNs) / MS).toFixed(0)} ms`,
    );
  },
};

console.log(`Bundle ${bundleLabel(script)?.build}: ${script.length} bytes`);
for (const [title, row] of Object.entries(ROWS)) {
  if (positionals.length === 0 || positionals.some((part) => title.includes(part))) await row();
}
