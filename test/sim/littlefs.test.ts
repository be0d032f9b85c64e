import fc from 'fast-check';
import * as assert from 'uvu/assert';
import { InputError } from '../../src/host/input-error.js';
import { readVolume } from '../../src/sim/pico/littlefs/read-volume.js';
import { writeVolume } from '../../src/sim/pico/littlefs/write-volume.js';
import { randomBytes } from '../support/random.js';
import { suite } from '../support/suite.js';

const test = suite('littlefs volumes');

/** The start of a volume that Kaluma 1.2.1 has just formatted. */
const FORMATTED = Buffer.from(
  '01000000f00ffff76c6974746c6566732fe00010000002000010000080000000ff0000000000000100020000701ffcc813b482c1',
  'hex',
);
const erased = () => Buffer.alloc(512 * 1024, 0xff);

test('an empty one is as Kaluma formats it', () => {
  const [ours, kalumas] = [erased().fill(0), erased()];
  writeVolume(ours, new Map());
  FORMATTED.copy(kalumas);
  assert.ok(ours.equals(kalumas));
  assert.is(readVolume(kalumas).size, 0);
});

test('files come out as they went in, at each size where their layout changes', () => {
  const size = fc.oneof(fc.nat(300), fc.constantFrom(256, 257, 4096, 4097, 8188, 8189, 12276, 12277, 20452));
  fc.assert(
    fc.property(fc.dictionary(fc.stringMatching(/^job-\d{1,3}$/), size, { maxKeys: 20, size: 'max' }), (sizes) => {
      const files = new Map(Object.entries(sizes).map(([name, each]) => [name, Buffer.from(randomBytes(each))]));
      const volume = erased();
      writeVolume(volume, files);
      const found = readVolume(volume);
      return found.size === files.size && [...files].every(([name, bytes]) => found.get(name)?.equals(bytes));
    }),
  );
});

test('files that do not fit are refused, and a volume with no whole commit is not taken for an empty one', () => {
  assert.throws(
    () => writeVolume(erased(), new Map([['job-1', Buffer.alloc(126 * 4096)]])),
    (error) => error instanceof InputError && error.code === 'bad-sim-state',
  );
  const volume = erased();
  FORMATTED.copy(volume);
  volume[30] ^= 1;
  assert.throws(() => readVolume(volume), /damaged/);
});

test.run();
