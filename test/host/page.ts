/** What a web page would do with the host, for portable.test.ts to bundle. It may use nothing of Node's. */
import { DEFAULT_SETTINGS } from '../../src/dongle/contract/settings.js';
import { fileNotFound, type InputFiles } from '../../src/host/input-files.js';
import { Line } from '../../src/host/line/line.js';
import { sharesForUf2 } from '../../src/host/line/offline.js';
import { registerInMemory } from '../../src/host/line/register.js';
import { readInput } from '../../src/host/load/input.js';
import { loadJobs } from '../../src/host/load/several.js';
import { dongleUf2, PICO_FLASH_BYTES } from '../../src/host/pack/uf2.js';
import { rewire } from '../../src/host/setup/wiring.js';

function inMemory(contents: Record<string, Uint8Array>): InputFiles {
  const exists = (path: string) => Object.hasOwn(contents, path);
  const read = (path: string) => {
    if (!exists(path)) throw fileNotFound(path);
    return new Uint8Array(contents[path]);
  };
  return { read, exists, beside: (path, name) => path.replace(/[^/]*$/, '') + name };
}

/** As `tapflash pack INPUT` and `tapflash uf2 INPUT --pin led=16`. */
export function pack(contents: Record<string, Uint8Array>, input: string, bundle: string) {
  const files = inMemory(contents);
  const [loaded] = loadJobs(files, [readInput(files, input)], {});
  const line = loaded.recipePath ? new Line(registerInMemory('the register'), loaded) : undefined;
  const [{ job }] = sharesForUf2([loaded], [line], { dongles: [], check() {}, warn() {} });
  const settings = rewire(DEFAULT_SETTINGS, { pin: [['led', 16]] });
  return { job: loaded.bytes, uf2: dongleUf2({ bundle, jobs: [job.bytes], settings, flashBytes: PICO_FLASH_BYTES }) };
}
