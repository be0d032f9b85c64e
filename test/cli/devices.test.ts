import { Command } from 'commander';
import * as assert from 'uvu/assert';
import { registerDevices } from '../../src/cli/commands/devices.js';
import { InputError } from '../../src/host/input-error.js';
import { suite } from '../support/suite.js';

const test = suite('tapflash devices');

function devices(...args: string[]) {
  const program = new Command().exitOverride();
  registerDevices(program);
  const { log } = console;
  let output = '';
  console.log = (text: string) => (output += text);
  try {
    program.parse(['devices', ...args], { from: 'user' });
  } finally {
    console.log = log;
  }
  return output;
}

const ids = (filter: string) =>
  JSON.parse(devices(filter, '--json')).devices.map((device: { productId: number }) => device.productId);

test('it lists all 85 product IDs within 100 columns', () => {
  const lines = devices().split('\n');
  assert.is(lines.filter((line) => line.startsWith('0x')).length, 85);
  assert.equal(
    lines.filter((line) => line.length > 100),
    [],
  );
});

test('an entry has the address, pins, layout and cautions', () => {
  const text = devices('STM32G474RET6');
  const expected = [
    '0x469',
    'address 0x53',
    'PC4/PA8',
    'two banks of 128 x 2 KiB',
    '--banks single: 128 x 4 KiB',
    'gap',
  ];
  for (const words of expected) assert.match(text, words);
});

test('the filter takes a family, a line, a part number or a product ID', () => {
  assert.equal(ids('g0'), [0x466, 0x456, 0x460, 0x467]);
  assert.equal(ids('F401'), [0x423, 0x433]);
  assert.equal(ids('STM32F401RET6'), [0x433]);
  assert.equal(ids('0x474'), [0x474]);
});

test('no match is an error that names the nearest', () => {
  const namesNearest = (error: unknown) => error instanceof InputError && error.hint!.includes('STM32G071');
  assert.throws(() => devices('GO71'), namesNearest);
});

test('--json prints one object', () => {
  const { ok, devices: found, warnings } = JSON.parse(devices('H503', '--json'));
  assert.equal([ok, found[0].i2cAddresses, found[0].i3cPins], [true, [0x67], ['PB6/PB7']]);
  assert.equal(found[0].layouts[0].pagesPerBank, [{ count: 8, sizeBytes: 8192 }]);
  assert.equal(warnings, []);
});

test.run();
