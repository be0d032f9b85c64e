import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { setImmediate, setTimeout } from 'node:timers/promises';
import { MS } from '../../src/sim/clock.js';
import type { Pico } from '../../src/sim/pico/pico.js';
import { scratch } from '../support/files.js';
import { tool } from '../support/suite.js';

export const SOCAT = tool('socat');
/** A dongle waits for its last line to leave before it restarts, but in simulated time. */
const PRINTING_MS = 300;

/** A pseudo-terminal, with the test at the Pico's end of it. */
export async function plugIn(onTyped: (bytes: Buffer) => void, path = scratch()('tty')) {
  const socat = spawn('socat', [`PTY,rawer,link=${path}`, 'STDIO'], { stdio: ['pipe', 'pipe', 'inherit'] });
  const closed = once(socat, 'close');
  socat.stdout.on('data', onTyped);
  socat.stdin.on('error', () => {});
  while (!existsSync(path) && socat.exitCode === null) await setTimeout(10);
  return {
    path,
    print: (bytes: Uint8Array | string) => void socat.stdin.write(bytes),
    unplug: async () => void (socat.kill(), await closed),
  };
}

/** Runs a Pico behind a pseudo-terminal for as long as `use` takes. As on USB, a restart takes the port away. */
export async function behindPty<Result>(pico: Pico, use: (path: string) => Promise<Result>): Promise<Result> {
  const { onPrint } = pico;
  const type = (bytes: Buffer) => pico.type(bytes);
  let cable = await plugIn(type);
  let finished = false;
  pico.onPrint = (bytes) => cable.print(bytes);
  const result = use(cable.path).finally(() => (finished = true));
  result.catch(() => {});
  while (!finished) {
    const { watchdogResets } = pico;
    pico.run(MS);
    await setImmediate();
    if (pico.watchdogResets === watchdogResets) continue;
    await setTimeout(PRINTING_MS);
    await cable.unplug();
    cable = await plugIn(type, cable.path);
  }
  pico.onPrint = onPrint;
  await cable.unplug();
  return result;
}
