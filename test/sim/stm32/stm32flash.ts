import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { constants, endianness } from 'node:os';
import type { Duplex } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { hex } from '../../../src/host/format.js';
import { SECOND, US } from '../../../src/sim/clock.js';
import type { Rig } from '../../../src/sim/rig.js';
import { IdealI2cController, type Stm32 } from '../../../src/sim/stm32/index.js';
import { scratch } from '../../support/files.js';
import { tool } from '../../support/suite.js';

export const STM32FLASH_NEEDS = [tool('stm32flash'), tool('gcc')];

/** No real adapter has this name, so nothing is opened even if the shim should fail to load. */
const DEVICE = '/dev/i2c-simulated';
const REQUEST_BYTES = 12;
const { ENXIO, EIO, ETIMEDOUT } = constants.errno;
const ERRNO = { ok: 0, 'address-nack': ENXIO, 'data-nack': EIO, 'scl-held': ETIMEDOUT };

let shim: string | undefined;

function buildShim() {
  const library = scratch()('i2c-dev-shim.so');
  const source = fileURLToPath(new URL('i2c-dev-shim.c', import.meta.url));
  execFileSync('gcc', ['-shared', '-fPIC', '-Wall', '-Werror', '-o', library, source]);
  return library;
}

/**
 * Runs the installed stm32flash, unmodified, against a board that is in its bootloader or on its way there.
 * `args` leaves out the device and `-a`. `chargedNs` is the simulated time of the wire and the flash: the program's own
 * work takes none, and of its sleeps only what the flash spends working counts.
 */
export async function runStm32flash(rig: Rig, board: Stm32, khz: number, args: string[]) {
  const { clock } = rig;
  clock.advanceUntil(() => board.state !== 'starting', 3 * SECOND);
  const i2c = new IdealI2cController(rig, khz);
  const startNs = clock.nowNs;
  let idleNs = 0;

  function answer(kind: string, address: number, size: number, payload: Uint8Array): [number, Uint8Array?] {
    if (kind === 'w') return [ERRNO[i2c.write(address, payload)]];
    if (kind === 't') return [Math.floor(clock.nowNs / SECOND)];
    if (kind === 'r') {
      const { outcome, bytes } = i2c.read(address, size);
      return [ERRNO[outcome], bytes];
    }
    const { busyNs } = board;
    clock.advance(size * US);
    idleNs += Math.max(0, size * US - (board.busyNs - busyNs));
    return [0];
  }

  const child = spawn('stm32flash', ['-a', hex(board.i2cAddress), ...args, DEVICE], {
    env: { ...process.env, LD_PRELOAD: (shim ??= buildShim()) },
    stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
  });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream?.on('data', (text) => (output += text));

  const channel = child.stdio[3] as Duplex;
  let request = Buffer.alloc(0);
  channel.on('data', (chunk) => {
    request = Buffer.concat([request, chunk]);
    if (request.length < REQUEST_BYTES) return;
    const [code, address, size] = [0, 4, 8].map((offset) => request[`readUInt32${endianness()}`](offset));
    const kind = String.fromCharCode(code);
    if (kind === 'w' && request.length < REQUEST_BYTES + size) return;
    const [word, bytes = new Uint8Array(0)] = answer(kind, address, size, request.subarray(REQUEST_BYTES));
    request = Buffer.alloc(0);
    channel.write(Buffer.concat([Buffer.from(Uint32Array.of(word).buffer), bytes]));
  });

  const [status] = (await once(child, 'close')) as [number | null];
  i2c.disconnect();
  return { status, output, chargedNs: clock.nowNs - startNs - idleNs };
}
