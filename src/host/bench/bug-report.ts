/**
 * One file to attach to a bug report. It holds no firmware, no unique ID, and nothing of a job or a record but sizes.
 */
import type { Diagnosis, Status } from '../../dongle/contract/messages.js';
import { toHex } from '../bytes.js';
import { findPart } from '../devices/index.js';
import { DongleError } from '../dongle-error.js';
import type { Bundle } from '../pack/bundle.js';
import { type Dongle, Refusal } from '../link/dongle.js';
import type { Greeting } from '../link/handshake.js';
import { targetFor } from '../plan/target.js';
import { explain } from '../report/explain.js';
import { INPUT_DELAY_NS } from '../transports/input-delay.js';
import { transportOf } from '../transports/table.js';
import type { Bench, BoardFlags, Found } from './bench.js';
import { type Examination, examine } from './doctor.js';

const REPORT_FORMAT = 1;
/** What the dongle's fixed pieces of JavaScript take on the full Pico, with its model of the flash cache. */
export const MODEL_WORK_US: Diagnosis['workUs'] = { loop: 22_700, calls: 55_300 };

interface Measurements extends Partial<Diagnosis> {
  optionBytes?: string;
  /** Why something is missing. */
  notMeasured: string[];
}

/**
 * Examines the dongle as `examine` does, and gives the text of a report whether or not that has failed.
 * @param computer Its system and runtime.
 */
export async function examineForReport(
  dongle: Dongle,
  greeting: Greeting,
  bench: Bench,
  ours: Bundle,
  { computer, device, banks }: BoardFlags & { computer: string },
): Promise<Examination & { report: string }> {
  const measured: Measurements = { notMeasured: [] };
  const tryTo = async (what: string, task: () => Promise<unknown>): Promise<void> => {
    try {
      await task();
    } catch (thrown) {
      const error = thrown instanceof Refusal ? explain(thrown.error) : thrown;
      if (!(error instanceof DongleError)) throw error;
      measured.notMeasured.push(`${what}: ${error.message}. ${error.hint}`);
    }
  };
  const measure = async (found?: Found): Promise<void> => {
    const target = targetFor(found?.part ?? (device === undefined ? undefined : findPart(device, banks)), bench.bus);
    await tryTo('speed, files and wires', async () =>
      Object.assign(
        measured,
        await dongle.call('diagnose', { target, skipRise: !transportOf(target.bus).wires[0].pullUp }),
      ),
    );
    if (!found || found.board.locked) return;
    await tryTo(
      'option bytes',
      async () => (measured.optionBytes = toHex(await bench.read(found.part, found.part.device.options.areas[0]))),
    );
  };
  const seen = await examine(dongle, greeting, bench, ours, measure);
  const { status, found, wiring, checks } = seen;
  const { workUs, riseNs, files, traffic, optionBytes, notMeasured } = measured;
  const onTheWire = (seenNs?: number | null): number | null =>
    typeof seenNs === 'number' ? Math.max(0, seenNs - INPUT_DELAY_NS) : null;
  const report = {
    format: REPORT_FORMAT,
    versions: {
      tapflash: `${ours.version} ${ours.build}`,
      computer,
      kaluma: `${greeting.kaluma} ${greeting.board} ${greeting.arch}`,
      bundle: status ? `${status.version} ${status.build}` : null,
    },
    // A job's name may be a product's that is not public yet.
    checks: checks.map((check) =>
      check.name === 'Job' && check.verdict === 'ok' ? { ...check, detail: 'selected' } : check,
    ),
    settings: status?.settings ?? null,
    heap: status ? { usedBytes: status.heapUsed, peakBytes: status.heapPeak } : null,
    javascript: workUs
      ? { workUs, modelUs: MODEL_WORK_US, timesTheModel: Number((workUs.calls / MODEL_WORK_US.calls).toFixed(2)) }
      : null,
    fileSystem: status ? fileSystemOf(status, files) : null,
    riseNs: {
      sda: onTheWire(riseNs?.sda),
      scl: onTheWire(riseNs?.scl),
      nrst: wiring?.resetRiseUs === undefined ? null : wiring.resetRiseUs * 1000,
    },
    rom: found ? { ...found.board, uid: undefined, showsUid: !!found.board.uid, optionBytes } : null,
    traffic: traffic ?? null,
    notMeasured,
  };
  return { ...seen, report: `${JSON.stringify(report, undefined, 2)}\n` };
}

/** A file that is named after a board is numbered instead. */
function nameless([name, sizeBytes]: [string, number], index: number): [string, number] {
  return [name.replace(/(?<=^board-).*/, String(index)), sizeBytes];
}

function fileSystemOf({ fault, strayWrites, freeBytes, boots }: Status, files: Diagnosis['files'] = []): object {
  // Release 0.1 has no guard, and counts nothing.
  const guarded = strayWrites !== undefined && fault?.code !== 'storage-unsafe';
  return { guarded, strayWrites, freeBytes, boots, files: Object.fromEntries(files.map(nameless)) };
}
