import fc from 'fast-check';
import * as assert from 'uvu/assert';
import { DongleError } from '../../../src/host/dongle-error.js';
import { greet, greetNewPort, reload } from '../../../src/host/link/handshake.js';
import type { Port } from '../../../src/host/link/port.js';
import { Repl } from '../../../src/host/link/repl.js';
import { isLaterVersion } from '../../../src/host/pack/bundle.js';
import { MS } from '../../../src/sim/clock.js';
import { FULL_PICO } from '../../support/emulator.js';
import { suite } from '../../support/suite.js';
import { codeOf, desk, jobOf } from './desk.js';

const test = suite('finding and greeting a dongle');

/** Answers every line with the same text, and counts the time that is spent waiting for anything better. */
function parrot(reply: string) {
  const port = {
    name: 'COM9',
    typed: '',
    waitedMs: 0,
    write(text: string) {
      port.typed += text;
      if (reply) (port as Port).onData?.(Buffer.from(reply));
    },
    waitUntil: async (done: () => boolean, timeoutMs: number) => ((port.waitedMs += timeoutMs), done()),
    close: async () => {},
  };
  return port;
}

test('Python, another program, silence and a run are told apart within 10 s, and none is sent a Ctrl-C', async () => {
  const cases = [
    ['Traceback (most recent call last):\r\n>>> ', 'no-kaluma', /MicroPython.*BOOTSEL/],
    ['Hello, world!\r\n', 'no-kaluma', /other program.*BOOTSEL/],
    ['', 'no-reply', /says nothing.*BOOTSEL/],
    ['@tapflash {"event":"phase","phase":"write"}\r\n', 'dongle-busy', /busy with a run/],
  ] as const;
  for (const [reply, code, words] of cases) {
    const port = parrot(reply);
    const error = await greet(new Repl(port)).catch((thrown) => thrown);
    assert.is(error.code, code);
    assert.match(`${error.message} ${error.hint}`, words);
    assert.ok(port.waitedMs <= 10_000 && !port.typed.includes('\x03'));
  }
});

test('a dongle that has answered once and is then silent is busy, and never another program', async () => {
  for (const [script, code] of [
    [undefined, 'dongle-busy'],
    ['', 'dongle-silent'],
  ]) {
    const { dongle, repl } = desk({ script });
    await dongle.boot();
    await greet(repl);
    Object.assign(repl.port, { write() {}, waitUntil: async () => false });
    assert.is(await codeOf(greet(repl)), code);
  }
});

test('whatever was half typed is neither run nor in the way', async () => {
  const { dongle, repl, pico } = desk();
  await dongle.boot();
  const halfTyped = fc.oneof(
    fc.constantFrom('.reset', 'tapflash=0', 'x'.repeat(1023), '/*', '"'),
    fc.string({ maxLength: 40 }),
  );
  await fc.assert(
    fc.asyncProperty(halfTyped, async (text) => {
      pico.type(Buffer.from(text));
      pico.run(5 * MS);
      return (await greet(repl)).running;
    }),
    { seed: 1, numRuns: 60 },
  );
});

test.needing(FULL_PICO)(
  'real Kaluma is greeted through a half-typed line, an escape code and a YMODEM upload',
  async () => {
    const { dongle, repl, pico } = desk({ emulator: FULL_PICO.files });
    await dongle.boot();
    for (const text of ['.reset', 'tapflash=0;'.padEnd(1023, ' '), '\x1b[', '.flash -w\r']) {
      pico.type(Buffer.from(text));
      pico.run(50 * MS);
      const { id, ...greeting } = await greet(repl);
      assert.equal(greeting, { kaluma: '1.2.1', arch: 'cortex-m0-plus', board: 'pico', running: true }, text);
      assert.match(id, /^[\dA-F]{16}$/);
    }
  },
);

test('a greeting does not disturb a run', async () => {
  const { dongle, repl, pico, rig, store, pressWrites } = desk();
  const [job, silent] = [jobOf(1), parrot('')];
  await dongle.boot();
  await store(job);
  await codeOf(greet(new Repl(silent)));
  rig.clock.after(180 * MS, () => pico.type(Buffer.from(silent.typed)));
  pressWrites(job);
  assert.ok((await greet(repl)).running);
});

/** A dongle whose port is gone at the next wait, and comes back when it is opened again. */
async function restarting() {
  const { dongle, repl, pico } = desk();
  await dongle.boot();
  const { port } = repl;
  const { waitUntil } = port;
  port.waitUntil = () => Promise.reject(new DongleError('unplugged', ''));
  port.reopen = async (isSame) => {
    pico.powerOn();
    port.waitUntil = waitUntil;
    if (!(await isSame())) throw new DongleError('unplugged', '');
  };
  return repl;
}

test('a port that drops when the script is loaded, or during its first greeting, is opened again', async () => {
  for (const meet of [reload, greetNewPort]) assert.ok((await meet(await restarting())).running, meet.name);
});

test('a port that drops during its first greeting and does not come back was unplugged', async () => {
  const repl = await restarting();
  repl.port.reopen = () => Promise.reject(new DongleError('unplugged', ''));
  assert.is(await codeOf(greetNewPort(repl)), 'unplugged');
});

test('another Pico that takes the port of one that has restarted is not mistaken for it', async () => {
  const repl = await restarting();
  repl.id = 'FFFFFFFFFFFFFFFF';
  assert.is(await codeOf(reload(repl)), 'unplugged');
});

test('versions are compared as numbers', () => {
  const rising = ['0.1.0', '0.2.0-rc.1', '0.2.0', '0.10.0', '1.0.0'];
  for (const [i, a] of rising.entries()) for (const [j, b] of rising.entries()) assert.is(isLaterVersion(a, b), i > j);
});

test.run();
