import * as assert from 'uvu/assert';
import type { Part } from '../../../src/host/devices/device.js';
import { findPart } from '../../../src/host/devices/index.js';
import { MS, SECOND, US } from '../../../src/sim/clock.js';
import { Rig } from '../../../src/sim/rig.js';
import { IdealI2cController, Stm32, type Stm32Options } from '../../../src/sim/stm32/index.js';

export const BASE = 0x08000000;

export const bytesOf = (text: string) => Uint8Array.from(text.match(/\w\w/g) ?? [], (byte) => parseInt(byte, 16));
export const textOf = (bytes: Iterable<number>) =>
  Array.from(bytes, (byte) => byte.toString(16).toUpperCase().padStart(2, '0')).join(' ');
/** A frame: these bytes and their XOR. */
export const summed = (bytes: number[]) => `W[${textOf([...bytes, bytes.reduce((sum, byte) => sum ^ byte, 0)])}]`;
export const addressFrame = (address: number) => summed([24, 16, 8, 0].map((shift) => (address >>> shift) & 0xff));
/** Splits a transcript into steps such as ['W', '00 FF'] and ['A', '']. */
export const stepsOf = (transcript: string) =>
  Array.from(transcript.matchAll(/([A-Z]!?)(?:\[([^\]]*)\])?/g), ([whole, kind, bytes = '']) => ({
    whole,
    kind,
    bytes,
  }));

/** A board in its bootloader, with a hand on its NRST, BOOT0 and power. */
export class Bench {
  readonly rig = new Rig();
  readonly nrst = this.rig.nrst.connect('the test');
  readonly boot0 = this.rig.boot0.connect('the test');
  readonly power = this.rig.power.connect('the test');
  readonly board: Stm32;

  constructor(part: string | Part, options: Stm32Options = {}) {
    this.boot0.drive('high');
    this.board = new Stm32(this.rig, typeof part === 'string' ? findPart(part) : part, options);
    this.awaitStart();
  }

  wait(ms: number) {
    this.rig.clock.advance(ms * MS);
  }

  awaitStart() {
    this.rig.clock.advanceUntil(() => this.board.state !== 'starting', 3 * SECOND);
  }

  reset(boot0: 'high' | 'low' = 'high') {
    this.boot0.drive(boot0);
    this.nrst.drive('low');
    this.wait(0.1);
    this.nrst.drive('off');
    this.wait(0.01);
    this.awaitStart();
  }

  cyclePower() {
    this.power.drive('low');
    this.wait(1);
    this.power.drive('off');
    this.wait(0.01);
    this.awaitStart();
  }

  /** Asserts that exactly these violations have been reported since the last call. */
  reported(...patterns: RegExp[]) {
    const violations = this.rig.violations.splice(0);
    assert.is(violations.length, patterns.length, `reported: ${violations.join('; ') || 'nothing'}`);
    patterns.forEach((pattern, i) => assert.match(violations[i], pattern));
  }
}

export class I2cBench extends Bench {
  readonly i2c = new IdealI2cController(this.rig, 400);
  address = this.board.part.device.i2cAddresses[0];

  /** One read, by default of a status: the bytes, or why there were none. */
  poll(length = 1) {
    const { outcome, bytes } = this.i2c.read(this.address, length);
    return outcome === 'ok' ? textOf(bytes) : outcome;
  }

  /** Polls for as long as the ROM is busy. */
  awaitStatus() {
    const endNs = this.rig.clock.nowNs + 40 * SECOND;
    for (let pauseNs = 10 * US; ; pauseNs = Math.min(2 * pauseNs, 200 * MS)) {
      const status = this.poll();
      if (!['76', 'address-nack'].includes(status) || this.rig.clock.nowNs > endNs) return status;
      this.rig.clock.advance(pauseNs);
    }
  }

  /**
   * Plays a transcript and asserts every answer. W[..] is a write and R[..] a read; A is a status that must be ACK at
   * once, and B one that must be ACK in the end; A! and B! must be NACK.
   */
  play(transcript: string) {
    for (const { whole, kind, bytes } of stepsOf(transcript)) {
      const expected = kind === 'W' ? 'ok' : kind === 'R' ? bytes : kind.endsWith('!') ? '1F' : '79';
      let actual;
      if (kind === 'W') actual = this.i2c.write(this.address, bytesOf(bytes));
      else if (kind === 'R') actual = this.poll(bytesOf(bytes).length);
      else actual = kind.startsWith('A') ? this.poll() : this.awaitStatus();
      assert.is(actual, expected, `${whole} gave ${actual}, in ${transcript.slice(0, 120)}`);
    }
  }

  write(address: number, data: Iterable<number>, status = 'B') {
    const bytes = [...data];
    this.play(`W[31 CE] A ${addressFrame(address)} A ${summed([bytes.length - 1, ...bytes])} ${status}`);
  }

  read(address: number, length: number) {
    this.play(`W[11 EE] A ${addressFrame(address)} A W[${textOf([length - 1, 256 - length])}] A`);
    return this.i2c.read(this.address, length).bytes;
  }

  erase(pages: number[], status = 'B') {
    const halves = (word: number) => [word >> 8, word & 0xff];
    this.play(`W[44 BB] A ${summed(halves(pages.length - 1))} A ${summed(pages.flatMap(halves))} ${status}`);
  }
}
