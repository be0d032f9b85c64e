import * as assert from 'uvu/assert';
import { toIntelHex } from '../../../src/host/firmware/index.js';
import { loadJob } from '../../../src/host/load/load.js';
import { join } from '../../../src/host/ranges.js';
import { DISK } from '../../../src/node/disk.js';
import { scratch } from '../../support/files.js';
import { suite } from '../../support/suite.js';
import { FLASH, program } from './helpers.js';

const test = suite('verifying from a recipe, and from its packed job');
const SECURE_FLASH = 0x0c000000;

function bothWays(device: string, keys: string, address = FLASH) {
  const recipe = `name = "app"\nfiles = "app.hex"\ndevice = "${device}"\n${keys}`;
  const path = scratch({ 'r.toml': recipe, 'app.hex': toIntelHex([program(address, 608)]) })('r.toml');
  const packed = { kind: 'job', bytes: loadJob(DISK, [path]).bytes, path: 'app.tfj' } as const;
  return [path, packed].map((input) => loadJob(DISK, [input], {}, 'verify'));
}

test("both leave out the words of a serial number and of preserved bytes, and only the job judges a page's rest", () => {
  const keys = `preserve = ["${FLASH + 0x181}+2"]\n[serial]\naddress = ${FLASH + 0x202}\nbytes = 4`;
  const [fromRecipe, fromJob] = bothWays('G071RB', keys);
  const edgesOf = ({ plan }: typeof fromJob) =>
    join(plan.spans).flatMap(({ address, sizeBytes }) => [address - FLASH, address - FLASH + sizeBytes]);
  assert.equal(edgesOf(fromRecipe), [0, 0x180, 0x184, 0x200, 0x208, 608]);
  assert.equal(edgesOf(fromJob), [0, 0x180, 0x184, 0x200, 0x208, 0x800]);
  for (const { warnings } of [fromRecipe, fromJob]) assert.match(warnings.join(), 'per-unit data');
});

test('neither starts a secure image, unless the recipe says so', () => {
  const startsOf = (keys: string, address: number) =>
    bothWays('U575ZI', keys, address).map(({ plan }) => plan.manifest.start);
  assert.equal(startsOf('', FLASH), ['go', 'go']);
  assert.equal(startsOf('', SECURE_FLASH), ['none', 'none']);
  assert.equal(startsOf('start = "reset"', SECURE_FLASH), ['reset', 'reset']);
});

test.run();
