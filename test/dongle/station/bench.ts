/** A dongle on a bench, with the few things that the station's tests do to it and see of it. */
import * as assert from 'uvu/assert';
import { DISK } from '../../../src/node/disk.js';
import { toIntelHex } from '../../../src/host/firmware/index.js';
import { type LogRecord, readLog } from '../../../src/host/link/log.js';
import { loadJob } from '../../../src/host/load/load.js';
import { MS } from '../../../src/sim/clock.js';
import type { LightPico } from '../../../src/sim/pico/light/light-pico.js';
import { Simulation, type SimulationOptions } from '../../../src/sim/simulation.js';
import type { Wire } from '../../../src/sim/wire.js';
import { DEFAULT_PINS } from '../../../src/dongle/contract/settings.js';
import { FLASH, program } from '../../host/plan/helpers.js';
import { scratch } from '../../support/files.js';

export const APP = program(FLASH, 64);
/** Where each board's own bytes go: its serial number here, and its row 32 bytes on. */
export const UNIT = FLASH + 0x40;
export const SERIAL = `[serial]\naddress = ${UNIT}\nstart = 1001\npattern = "TF-{n:06}"\n`;
export const ROWS = `[units]\nfile = "units.csv"\n[units.columns]
MAC = { address = ${UNIT + 32}, form = "hex", size = 6 }
Key = { address = ${UNIT + 40}, form = "hex", size = 8, secret = true }\n`;
export const EVERY_PIN = { ...DEFAULT_PINS, pass: 16, fail: 17, buzzer: 18, power: 8, sense: 9 };

export const macOf = (row: number) => `02005e10${row.toString(16).padStart(4, '0')}`;
export const keyOf = (row: number) => `5ec2e7c0ffee${row.toString(16).padStart(4, '0')}`;
export const rowsCsv = (rows: number[]) => `MAC;Key\n${rows.map((row) => `${macOf(row)};${keyOf(row)}\n`).join('')}`;
export const upTo = (count: number) => Array.from({ length: count }, (_, i) => i + 1);

/** A job named "pump", from a recipe with these further keys. */
export function jobOf(keys = '', { app = APP, device = 'STM32G071RB', csv = '', name = 'pump' } = {}) {
  const recipe = `name = ${JSON.stringify(name)}\nversion = "1.10"\nfiles = "app.hex"\ndevice = "${device}"\n${keys}`;
  return loadJob(DISK, [scratch({ 'r.toml': recipe, 'app.hex': toIntelHex([app]), 'units.csv': csv })('r.toml')]).bytes;
}

export async function bench(job = jobOf(), options: SimulationOptions = {}) {
  const sim = await Simulation.start(job, options);
  const { dongle, rig } = sim;
  const { pico, link } = dongle;
  const nowMs = () => rig.clock.nowNs / MS;
  const wait = (ms: number) => void pico.run(ms * MS);
  return {
    sim,
    dongle,
    pico,
    link,
    wires: dongle.wires,
    results: dongle.results,
    /** On the light Pico. */
    files: (pico as LightPico).files,
    nowMs,
    wait,
    after: (ms: number, action: () => void) => rig.clock.after(ms * MS, action),
    /** Lets 100 ms pass first, so that the inputs have been seen idle. */
    press: () => (wait(100), dongle.press()),
    log: () => readLog(link),
    status: () => link.call('status', {}),
    /** In place of the selected job. */
    async deploy(next: Uint8Array) {
      const replace = (await link.call('status', {})).selected ?? undefined;
      await link.call('store', { sizeBytes: next.length, replace }, { job: next });
    },
    /** The board's flash at an address, in hex. */
    hexAt: (address: number, sizeBytes: number) =>
      Buffer.from(sim.board.flash.subarray(address - FLASH, address - FLASH + sizeBytes)).toString('hex'),
    /** Every edge of a wire from now on. */
    edgesOf(wire: Wire) {
      const edges: { ms: number; high: boolean }[] = [];
      wire.watch((high) => edges.push({ ms: nowMs(), high }));
      return edges;
    },
    /** Calls back once, at the next edge of a wire that finds the condition true. */
    when(wire: Wire, condition: () => unknown, action: () => void) {
      const stop = wire.watch(() => condition() && (stop(), rig.clock.after(1, action)));
    },
  };
}

export type Bench = Awaited<ReturnType<typeof bench>>;

/** Whether the board is being sent a Write Memory, or has been. */
export const isWriting = ({ sim }: Bench) => sim.board.log.some(({ opcode }) => opcode === 0x31 || opcode === 0x32);

/** The serial number that a board's flash holds, by the pattern of `SERIAL`. */
export const serialIn = (flash: Uint8Array) => Buffer.from(flash).toString('latin1', UNIT - FLASH, UNIT - FLASH + 9);

export function assertPass(result: { ok: boolean; error?: object }) {
  assert.ok(result.ok, JSON.stringify(result.error));
}

/** Makes the light Pico's file system fail at every change to a file whose name starts so, until undone. */
export function breakWrites({ files }: Bench, prefix: string) {
  files.set = (name, bytes) => {
    if (name.startsWith(prefix)) throw new Error('No space left on device');
    return Map.prototype.set.call(files, name, bytes) as typeof files;
  };
  return () => Reflect.deleteProperty(files, 'set');
}

/** Asserts that each number of `SERIAL`, from `first` on, is in exactly one record. */
export function assertEveryNumberExplained(records: readonly LogRecord[], first = 1001) {
  const serials = records.flatMap(({ serial }) => serial ?? []);
  assert.equal(
    serials,
    serials.map((_, i) => `TF-${String(first + i).padStart(6, '0')}`),
  );
}

/** The files of a log that has just become full, by name. */
export function fullLog(jobId = '37b3ea1ef0ff6fe2') {
  const files = new Map<string, string>();
  for (let sequence = 1; files.size < 17;) {
    const name = `log-${sequence}`;
    let text = `{"format":1,"id":"${jobId}","name":"pump","version":"1.10","part":"STM32G071RB"}\n`;
    for (; text.length < 12_010; sequence++) {
      text += `[${sequence},1,${10_000 + sequence},1900000000,"KwBBAA1QS1M5MjUg","X-${100_000 + sequence}",0,0,32,2,2838,6180,240,0,7]\n`;
    }
    files.set(name, text);
  }
  return files;
}
