import fc from 'fast-check';
import * as assert from 'uvu/assert';
import { flatten, imageBytes, mergeFirmware, sliceImage } from '../../../src/host/firmware/index.js';
import { suite } from '../../support/suite.js';
import { assertRefused, DATA, FLASH, HEX, IMAGE, parse, shown, SREC } from './samples.js';

const test = suite('images');

test('the gap between a bootloader and an application stays a gap', () => {
  const image = mergeFirmware([parse(DATA, 'app.bin', FLASH + 0x8000), parse(HEX)]);
  assert.equal(shown(image), shown([...IMAGE, { address: FLASH + 0x8000, bytes: DATA }]));
  assert.equal(sliceImage(image, FLASH + 0x4000, 0x4000), []);
});

test('files may overlap where they agree', () => {
  assert.equal(shown(mergeFirmware([parse(HEX), parse(SREC), parse(DATA.slice(8, 40), 'a', FLASH + 8)])), shown(IMAGE));
});

test('files that disagree are refused with both lines and the address', () => {
  const files = [parse(HEX, 'boot.hex'), parse(DATA, 'same.bin'), parse('S30608000021FFD1\nS5030001FB', 'app.s19')];
  assertRefused(
    () => mergeFirmware(files),
    /0x08000021: boot.hex line 4 has 0x.. but app.s19 line 1 has 0xFF/,
    'overlap',
  );
});

test('memory follows the data, not the span of addresses', () => {
  const image = mergeFirmware([0xfffffffc, 0].map((address) => parse(Uint8Array.of(1, 2, 3, 4), 'a', address)));
  assert.equal(
    image.map((run) => [run.address, run.bytes.buffer.byteLength]),
    [
      [0, 4],
      [0xfffffffc, 4],
    ],
  );
});

test('merging, slicing and flattening agree with a plain array', () => {
  const pieces = fc.array(fc.tuple(fc.nat(200), fc.integer({ min: 1, max: 8 })), { maxLength: 30 });
  const property = fc.property(pieces, fc.nat(220), fc.nat(60), (pieces, start, size) => {
    const memory = new Uint8Array(300).fill(0xff);
    const files = pieces.map(([address, length]) => {
      const bytes = Uint8Array.from({ length }, (_, index) => address + index);
      memory.set(bytes, address);
      return parse(bytes, 'a', address);
    });
    const image = mergeFirmware(files);
    const [window, slice] = [memory.slice(start, start + size), sliceImage(image, start, size)];
    assert.equal(flatten(image, start, size, 0xff), window);
    assert.is(imageBytes(slice), window.filter((byte) => byte !== 0xff).length);
    assert.ok(slice.every((run) => run.bytes.length > 0));
    assert.ok(image.slice(1).every((run, index) => run.address > image[index].address + image[index].bytes.length));
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test.run();
