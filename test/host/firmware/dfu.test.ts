import * as assert from 'uvu/assert';
import { suite } from '../../support/suite.js';
import { dfuSe, withDfuSuffix } from './dfuse-writer.js';
import { assertRefused, DATA, FLASH, IMAGE, parse, shown } from './samples.js';

const test = suite('DfuSe');
const SETTINGS = { address: FLASH + 0x8000, bytes: Uint8Array.of(1, 2, 3) };
const OPTIONS = { address: 0x1fffc000, bytes: Uint8Array.of(0xaa) };
const TARGETS = [[SETTINGS, ...IMAGE], [], [OPTIONS]];

test('only the elements are read, whether or not the size counts the suffix', () => {
  for (const sizeCountsSuffix of [false, true]) {
    const firmware = parse(dfuSe(TARGETS, { sizeCountsSuffix }));
    assert.is(firmware.format, 'dfuse');
    assert.equal(shown(firmware.image), shown([...IMAGE, SETTINGS, OPTIONS]));
    assert.is(firmware.locate(FLASH), 'app target 1 element 2');
  }
});

test('a flipped byte is refused wherever it is', () => {
  const flipped = (offset: number) => dfuSe(TARGETS).map((byte, index) => byte ^ Number(index === offset));
  assertRefused(() => parse(flipped(300)), /bad CRC/);
  for (const offset of dfuSe(TARGETS).keys()) assertRefused(() => parse(flipped(offset)), /DfuSe|DFU/);
});

test('a file cut at either end is refused', () => {
  const file = dfuSe(TARGETS);
  for (let size = 2; size < file.length; size++) assertRefused(() => parse(file.subarray(0, size)), /DfuSe/);
  for (let start = 1; start < 400; start++) assertRefused(() => parse(file.subarray(start)), /DfuSe|DFU/);
});

test('a wrong structure is refused even under a good CRC', () => {
  const refused = (offset: number, value: number, message: RegExp) => {
    const body = dfuSe([IMAGE]).subarray(0, -16);
    body[offset] = value;
    assertRefused(() => parse(withDfuSuffix(body, 0x011a)), message);
  };
  refused(5, 2, /version 2/);
  refused(6, 0, /gives a size of 256 bytes/);
  refused(10, 0, /data after its last target/);
  refused(10, 2, /target 2 runs past the end/);
  refused(11, 0, /lacks its signature/);
  refused(277, 1, /size of DfuSe target 1/);
  refused(292, 0xff, /element 1 runs past the end/);
});

test('a plain DFU suffix is checked and left out of a binary', () => {
  const file = withDfuSuffix(DATA);
  assert.is(parse(file).format, 'binary');
  assert.equal(shown(parse(file, 'app', FLASH + 4).image), shown([{ address: FLASH + 4, bytes: DATA }]));
  file[0] ^= 1;
  assertRefused(() => parse(file), /bad CRC/);
  assertRefused(() => parse(withDfuSuffix(new Uint8Array(0))), /holds no data/);
});

test.run();
