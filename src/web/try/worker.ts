/** The simulator's side of the Try tab. A run blocks for seconds, so it has a thread of its own. */
import type { Phase } from '../../dongle/contract/outcome.js';
import { blinksFor } from '../../dongle/contract/blink-codes.js';
import type { Values } from '../../dongle/contract/messages.js';
import { checkValues } from '../../host/bench/run.js';
import { decodeJob } from '../../host/pack/decode.js';
import { explain } from '../../host/report/explain.js';
import { phaseRows, runWarnings } from '../../host/report/run-report.js';
import { AS_SHIPPED, pinsFor, Simulation } from '../../sim/simulation.js';
import { namedWires } from '../../sim/vcd.js';
import { type Trouble, troubleOf } from '../widgets.js';
import { record, type Recording } from './recording.js';

export interface Press {
  readonly job: Uint8Array;
  /** Absent to leave the last board in place. */
  readonly newBoard?: { readonly faults: string[] };
  readonly values?: Values;
}

export interface Tried {
  /** Absent for a pass. */
  readonly failure?: Trouble & { readonly blinks: number };
  readonly rows: string[][];
  readonly warnings: string[];
  readonly busMs: number;
  readonly recording: Recording;
}

export type Report = { phase: Phase } | { tried: Tried } | { trouble: Trouble };

/** One worker serves one job. */
export function serve(): void {
  let simulation: Simulation | undefined;
  const press = async ({ job, newBoard, values }: Press): Promise<Tried> => {
    const { manifest } = decodeJob(job, 'the job');
    checkValues(manifest.unit?.scanned, values);
    const faults = [AS_SHIPPED, ...(newBoard?.faults ?? [])];
    if (simulation && newBoard) simulation.swapBoard({ faults, uid: crypto.getRandomValues(new Uint8Array(12)) });
    simulation ??= await Simulation.start(job, { faults, inUf2: true, settings: { pins: pinsFor(manifest) } });
    return run(simulation, values);
  };
  onmessage = ({ data }: MessageEvent<Press>) =>
    void press(data).then(
      (tried) => report({ tried }),
      (error) => report({ trouble: troubleOf(error) }),
    );
}

async function run(simulation: Simulation, values?: Values): Promise<Tried> {
  const { rig, dongle, job } = simulation;
  const recorder = record(rig.clock, [
    ...namedWires(rig, job.manifest.target.bus),
    { name: 'LED', wire: dongle.wires.led },
  ]);
  const { result, busMs, violations } = await simulation.runWith(values, (event) => {
    if (event.event !== 'phase') return;
    recorder.mark(event.phase);
    report({ phase: event.phase });
  });
  const failure = result.error && {
    ...troubleOf(explain(result, { part: job.part, target: job.manifest.target })),
    blinks: blinksFor(result.error.code),
  };
  const warnings = [
    ...runWarnings(result),
    ...violations.map((violation) => `the simulator saw a violation at ${violation}`),
  ];
  return { failure, rows: phaseRows(job, result), warnings, busMs, recording: recorder.finish() };
}

function report(message: Report): void {
  postMessage(message);
}
