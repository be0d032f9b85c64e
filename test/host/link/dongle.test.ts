import fc from 'fast-check';
import * as assert from 'uvu/assert';
import { table } from '../../../src/host/report/text.js';
import { greet, reload } from '../../../src/host/link/handshake.js';
import { freeBytesOf, installBundle, installedScript } from '../../../src/host/link/install.js';
import { readBundle } from '../../../src/sim/bundle-file.js';
import { encodeJob } from '../../../src/host/pack/encode.js';
import { MS, SECOND } from '../../../src/sim/clock.js';
import type { LightPico } from '../../../src/sim/pico/light/light-pico.js';
import { FLASH, planned, program } from '../plan/helpers.js';
import { suite } from '../../support/suite.js';
import { codeOf, desk, jobOf } from './desk.js';

const test = suite('a dongle on the link');

const [OLD, NEW] = [jobOf(1), jobOf(2)];

async function holding(...jobs: { bytes: Uint8Array }[]) {
  const at = desk();
  await at.dongle.boot();
  for (const job of jobs) await at.store(job);
  return { ...at, files: (at.pico as LightPico).files };
}

/** Passes what the computer types through a bad cable, until the function that it returns is called. */
function tamper({ port }: ReturnType<typeof desk>['repl'], change: (text: string) => string) {
  const { write } = port;
  port.write = (text) => write.call(port, change(text));
  return () => (port.write = write);
}

const flip = (text: string, at: number) => text.slice(0, at) + (text[at] === 'A' ? 'B' : 'A') + text.slice(at + 1);

test('it still programs after the bundle is uploaded and loaded ten times with no power cycle', async () => {
  const { repl, store, pressWrites, pico } = await holding(OLD);
  for (let round = 0; round < 10; round++) {
    await installBundle(repl, readBundle(), () => {});
    assert.ok((await reload(repl)).running);
    const job = jobOf(round + 10, 300);
    await store(job, 'job-1');
    pressWrites(job);
  }
  assert.is(pico.watchdogResets, 0);
});

test('the console answers with no job, a damaged job and a stuck bus, before and after a press', async () => {
  const troubles = {
    'no-job': (files: Map<string, Buffer>) => files.clear(),
    'bad-job': (files: Map<string, Buffer>) => files.set('job-1', Buffer.from('rubbish')),
    'scl-held': () => {},
  };
  for (const [code, spoil] of Object.entries(troubles)) {
    const { dongle, board, link, files } = await holding(OLD);
    spoil(files);
    board.addFault('scl-held');
    await dongle.boot();
    assert.is((await link.call('status', {})).state, 'ready');
    assert.is(dongle.press().error?.code, code);
    assert.is((await link.call('status', {})).state, 'fail');
  }
});

test('a job with any one bit wrong is refused with no edge on any wire', async () => {
  const { dongle, rig, files } = await holding(OLD);
  let edges = 0;
  for (const wire of [rig.scl, rig.sda, rig.nrst, rig.boot0]) wire.watch(() => edges++);
  await fc.assert(
    fc.asyncProperty(fc.nat(OLD.bytes.length * 8 - 1), async (bit) => {
      files.set('job-1', Buffer.from(OLD.bytes.with(bit >> 3, OLD.bytes[bit >> 3] ^ (1 << (bit % 8)))));
      await dongle.boot();
      assert.equal([dongle.press().error?.code, edges], ['bad-job', 0]);
    }),
    { seed: 1, numRuns: 25 },
  );
});

test('an upload that is cut or damaged fails visibly, and the previous job stays', async () => {
  const cables = [() => '', (text: string) => text.slice(0, 100), (text: string) => flip(text, 50)];
  for (const [goodPieces, cable] of cables.entries()) {
    const { repl, store, pressWrites, files } = await holding(OLD);
    let pieces = 0;
    const mend = tamper(repl, (text) => (text.startsWith('//') && pieces++ >= goodPieces ? cable(text) : text));
    assert.is(await codeOf(store(NEW, 'job-1')), 'link-lost');
    mend();
    assert.not.ok(files.has('upload'));
    pressWrites(OLD);
  }
});

test('a piece that is damaged once is asked for again; a job that was damaged beforehand is not kept', async () => {
  const { repl, store, pressWrites } = await holding(OLD);
  let pieces = 0;
  tamper(repl, (text) => (text.startsWith('//') && ++pieces === 2 ? flip(text, 50) : text));
  await store(NEW, 'job-1');
  assert.is(await codeOf(store({ bytes: OLD.bytes.with(2000, ~OLD.bytes[2000]) }, 'job-1')), 'bad-job');
  pressWrites(NEW);
});

test('wherever the power goes in an upload, the old job or the new one is whole', async () => {
  const outcomes = new Set();
  for (let cutMs = 1; outcomes.size < 2; cutMs += 13) {
    const { dongle, rig, pico, link, store, pressWrites } = await holding(OLD);
    const cut = rig.clock.after(cutMs * MS, () => pico.powerOff());
    await codeOf(store(NEW, 'job-1'));
    cut.cancel();
    await dongle.boot();
    const { jobs } = await link.call('status', {});
    assert.is(jobs.length, 1);
    pressWrites(jobs[0].name === 'job 1' ? OLD : NEW);
    outcomes.add(jobs[0].name);
    assert.ok(cutMs < 1000);
  }
});

