/**
 * What commit 30fce51, release 0.1.0, really wrote and printed. Its four jobs are for an STM32G491RE, and their
 * firmware is `firmwareOf`. "valve" has serial numbers from TF-001001, at 0x08000200.
 *
 *     full.uf2        uf2 pump valve fan door --flash-size 4M --pin led=16, which fills the shelf and puts "door" above it
 *     small.uf2       uf2 valve
 *     simulator.json  deploy door, deploy valve, and three runs of which the last fails
 *     printed.jsonl   jobs, counters, log and config on that state, each with --json
 */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { dropUf2 } from '../host/link/boot-rom.js';
import { ROOT, scratch } from './files.js';

const FOLDER = join(ROOT, 'test/fixtures/release-1');
const KIB_OF = { pump: 150, valve: 3, fan: 260, door: 40 };

export const RELEASE_1_PART = 'STM32G491RE';
export const released = (name: string) => gunzipSync(readFileSync(join(FOLDER, `${name}.gz`)));
export const printedByRelease1 = () =>
  readFileSync(join(FOLDER, 'printed.jsonl'), 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

export function dropReleased<Flash extends Uint8Array>(name: 'full.uf2' | 'small.uf2', flash: Flash): Flash {
  return dropUf2(scratch({ [name]: released(name) })(name), flash);
}

export function releasedBundle() {
  const script = dropReleased('small.uf2', Buffer.alloc(2 ** 21, 0xff)).subarray(0x100000);
  return script.toString('ascii', 0, script.indexOf(0));
}

/** Each 256 bytes differ from all others, and still it compresses. */
export function firmwareOf(name: keyof typeof KIB_OF) {
  const tag = Object.keys(KIB_OF).indexOf(name) + 1;
  const words = Uint32Array.from({ length: KIB_OF[name] * 256 }, (_, i) => (tag << 24) | (i >> 6));
  words.set([0x20001000, 0x08000101]);
  return new Uint8Array(words.fill(0xffffffff, 128, 136).buffer);
}
