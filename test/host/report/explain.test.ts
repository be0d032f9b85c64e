import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import * as assert from 'uvu/assert';
import { explain } from '../../../src/host/report/explain.js';
import { deviceFlag } from '../../../src/host/report/names.js';
import { DEVICES, findPart, flashSizes } from '../../../src/host/devices/index.js';
import { newOutcome } from '../../../src/dongle/contract/outcome.js';
import { blinksFor } from '../../../src/dongle/contract/blink-codes.js';
import { ROOT } from '../../support/files.js';
import { suite } from '../../support/suite.js';

const test = suite('messages');

const CODES = [...readFileSync(join(ROOT, 'src/dongle/contract/failure.ts'), 'utf8').matchAll(/^ {2}\| '(.+)'/gm)].map(
  (match) => match[1],
);

function words(error: object, outcome = {}, part = 'STM32G071RB') {
  const result = { ...newOutcome(), ...outcome, error: { step: 'connect', ...error } };
  const { message, hint } = explain(result as never, { part: findPart(part) });
  return `${message}\n${hint}`;
}

test('every failure has a message of its own, and a row under its blink code in the docs', () => {
  const docs = readFileSync(join(ROOT, 'docs/troubleshooting.md'), 'utf8').split(/^## /m);
  assert.ok(CODES.length > 25);
  assert.is(new Set(CODES.map((code) => words({ code }).split('\n')[0])).size, CODES.length);
  for (const code of CODES) {
    assert.not.match(words({ code, note: 'x' }), /undefined|NaN|to have it explained/);
    assert.match(
      docs.find((section) => section.startsWith(`${blinksFor(code as never)} blinks`))!,
      `\`${code}\``,
    );
  }
});

test('"Nothing was erased" is said only where the dongle knows it', () => {
  for (const code of CODES) {
    assert.not.match(words({ code }, { changed: true, effect: 'incomplete' }), 'Nothing was erased');
    assert.not.match(explain({ code, step: 'write' } as never).hint!, 'Nothing was erased');
    assert.is(words({ code }).includes('Nothing was erased'), code !== 'interrupted', code);
  }
});

test("silence names the address, BOOT0, the part's pins and whatever else answers", () => {
  assert.match(words({ code: 'no-answer', others: [0x50] }), /at 0x51\n.*BOOT0.*PB6\/PB7.*nBOOT_SEL.*answer at 0x50/);
  assert.not.match(words({ code: 'no-answer' }, {}, 'STM32F411RE'), 'nBOOT_SEL');
  assert.match(words({ code: 'no-answer', actual: 0x56 }), /one does at 0x56\n.*--i2c-address 0x56/);
});

test('a failed verify blames a cell for one bit, and write protection for more', () => {
  const failed = (actual: number) =>
    words(
      { code: 'verify-failed', step: 'verify', address: 0x08000100, expected: 0x12, actual },
      { changed: true, effect: 'incomplete' },
    );
  assert.match(failed(0x13), /at 0x08000100: expected 0x12, read 0x13\n.*bad flash cell/);
  assert.match(failed(0xff), /Write protection is the likely cause/);
});

test('an erase that may have hit another page says so', () => {
  for (const code of ['erase-failed', 'bank-mode']) {
    assert.match(
      words({ code, address: 0x08040000 }, { changed: true, effect: 'incomplete' }),
      /0x08040000.*\n.*Another page may have been erased/,
    );
  }
  assert.not.match(words({ code: 'bank-mode' }), 'Another page');
});

test('no text from a dongle carries a control character to the terminal', () => {
  const anything = fc.string({ unit: 'binary-ascii' }).map((text) => `${text}\x1b[2J\x9b`);
  fc.assert(
    fc.property(fc.oneof(fc.constantFrom(...CODES), anything), anything, anything, (code, note, step) => {
      const { message, hint } = explain({ code, note, step } as never);
      return !/\p{Cc}/u.test(message + hint);
    }),
    { seed: 1, numRuns: 300 },
  );
});

test('the --device that is made for a board leads back to its ID and flash size', () => {
  for (const device of DEVICES) {
    assert.is(findPart(deviceFlag(device)).device, device);
    assert.is(findPart(deviceFlag(device)).flashSizeKnown, flashSizes(device).length === 1, device.name);
    for (const size of flashSizes(device)) {
      const part = findPart(deviceFlag(device, size));
      assert.equal([part.device.productId, part.flashBytes, part.flashSizeKnown], [device.productId, size, true]);
    }
  }
});

test.run();
