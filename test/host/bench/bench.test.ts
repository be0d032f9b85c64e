import * as assert from 'uvu/assert';
import { Bench } from '../../../src/host/bench/bench.js';
import { findPart } from '../../../src/host/devices/index.js';
import { suite } from '../../support/suite.js';
import { FLASH } from '../plan/helpers.js';

const test = suite('the bench');

test('read takes the last try of a dongle that starts again, and notices a piece that is lost', async () => {
  const read = (...pieces: [number, number][]) => {
    const call = async (_name: string, _args: object, { onEvent }: { onEvent: (event: object) => void }) => {
      for (const [offset, fill] of pieces) {
        onEvent({ event: 'finding', address: FLASH + offset, bytes: Buffer.alloc(4, fill).toString('base64') });
      }
      return { ok: true };
    };
    const reading = new Bench({ call } as never, {}, { show() {} }).read(findPart('G071'), {
      address: FLASH,
      sizeBytes: 8,
    });
    return reading.then(
      (bytes) => Buffer.from(bytes).toString('hex'),
      (error) => error.code,
    );
  };
  assert.is(await read([0, 1], [0, 2], [4, 3]), '0202020203030303');
  assert.is(await read([4, 3]), 'link-lost');
  assert.is(await read([0, 1], [4, 1], [0, 2]), 'link-lost');
});

test.run();
