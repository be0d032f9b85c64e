/** A line of four simulated dongles with one recipe and its register, and the things that people do to them. */
import * as assert from 'uvu/assert';
import { XIP_BASE } from '../../src/dongle/contract/flash-map.js';
import { DEFAULT_SETTINGS } from '../../src/dongle/contract/settings.js';
import { Bench } from '../../src/host/bench/bench.js';
import { findPart } from '../../src/host/devices/index.js';
import { toIntelHex } from '../../src/host/firmware/index.js';
import { InputError } from '../../src/host/input-error.js';
import { Line } from '../../src/host/line/line.js';
import { sharesForUf2 } from '../../src/host/line/offline.js';
import { registerInMemory, type RegisterStore } from '../../src/host/line/register.js';
import { takeBack } from '../../src/host/line/supply.js';
import { greet } from '../../src/host/link/handshake.js';
import { type LogRecord, readLog } from '../../src/host/link/log.js';
import { loadJob } from '../../src/host/load/load.js';
import { dongleRuns, PICO_FLASH_BYTES } from '../../src/host/pack/uf2.js';
import { jobForBench, jobsFor, storeJob } from '../../src/host/setup/deploy.js';
import { update } from '../../src/host/setup/update.js';
import { readBundle } from '../../src/sim/bundle-file.js';
import { MS, SECOND } from '../../src/sim/clock.js';
import { Rig } from '../../src/sim/rig.js';
import { SimulatedDongle } from '../../src/sim/simulated-dongle.js';
import { Stm32 } from '../../src/sim/stm32/index.js';
import { FLASH, program } from '../host/plan/helpers.js';

/** It erases a page in 2 ms, which keeps a press quick to simulate. */
const PART = findPart('STM32H503RB');
const UNIT = 0x50;
const APP = Buffer.from(toIntelHex([program(FLASH, 16)]));
const BUNDLE = readBundle();
const progress = { show() {} };
const quiet = { warn() {}, confirm: (what: string) => Promise.reject(new InputError('needs-yes', what)) };

export class Crash extends Error {}

export interface Row {
  mac: number;
  key: number;
}

/** One dongle and its fixture. */
export class Post {
  readonly rig = new Rig();
  readonly dongle: SimulatedDongle;
  /** All that has been exported and cleared. */
  readonly exported: LogRecord[] = [];
  /** The runs whose result was shown. */
  readonly shown: { sequence?: number; serial?: string }[] = [];
  board?: Stm32;

  constructor(
    readonly id: string,
    script?: string,
  ) {
    this.dongle = new SimulatedDongle(this.rig, { id, script });
  }

  seat(number: number, faults: string[] = []) {
    const uid = Buffer.alloc(12, 0x20);
    uid.writeUInt32LE(number);
    this.board?.unplug();
    this.board = new Stm32(this.rig, PART, { uid, faults });
  }

  /** What the seated board has in its flash, as far as that is whole. */
  identity() {
    const flash = Buffer.from(this.board!.flash.subarray(UNIT, UNIT + 32));
    const [serial, mac] = [flash.toString('latin1', 0, 9), flash.toString('hex', 16, 22)];
    return {
      serial: /^TF-\d{6}$/.test(serial) ? serial : undefined,
      mac: /^02005e(?!.*ff$)/.test(mac) ? mac : undefined,
    };
  }

  /** Gives up if the power goes. */
  press() {
    const { pico, results } = this.dongle;
    const { length } = results;
    pico.run(30 * MS);
    this.dongle.holdButton(30 * MS);
    pico.run(60 * SECOND, () => results.length > length || !pico.powered);
    assert.ok(results.length > length || !pico.powered, 'the dongle hangs');
    if (pico.powered) this.dongle.awaitReady();
    this.shown.push(...results.slice(length));
    return results.at(length);
  }

  /** Cuts the power after so long, unless the work has ended by then; and starts the dongle again. */
  async withCut(afterMs: number | undefined, work: () => unknown) {
    const { pico } = this.dongle;
    let isOver = afterMs === undefined;
    this.rig.clock.after((afterMs ?? 0) * MS, () => isOver || pico.powerOff());
    try {
      await work();
    } catch (error) {
      if (pico.powered) throw error;
    } finally {
      isOver = true;
      if (!pico.powered) await this.boot();
    }
  }

