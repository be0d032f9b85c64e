import { readFileSync } from 'node:fs';
import * as assert from 'uvu/assert';
import { stm32flashOnUartMs } from '../../bench/uart-rival.js';
import { scratch } from '../../support/files.js';
import { randomBytes } from '../../support/random.js';
import { suite } from '../../support/suite.js';
import { UartBench } from './uart-bench.js';
import { runStm32flashOnUart, runStm32loader, STM32FLASH_ON_UART_NEEDS, stm32loaderNeeds } from './uart-tools.js';

const test = suite('simulated STM32: other programmers on its UART');
const withStm32flash = test.needing(...STM32FLASH_ON_UART_NEEDS);
const withStm32loader = test.needing(...stm32loaderNeeds());
const IMAGE = randomBytes(5000, 1);
const OLD = randomBytes(20_000, 2);
const RANGE = ['-S', `0x08000000:${IMAGE.length}`];

/** Each run starts with a reset, as the programs' modem lines would give. */
function session(tool: typeof runStm32loader, part: string, faults: string[] = []) {
  const bench = new UartBench(part, { flash: OLD, faults });
  const run = async (args: string[], expectedStatus = 0) => {
    bench.reset();
    const { status, output } = await tool(bench, args);
    assert.is(status, expectedStatus, output);
    return output;
  };
  return { bench, board: bench.board, run, path: scratch({ 'image.bin': IMAGE }) };
}

for (const [part, version, id] of [
  ['STM32F103CB', '0x22', '410'],
  ['STM32G071RB', '0x31', '460'],
]) {
  withStm32flash(`stm32flash identifies, writes, verifies, reads, protects and erases an ${part}`, async () => {
    const { bench, board, run, path } = session(runStm32flashOnUart, part, ['write-protected']);
    assert.match(await run([]), new RegExp(`Version +: ${version}\n[^]*Device ID +: 0x0${id}`));

    assert.match(await run(['-w', path('image.bin'), '-v', '-n', '0'], 1), 'Failed to verify');
    await run(['-u']);
    await run(['-w', path('image.bin'), '-v', ...RANGE]);
    assert.equal(board.flash.slice(0, IMAGE.length), IMAGE);
    assert.equal(board.flash.slice(6144, OLD.length), OLD.slice(6144));
    await run(['-r', path('read.bin'), ...RANGE]);
    assert.equal(new Uint8Array(readFileSync(path('read.bin'))), IMAGE);

    await run(['-j']);
    assert.match(await run(['-r', path('read.bin')], 1), 'Got NACK from device on command 0x11');
    await run(['-k']);
    assert.equal([board.readProtected, board.flash.every((byte) => byte === 0xff)], [false, true]);

    board.flash.set(OLD);
    await run(['-o']);
    assert.equal([board.log.at(-1)?.specialErase, board.flash[16_384]], ['mass', 0xff]);
    await run(['-g', '0']);
    assert.is(board.state, 'application');
    bench.reported();
  });

  withStm32loader(`stm32loader identifies, erases, writes, verifies, reads and starts an ${part}`, async () => {
    const { bench, board, run, path } = session(runStm32loader, part);
    const output = await run(['-e', '-w', '-v', path('image.bin')]);
    assert.match(output, new RegExp(`version: ${version}[^]*0x${id}[^]*Verification OK`));
    assert.equal([board.flash.slice(0, IMAGE.length), board.flash[16_384]], [IMAGE, 0xff]);
    await run(['-r', '-a', '0x08000000', '-l', `${IMAGE.length}`, '-g', '0x08000000', path('read.bin')]);
    assert.equal(new Uint8Array(readFileSync(path('read.bin'))), IMAGE);
    assert.is(board.state, 'application');
    bench.reported();
  });
}

withStm32flash('stm32flash finds a ROM that has had its sync byte, by the NACK for a second one', async () => {
  const bench = new UartBench('STM32F103CB').sync();
  const { status, output } = await runStm32flashOnUart(bench, []);
  assert.is(status, 0, output);
  assert.equal(bench.board.uartTraffic.toRom, 1 + 2 + 3 * 2);
  bench.reported();
});

withStm32flash('its write and verify are charged their bytes on the wire and the time of the flash', async () => {
  // Sync, Get Version, Get, Get ID and an Erase of one page; then eight Writes and eight Reads of 256 bytes.
  const bytes = 2 + 7 + 17 + 7 + 9 + 8 * 268 + 8 * 268;
  const flashMs = 22 + 256 * 0.085; // the datasheet's typical times for a page, and for each double word
  for (const baud of [115_200, 460_800]) {
    const leastMs = (bytes * 11 * 1000) / baud + flashMs;
    const ms = await stm32flashOnUartMs('STM32G071RB', IMAGE.slice(0, 2048), baud);
    assert.ok(Math.abs(ms / leastMs - 1) < 0.005, `${ms} ms, not ${leastMs}`);
  }
});

test.run();
