import fc from 'fast-check';
import * as assert from 'uvu/assert';
import {
  concatBytes,
  fromBase64,
  fromHex,
  fromLatin1,
  sameBytes,
  toBase64,
  toHex,
  toLatin1,
  uint16At,
  uint32At,
} from '../../src/host/bytes.js';
import { randomBytes } from '../support/random.js';
import { suite } from '../support/suite.js';

const test = suite('bytes');

test('Latin-1, hex and base64 are as Node has them, in both directions and at any length', () => {
  const codecs = [
    ['latin1', toLatin1, fromLatin1],
    ['hex', toHex, fromHex],
    ['base64', toBase64, fromBase64],
  ] as const;
  for (const sizeBytes of [0, 1, 2, 3, 8191, 8192, 8193, 300_000]) {
    const bytes = Buffer.from(randomBytes(sizeBytes));
    for (const [encoding, encode, decode] of codecs) {
      assert.ok(encode(bytes) === bytes.toString(encoding), `${sizeBytes} bytes to ${encoding}`);
      assert.ok(bytes.equals(decode(bytes.toString(encoding))), `${sizeBytes} bytes from ${encoding}`);
    }
  }
});

test('damaged base64 gives bytes, and no error', () => {
  const damaged = fc.string({ unit: fc.constantFrom(...'Ab9+/= \r!\xe9') });
  fc.assert(
    fc.property(damaged, (text) => Buffer.from(text, 'base64').equals(fromBase64(text))),
    { seed: 1, numRuns: 1000 },
  );
});

test('a field is read from inside its own bytes, and never past their end', () => {
  const bytes = Uint8Array.of(0, 1, 2, 3, 0xf4, 5).subarray(1, 5);
  assert.equal([uint16At(bytes, 2), uint32At(bytes, 0)], [0xf403, 0xf4030201]);
  assert.throws(() => uint32At(bytes, 1), /bounds/);
});

test('bytes are the same only if their lengths and all their values are', () => {
  const whole = concatBytes([Uint8Array.of(1), new Uint8Array(0), Uint8Array.of(2, 3)]);
  assert.ok(sameBytes(whole, Uint8Array.of(1, 2, 3)));
  for (const other of [Uint8Array.of(1, 2), Uint8Array.of(1, 2, 4), Uint8Array.of(1, 2, 3, 0)]) {
    assert.not(sameBytes(whole, other));
  }
});

test.run();