  /** A cut upgrade leaves no script, and so no BUSY to wait for. */
  async boot() {
    this.dongle.pico.powerOn();
    if ((await greet(this.dongle.link.repl)).running) this.dongle.awaitReady();
    else await this.upgrade();
  }

  async upgrade() {
    const { link } = this.dongle;
    const updated = await update(link, await greet(link.repl), { ...quiet, bundle: BUNDLE, progress });
    this.dongle.awaitReady();
    return updated;
  }

  async drop(jobs: Uint8Array[]) {
    const { pico } = this.dongle;
    pico.powerOff();
    const image = { bundle: BUNDLE.code, jobs, settings: DEFAULT_SETTINGS, flashBytes: PICO_FLASH_BYTES };
    for (const { address, bytes } of dongleRuns(image)) pico.flash.bytes.set(bytes, address - XIP_BASE);
    await this.boot();
  }

  async exportLog() {
    const { records } = await readLog(this.dongle.link);
    this.exported.push(...records.filter(({ sequence }) => sequence > this.exported.length));
    await this.dongle.link.call('clear-log', { through: this.exported.length });
  }
}

/** The engineer's folder. */
export class Desk {
  name = 'pump';
  file = 'pump.toml';
  start = 1001;
  quota = 1000;
  rows: Row[] = [];
  /** The computer crashes at so many more writes of the register: before the write, or if negative after it. */
  crashAt?: number;
  readonly register = registerInMemory('the register');

  constructor(readonly has: { serial: boolean; rows: boolean; declared: boolean }) {}

  job() {
    const { has } = this;
    const hex = (number: number, digits: number) => number.toString(16).padStart(digits, '0');
    const recipe = [
      `name = "${this.name}"\nfiles = "app.hex"\ndevice = "${PART.name}"\nstart = "none"\nquota = ${this.quota}`,
      has.serial && `[serial]\naddress = ${FLASH + UNIT}\nstart = ${this.start}\npattern = "TF-{n:06}"`,
      has.rows &&
        `[units]\nfile = "units.csv"\n[units.columns]\nKey = { address = ${FLASH + UNIT + 24}, form = "hex", size = 4, secret = true }
         MAC = { address = ${FLASH + UNIT + 16}, form = "hex", size = 6${has.declared ? ', unique = true' : ''} }`,
    ];
    const contents: Record<string, Uint8Array> = {
      [this.file]: Buffer.from(recipe.filter(Boolean).join('\n')),
      'app.hex': APP,
      'units.csv': Buffer.from(
        `MAC,Key\n${this.rows.map(({ mac, key }) => `02005e${hex(mac, 4)}0a,${hex(key, 8)}\n`).join('')}`,
      ),
    };
    const files = {
      read: (path: string) => contents[path],
      exists: () => true,
      beside: (_: string, name: string) => name,
    };
    return loadJob(files, [this.file]);
  }

  async deploy(posts: Post[], count?: number, meanwhile = () => {}) {
    const ready = [];
    for (const post of posts) ready.push(await post.upgrade());
    meanwhile();
    const line = this.line();
    const supplied = await jobsFor(ready, line.job, line, { ...quiet, count });
    for (const [i, each] of ready.entries()) await storeJob(each, supplied[i], progress, line.formerNames());
    for (const post of posts) post.dongle.awaitReady();
    return supplied;
  }

  uf2(posts: Post[], count?: number) {
    const line = this.line();
    const dongles = posts.map(({ id }) => id);
    return sharesForUf2([line.job], [line], { ...quiet, dongles, count, check() {} }).map(({ job }) => job.bytes);
  }

  async takeBack(post: Post) {
    await takeBack(this.line(), [await post.upgrade()], quiet.confirm, quiet.warn);
  }

  async flash(post: Post) {
    const line = this.line();
    const job = await jobForBench(await post.upgrade(), line.job, line, quiet);
    const result = await new Bench(post.dongle.link, {}, progress).stream(job, { production: true });
    post.shown.push(result);
    return result;
  }

  private line() {
    const { register } = this;
    const update: RegisterStore['update'] = (change) => {
      const due = this.crashAt;
      this.crashAt = due && due - Math.sign(due);
      if (due === 1) throw new Crash();
      const result = register.update(change);
      if (due === -1) throw new Crash();
      return result;
    };
    return new Line({ ...register, update }, this.job());
  }
}
