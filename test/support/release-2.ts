/**
 * What commit e1e50dd, release 0.2.0, really wrote and printed. Its jobs are for an STM32G071RB, and their firmware is
 * `firmwareOf`. A serial number goes to 0x08000100, a MAC to 0x08000120 and a secret key to 0x08000128.
 *
 *     job    came by                   counts                                   has given out
 *     pump   line.uf2, --count 4       numbers and rows                         TF-001001 and 1002, rows 1 and 2
 *     fan    line.uf2                  a quota of 3                             two passes
 *     valve  deploy, twice             numbers, and a unique MAC is scanned     TF-003001 and 3002, of lots up to 3005
 *     door   deploy door.tfj           numbers and rows, with no register       TF-004001, row 1
 *     meter  deploy --count 5          numbers, and preserves 0x08000400+64     TF-005001 and 5002
 *
 *     line.uf2        uf2 pump.toml fan.toml --dongle SIM0000000000002 --count 4 --pin pass=16
 *     simulator.json  that dongle, labelled "bench 2", after ten runs. The third failed. The power went in the tenth,
 *                     once the board was erased and TF-005002 was taken, and the dongle has not started since
 *     exported.csv    log --csv --clear, after the first run
 *     pump.toml       with its firmware and sheet, and the register of all these lots beside it
 *     printed.jsonl   commands with --json, each on a fresh copy of these files
 *     crowded-24.json 24 deployed jobs, with a serial number and two columns
 *     crowded-30.json 30 jobs from a UF2, with only a serial number
 *
 * In the last two, job N is "product-N", has a lot of 8 from N001, and has passed one board. Each holds the dongle's
 * files and shelf, and the jobs, counters and records that the light Pico gave for them.
 */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { writeUf2 } from '../host/link/boot-rom.js';
import { ROOT } from './files.js';

const FOLDER = join(ROOT, 'test/fixtures/release-2');

export const RELEASE_2_PART = 'STM32G071RB';
export const RELEASE_2_DONGLE = 'SIM0000000000002';
/** The board whose run was cut, and what it had at 0x08000400. */
export const CUT_BOARD = { uid: '5a'.repeat(12), calibration: Uint8Array.from({ length: 64 }, (_, i) => i + 1) };
/** What `firmwareOf` takes for each job. For "product-N" it is N. */
export const TAG_OF = { pump: 1, fan: 2, valve: 3, door: 4, meter: 5 };

/** By name, and unpacked. */
export const RELEASE_2_FILES = Object.fromEntries(
  readdirSync(FOLDER).map((name) => {
    const bytes = readFileSync(join(FOLDER, name));
    return name.endsWith('.gz') ? [name.slice(0, -3), gunzipSync(bytes)] : [name, bytes];
  }),
);

/** By the command's words. */
export const PRINTED_BY_RELEASE_2 = Object.fromEntries(
  String(RELEASE_2_FILES['printed.jsonl'])
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line))
    .map(({ command, printed }) => [command, printed]),
);

export const flashOfLineUf2 = () => writeUf2(RELEASE_2_FILES['line.uf2'], Buffer.alloc(2 ** 21, 0xff));

export function bundleOfRelease2() {
  const script = flashOfLineUf2().subarray(0x100000);
  return script.toString('ascii', 0, script.indexOf(0));
}

export function firmwareOf(tag: number) {
  const words = Uint32Array.from({ length: 64 }, (_, i) => (tag << 24) | i);
  words.set([0x20001000, 0x08000041]);
  return new Uint8Array(words.buffer);
}
