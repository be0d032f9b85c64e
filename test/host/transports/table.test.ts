import { ESLint } from 'eslint';
import ts from 'typescript-eslint';
import * as assert from 'uvu/assert';
import { findPart } from '../../../src/host/devices/index.js';
import { decodeJob } from '../../../src/host/pack/decode.js';
import { encodeJob } from '../../../src/host/pack/encode.js';
import { DATA_BLOCK_BYTES } from '../../../src/host/plan/data-blocks.js';
import { targetFor } from '../../../src/host/plan/target.js';
import { busesOf, settingsFor, withSettings } from '../../../src/host/transports/settings.js';
import { BUSES, transportOf } from '../../../src/host/transports/table.js';
import { ROOT } from '../../support/files.js';
import { suite } from '../../support/suite.js';
import { EVERY_PART } from '../devices/every-part.js';
import { FLASH, planned, program, refused } from '../plan/helpers.js';

const test = suite('the table of transports');
const H503 = findPart('H503RB');

test('every part has a transport', () => {
  assert.equal(
    EVERY_PART.filter((part) => busesOf(part).length === 0),
    [],
  );
});

for (const bus of BUSES) {
  const transport = transportOf(bus);

  test(`${bus}: a job has just the settings that the row's schema names, and is read back with them`, () => {
    const part = EVERY_PART.find((each) => busesOf(each).includes(bus))!;
    const settings = settingsFor(part, { bus });
    assert.equal(Object.keys(settings), Object.keys(transport.schema));
    assert.equal(settingsFor(part, { bus, [transport.speedOption.key]: transport.defaultSpeed }), settings);
    const { plan } = planned(part, [program(FLASH, 100)], { bus });
    assert.equal(decodeJob(encodeJob(plan), 'job').manifest.target, plan.manifest.target);
  });

  test(`${bus}: a block of EEPROM or OTP fits one frame`, () => assert.ok(transport.frameBytes >= DATA_BLOCK_BYTES));
}

test('earlier settings are kept on their own bus, and on no other', () => {
  const earlier = settingsFor(H503, { khz: 1000, i2cAddress: 0x30 });
  assert.equal(settingsFor(H503, {}, earlier), earlier);
  assert.equal(settingsFor(H503, { khz: 100 }, earlier), { bus: 'i2c', khz: 100, addresses: [0x30] });
  assert.equal(settingsFor(H503, { bus: 'i3c' }, earlier), { bus: 'i3c', khz: 2500, addresses: [] });
});

test("another transport's option is refused", () => {
  refused(() => settingsFor(H503, { bus: 'i3c', i2cAddress: 0x30 }), 'bad-i2c-address', /no meaning on I3C/);
});

test('a target takes the settings of another, and nothing else of it', () => {
  const other = targetFor(undefined, { bus: 'i3c', khz: 1000 });
  assert.equal(withSettings(targetFor(H503), other), targetFor(H503, { bus: 'i3c', khz: 1000 }));
});

test("the linter refuses a transport's name and settings in common code", async () => {
  const eslint = new ESLint({ cwd: ROOT, overrideConfig: ts.configs.disableTypeChecked });
  const isRefused = async (code: string, filePath: string) => {
    const [{ messages, fatalErrorCount }] = await eslint.lintText(code, { filePath });
    assert.is(fatalErrorCount, 0, code);
    return messages.some(({ ruleId }) => ruleId === 'no-restricted-syntax');
  };
  const uses = [
    "bus === 'i3c'",
    'FRAME_BYTES.i2c',
    'device.i3cPins',
    '`on I2C at ${speed}`',
    'target.khz',
    'job.target.addresses',
  ];
  for (const code of uses) {
    for (const file of ['src/host/plan/a.ts', 'src/cli/a.ts', 'src/sim/a.ts', 'src/web/a.tsx'])
      assert.ok(await isRefused(code, file), `${code} in ${file}`);
    assert.not(await isRefused(code, 'src/host/transports/a.ts'), code);
  }
});

test.run();
