import { isDeepStrictEqual } from 'node:util';
import * as assert from 'uvu/assert';
import { readVolume } from '../../src/sim/pico/littlefs/read-volume.js';
import { Rig } from '../../src/sim/rig.js';
import { SimulatedDongle } from '../../src/sim/simulated-dongle.js';
import { FULL_PICO } from '../support/emulator.js';
import { randomBytes } from '../support/random.js';
import { suite } from '../support/suite.js';

const test = suite("littlefs volumes, against real Kaluma's");
const onKaluma = test.needing(FULL_PICO);

const textOf = (files: Map<string, Buffer>) =>
  Object.fromEntries([...files].map(([name, bytes]) => [name, bytes.toString('base64')]));

/** Tapflash is running, since its mount is the one that is safe to write to. */
async function picoWith(files: Map<string, Buffer>) {
  const dongle = new SimulatedDongle(new Rig(), { emulator: FULL_PICO.files });
  dongle.pico.writeFiles(files);
  await dongle.boot();
  const feed = 'require("wdt").WDT.prototype.feed()';
  const evaluate = (code: string) =>
    dongle.link.repl.evaluate(`(v=>{${feed};${code}})(require("fs").__lookup("/"))`, 60_000);
  return {
    pico: dongle.pico,
    evaluate,
    read: (name: string, position: number, sizeBytes: number) =>
      evaluate(
        `var f=v.open("${name}",1,0),b=new Uint8Array(${sizeBytes});v.read(f,b,0,b.length,${position});v.close(f);` +
          'return btoa(b).split("\\n").join("")',
      ),
  };
}

/** Enough for four parts of the directory, with names that start with each other. */
function manyFiles() {
  const noise = Buffer.from(randomBytes(100_000));
  const files = new Map(
    Array.from({ length: 120 }, (_, n) => [`x-${n}`, noise.subarray(n, 2 * n + 1).subarray(0, 60)]),
  );
  return files.set('large', noise).set('inline', noise.subarray(0, 256)).set('block', noise.subarray(0, 257));
}

onKaluma('Kaluma finds each file by its name, and seeks in a large one', async () => {
  const files = manyFiles();
  const { evaluate, read } = await picoWith(files);
  assert.is(
    await evaluate('var sizes=[];for(var n=0;n<120;n++)sizes.push(v.stat("x-"+n).size);return sizes'),
    Array.from({ length: 120 }, (_, n) => Math.min(n + 1, 60)).join(),
  );
  for (const [name, position, sizeBytes] of [
    ['x-119', 0, 60],
    ['inline', 0, 256],
    ['block', 0, 257],
    ...[0, 4000, 16_300, 32_700, 65_300, 99_800].map((position) => ['large', position, 200] as const),
  ] as const) {
    assert.is(
      await read(name, position, sizeBytes),
      files.get(name)!.toString('base64', position, position + sizeBytes),
    );
  }
});

onKaluma('a cut at any step of what Kaluma writes leaves the files as they were before or after', async () => {
  const files = manyFiles();
  const { pico, evaluate } = await picoWith(files);
  const ours = (found: Map<string, Buffer>) => textOf(new Map([...found].filter(([name]) => !name.startsWith('log'))));
  let cuts: Uint8Array[] = [];
  pico.flash.onStep = (_, durationNs) => pico.rig.clock.after(durationNs / 16, () => cuts.push(pico.flash.ifCutNow()));

  async function change(code: string, apply: () => void) {
    const before = ours(files);
    cuts = [];
    await evaluate(code);
    apply();
    assert.equal(ours(pico.readFiles()), ours(files), code);
    assert.ok(cuts.length > 0);
    for (const flash of cuts) {
      const found = ours(readVolume(Buffer.from(flash.buffer, 0x180000)));
      assert.equal(found, isDeepStrictEqual(found, before) ? before : ours(files), code);
    }
  }
  const append = (name: string, sizeBytes: number, byte: number) =>
    change(`var f=v.open("${name}",10,0);v.write(f,new Uint8Array(${sizeBytes}).fill(${byte}));v.close(f)`, () =>
      files.set(name, Buffer.concat([files.get(name)!, Buffer.alloc(sizeBytes, byte)])),
    );
  const rename = (from: string, to: string) =>
    change(`v.rename("${from}","${to}")`, () => (files.set(to, files.get(from)!), files.delete(from)));

  await append('large', 9000, 1);
  await append('inline', 1, 2);
  await rename('x-99', 'a');
  await rename('block', 'x-98');
  await rename('x-11', 'x-110');
  await change('v.unlink("x-50")', () => files.delete('x-50'));
  // So many commits fill a block of the directory, which then moves to the other of its pair and splits.
  for (let n = 10; n < 30; n++) await append(`x-${10 * (n % 3) + 20}`, 20, n);
});

test.run();
