import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as assert from 'uvu/assert';
import { newOutcome } from '../../../src/dongle/contract/outcome.js';
import { blinksFor } from '../../../src/dongle/contract/blink-codes.js';
import { BLINK_MEANINGS } from '../../../src/host/report/blinks.js';
import { explainRecord } from '../../../src/host/report/last-failure.js';
import { ROOT } from '../../support/files.js';
import { suite } from '../../support/suite.js';

const test = suite("a log's last failure");
const read = (path: string) => readFileSync(join(ROOT, path), 'utf8');

test('every code that the manual gives blinks for has words that claim nothing beyond its record', () => {
  const [blinking] = read('docs/troubleshooting.md').split('## On USB');
  const codes = [...blinking.matchAll(/^- (.*?):/gm)].flatMap(([, names]) => names.match(/[a-z-]+/g) ?? []);
  assert.ok(codes.length > 40);
  for (const result of [...codes, 'from-a-later-release']) {
    const { message, hint } = explainRecord({
      result,
      step: 'connect',
      address: null,
      effect: 'none',
      changed: false,
      phaseMs: newOutcome().phaseMs,
      part: 'STM32G071RB',
    });
    assert.not.match(`${message} ${hint}`, /undefined|null|NaN|0x000\b/, result);
    assert.ok(hint, result);
  }
  assert.is(BLINK_MEANINGS.at(-1)?.blinks, Math.max(...codes.map(blinksFor)));
});

test("the field guide has the page's table of blinks", () => {
  for (const { blinks, trouble, remedy } of BLINK_MEANINGS)
    assert.match(read('docs/field.md'), `| ${blinks} | ${trouble} | ${remedy} |`);
});

test.run();
