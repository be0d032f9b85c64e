import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { SECOND } from '../../../src/sim/clock.js';
import { plugIn, SOCAT } from '../../node/pty.js';
import { type Need, tool } from '../../support/suite.js';
import type { UartBench } from './uart-bench.js';

const PYTHON = join(homedir(), '.cache/tapflash/stm32loader/bin/python');
/** A pseudo-terminal has no modem lines, and stm32loader stops if it cannot set them. */
const START_STM32LOADER = `
import runpy, serial
serial.Serial.setDTR = serial.Serial.setRTS = lambda port, level: None
runpy.run_module('stm32loader', run_name='__main__')`;
/** Longer than any erase. */
const MOST_WORK_NS = 100 * SECOND;

export const STM32FLASH_ON_UART_NEEDS = [tool('stm32flash'), SOCAT];

export function stm32loaderNeeds(): Need[] {
  const found = spawnSync(PYTHON, ['-c', 'import stm32loader, serial']).status === 0;
  return [{ missing: found ? undefined : 'needs stm32loader in a venv at ~/.cache/tapflash/stm32loader' }, SOCAT];
}

/**
 * Runs a program at the other end of a pseudo-terminal. That carries no parity and no rate: the bench's UART adds them.
 * Time passes only while the wires or the board have something to do, so `chargedNs` has none of the program's own.
 */
async function runOnPty({ rig: { clock }, uart }: UartBench, command: string, argsFor: (path: string) => string[]) {
  const startNs = clock.nowNs;
  const cable = await plugIn((bytes) => {
    uart.write(bytes);
    clock.advanceUntil(() => clock.nextNs === Infinity, MOST_WORK_NS);
    cable.print(Uint8Array.from(uart.heard.splice(0), ({ byte }) => byte));
  });
  try {
    const child = spawn(command, argsFor(cable.path), { stdio: ['ignore', 'pipe', 'pipe'] });
    let output = '';
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text));
    const [status] = (await once(child, 'close')) as [number | null];
    return { status, output, chargedNs: clock.nowNs - startNs };
  } finally {
    await cable.unplug();
  }
}

export function runStm32flashOnUart(bench: UartBench, args: string[]) {
  return runOnPty(bench, 'stm32flash', (path) => ['-m', '8n1', ...args, path]);
}

export function runStm32loader(bench: UartBench, args: string[]) {
  return runOnPty(bench, PYTHON, (path) => ['-c', START_STM32LOADER, '-P', 'none', '-p', path, ...args]);
}
