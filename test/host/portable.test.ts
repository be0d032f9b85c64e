import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { runInNewContext } from 'node:vm';
import { buildSync } from 'esbuild';
import * as assert from 'uvu/assert';
import { readBundle } from '../../src/sim/bundle-file.js';
import { BLINKY, tapflashJson } from '../support/cli.js';
import { ROOT, scratch } from '../support/files.js';
import { suite } from '../support/suite.js';
import type * as Page from './page.js';

const test = suite('the host without Node');

/** Those of src/host/globals.d.ts. */
const GLOBALS = { TextDecoder, TextEncoder, atob, btoa, setTimeout, clearTimeout };

const RECIPE = `name = "Pümpe"
files = ["app.hex"]
device = "STM32G071RB"
[serial]
address = 0x0801F800
pattern = "TF-{n:06}"
[units]
file = "units.csv"
[units.columns]
MAC = { address = 0x0801F810, form = "hex", size = 6 }
Owner = { address = 0x0801F820, form = "text", size = 16 }
`;
const FILES = {
  'line/r.toml': Buffer.from(RECIPE),
  'line/app.hex': readFileSync(BLINKY),
  'line/units.csv': Buffer.from('\ufeffMAC;Owner\r\n02:00:9F:80:00:01;"Zoë; 5 €"\r\n02:00:9F:80:00:02;工場 😀\r\n'),
};

/** Bundles page.ts with every file of the host, and runs that where there are no other globals. */
function openPage(): typeof Page {
  const host = readdirSync(join(ROOT, 'src/host'), { recursive: true, encoding: 'utf8' });
  const imports = host
    .filter((file) => /(?<!\.d)\.ts$/.test(file))
    .map((file) => `import ${JSON.stringify(`./src/host/${file}`)};`);
  const { outputFiles } = buildSync({
    stdin: { contents: `${imports.join('\n')}\nexport * from './test/host/page.ts';`, resolveDir: ROOT },
    bundle: true,
    platform: 'browser',
    globalName: 'page',
    write: false,
  });
  return runInNewContext(`${outputFiles[0].text};page`, { ...GLOBALS });
}

test("files in memory give the command line's job and UF2, byte for byte", () => {
  const path = scratch(FILES);
  assert.ok(tapflashJson('pack', path('line/r.toml'), '-o', path('job')).ok);
  const job = readFileSync(path('job'));
  const { pack } = openPage();
  for (const input of ['line/r.toml', 'job']) {
    assert.ok(tapflashJson('uf2', path(input), '--pin', 'led=16', '-o', path('uf2')).ok);
    const made = pack({ ...FILES, job }, input, readBundle().code);
    assert.ok(job.equals(made.job), `the job from ${input}`);
    assert.ok(readFileSync(path('uf2')).equals(made.uf2), `the UF2 from ${input}`);
  }
});

test.run();