test('an install that is cut or damaged leaves a bare REPL, and the next one finds the job', async () => {
  const { dongle, repl, pico, rig, pressWrites } = await holding(OLD);
  for (const cutMs of [80, 300, 900]) {
    rig.clock.after(cutMs * MS, () => pico.powerOff());
    assert.is(await codeOf(installBundle(repl, readBundle(), () => {})), 'dongle-silent');
    pico.powerOn();
    assert.equal([(await greet(repl)).running, await installedScript(repl)], [false, 'nothing']);
  }
  for (const position of [0x100400, 0x100000]) {
    const mend = tamper(repl, (text) => (text.includes(`"),${position})`) ? flip(text, 200) : text));
    assert.is(await codeOf(installBundle(repl, readBundle(), () => {})), 'install-failed');
    mend();
    assert.is(await installedScript(repl), 'nothing');
  }
  await installBundle(repl, readBundle(), () => {});
  await dongle.boot();
  pressWrites(OLD);
});

/** The strings in these lines, which Kaluma keeps until it is reset. */
const stringsIn = (typed: string) => new Set(typed.match(/"[^"]*"/g));

test('an install resets Kaluma before the strings typed at it could fill a third of its heap', async () => {
  const { repl } = await holding();
  let typed = '';
  tamper(repl, (text) => ((typed += text), text));
  await installBundle(repl, readBundle(), () => {});
  const keptBytes = typed.split('.reset\r').map((part) => [...stringsIn(part)].join('').length);
  assert.ok(keptBytes.reduce((sum, bytes) => sum + bytes) > readBundle().code.length);
  assert.ok(Math.max(...keptBytes) < 60 * 1024, keptBytes.join());
});

test('commands type no string that the first of their kind did not, however long their arguments', async () => {
  const { link, repl } = await holding(OLD);
  let typed = '';
  tamper(repl, (text) => ((typed += text), text));
  const setLabel = async (label: string) => {
    await link.call('label', { label });
    assert.is((await link.call('status', { now: label.length })).label, label);
    return stringsIn(typed).size;
  };
  const first = await setLabel('fixture '.repeat(40));
  for (const length of [1, 190, 200, 210, 420, 1500]) assert.is(await setLabel('x'.repeat(length)), first);
  assert.is(await repl.evaluate('typeof tapflashText'), 'undefined');
});

test('the room that is counted on bare Kaluma is what the dongle itself says', async () => {
  const { repl, link } = await holding(OLD, jobOf(3, 20_000));
  assert.is(await freeBytesOf(repl), (await link.call('status', {})).freeBytes);
});

test("a job's name is only ever data, on the way there and back", async () => {
  const { link, repl, store, dongle } = await holding();
  const { plan } = planned('G071RB', [program(FLASH, 64)]);
  const awkward = [
    '");tapflash=0;("',
    '\\',
    '\x03\x04',
    '\r.reset\r',
    'Größe é 🚀',
    '@tapflash {"reply":"status"}',
    '\x1b[2J',
    '\u2028',
  ];
  const typed: string[] = [];
  tamper(repl, (text) => (typed.push(text), text));
  const anyName = fc.array(fc.oneof(fc.constantFrom(...awkward), fc.string({ unit: 'binary', maxLength: 4 })), {
    maxLength: 4,
  });
  await fc.assert(
    fc.asyncProperty(anyName, async (pieces) => {
      const name = pieces.join('');
      const { key } = await store({ bytes: encodeJob({ ...plan, manifest: { ...plan.manifest, name } }) });
      assert.is((await link.call('status', {})).jobs[0].name, name);
      assert.is(dongle.press().job?.name, name);
      await link.call('reset-counter', { name });
      await link.call('remove', { key });
      assert.not.match(table([[name]]), /\p{Cc}/u);
    }),
    { seed: 1, numRuns: 12, examples: [[awkward]] },
  );
  assert.not.match(typed.join(''), /[^ -~\r]/);
});

test('a long press selects the next job and blinks its number, and the choice survives power-off', async () => {
  const { dongle, pico, rig, link, pressWrites } = await holding(OLD, NEW, jobOf(3));
  await link.call('select', { key: 'job-1' });
  pico.run(100 * MS);
  // The ready light's own flashes are short.
  let [blinks, litNs] = [0, Infinity];
  dongle.wires.led.watch((high) =>
    high ? (litNs = rig.clock.nowNs) : (blinks += Number(rig.clock.nowNs - litNs > 200 * MS)),
  );
  dongle.holdButton(1.2 * SECOND);
  pico.run(5 * SECOND);
  assert.equal([blinks, dongle.results.length], [2, 0]);
  await dongle.boot();
  pressWrites(NEW);
});

test.run();
