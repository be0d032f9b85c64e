import * as assert from 'uvu/assert';
import { greet, reload, statusOf } from '../../../src/host/link/handshake.js';
import { freeBytesOf, installBundle } from '../../../src/host/link/install.js';
import { readBundle } from '../../../src/sim/bundle-file.js';
import { MS } from '../../../src/sim/clock.js';
import { SECTOR_BYTES } from '../../../src/dongle/contract/flash-map.js';
import { FULL_PICO } from '../../support/emulator.js';
import { measured, suite } from '../../support/suite.js';
import { desk, jobOf } from './desk.js';

const test = suite('the link on real Kaluma');

async function booted() {
  const at = desk({ emulator: FULL_PICO.files });
  await at.dongle.boot();
  return at;
}

test.needing(FULL_PICO)(
  'it still programs after two uploads and ten loads of the bundle with no power cycle',
  async () => {
    const { repl, pico, store, pressWrites } = await booted();
    await store(jobOf(1));
    pressWrites(jobOf(1)); // which arms the watchdog
    for (let round = 0; round < 10; round++) {
      if (round % 5 === 0) await installBundle(repl, readBundle(), () => {});
      assert.ok((await reload(repl)).running);
    }
    await store(jobOf(2));
    pressWrites(jobOf(2));
    assert.is(pico.watchdogResets, 0);
  },
);

test.needing(FULL_PICO)(
  "littlefs's directory stays inside its blocks, after a power-up and after reloads",
  async () => {
    const { repl, link, pico, store, pressWrites } = await booted();
    const erased = new Set<number>();
    const overrun: string[] = [];
    let page = 0;
    pico.flash.onStep = (kind, _, offset) => {
      page = (offset % SECTOR_BYTES) / 256;
      if (kind === 'erase') erased.add(offset);
      else if (page === 0 && !erased.delete(offset)) overrun.push(offset.toString(16));
    };
    let key: string | undefined;
    for (const loads of [0, 1, 2, 3]) {
      if (loads > 0) assert.ok((await reload(repl)).running);
      // A commit takes a page. Creating the job's file takes the block's last, and closing it needs one more.
      do await link.call('clear-log', { through: 0 });
      while (page !== 14);
      ({ key } = await store(jobOf(loads + 1), key));
      assert.equal(overrun, [], `after ${loads} reloads`);
    }
    pressWrites(jobOf(4));
  },
);

test.needing(FULL_PICO)('an upload that its sender has abandoned is waited out, and leaves nothing', async () => {
  const { repl, link, pico } = await booted();
  repl.type('tapflash("store",{"sizeBytes":4096})');
  pico.run(200 * MS);
  const { jobs, freeBytes } = await statusOf(link, await greet(repl));
  assert.equal([jobs, freeBytes], [[], await freeBytesOf(repl)]);
});

test.needing(FULL_PICO)("a job is read whole wherever its file ends among littlefs's blocks", async () => {
  const { store, pressWrites } = await booted();
  let key: string | undefined;
  // The ends of blocks 0, 1 and 2, of which the last two begin with pointers.
  for (const sizeBytes of [4096, 8188, 12_276].flatMap((end) => [end, end + 4])) {
    // In a manifest, an é takes six bytes.
    const padded = (firmwareBytes: number, padding: number) =>
      jobOf(sizeBytes, firmwareBytes, { version: 'é'.repeat(padding / 6) + 'v'.repeat(1 + (padding % 6)) });
    let firmwareBytes = 1024;
    while (padded(firmwareBytes + 256, 0).bytes.length <= sizeBytes) firmwareBytes += 256;
    const job = padded(firmwareBytes, sizeBytes - padded(firmwareBytes, 0).bytes.length);
    assert.is(job.bytes.length, sizeBytes);
    ({ key } = await store(job, key));
    pressWrites(job);
  }
});

test.needing(FULL_PICO)('a job of 128 KiB is checked within 2 s of simulated time', async () => {
  const { link, pico, rig, dongle, store } = await booted();
  const { key } = await store(jobOf(1, 128 * 1024));
  await link.call('select', { key });
  dongle.awaitReady(); // the first time also loads the driver, which is no part of the check
  await link.call('select', { key }); // which has it checked again
  const startNs = rig.clock.nowNs;
  assert.ok(pico.run(100 * MS, () => dongle.wires.busy.high));
  dongle.awaitReady();
  const checkMs = (rig.clock.nowNs - startNs) / MS;
  measured(`a job of 128 KiB is checked in ${checkMs.toFixed(0)} ms`);
  assert.ok(checkMs > 100 && checkMs < 2000, `${checkMs} ms`);
});

test.run();
