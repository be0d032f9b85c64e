import { Offset } from '../../../dongle/contract/flash-map.js';
import { KALUMA_BOARD, KALUMA_VERSION } from '../../../dongle/contract/kaluma-build.js';
import { MS } from '../../clock.js';
import type { Chip } from '../chip.js';
import { Pico } from '../pico.js';
import { readWithPullUp, resetGpio } from './gpio.js';
import { LineEditor } from './line-editor.js';
import { Halted, Processor } from './processor.js';
import { rp2Binding } from './rp2.js';
import { type Host, type KalumaBuild, Runtime } from './runtime.js';
import { storageModules } from './storage.js';

const SKIP_SCRIPT_GPIO = 22;
const CTRL_C = 0x03;
const PARSE_US_PER_BYTE = 9;
const LONGEST_WATCHDOG_MS = 8388;

/**
 * The Pico that needs nothing but npm: the script runs on Node, against a stand-in for Kaluma that has the same traps.
 * Pins and PIO are rp2040js's. A callback runs to its end, so `run` can overshoot by a whole job.
 */
export class LightPico extends Pico {
  /** By name. They outlive a power cut, as the flash does. */
  readonly files = new Map<string, Buffer>();
  /** What it stands in for, from the next power-up on. */
  kaluma: KalumaBuild = { board: KALUMA_BOARD, version: KALUMA_VERSION };
  /** Its flash chip's unique ID, from the next power-up on. */
  id = '0123456789ABCDEF';
  private host!: Host;
  private runtime?: Runtime;
  private typed: number[] = [];
  private editor = new LineEditor();
  private echo = true;

  type(bytes: Uint8Array): void {
    for (const byte of bytes) {
      if (byte === CTRL_C) this.typed = [];
      else this.typed.push(byte);
    }
  }

  readFiles(): Map<string, Buffer> {
    return new Map(this.files);
  }

  writeFiles(files: ReadonlyMap<string, Buffer>): void {
    this.files.clear();
    for (const [name, bytes] of files) this.files.set(name, bytes);
  }

  protected boot(chip: Chip): void {
    const cpu = new Processor(this.rig.clock, chip);
    const modules = { ...storageModules(cpu, this.flash, this.files, this.kaluma), wdt: this.watchdog(cpu) };
    this.host = {
      cpu,
      kaluma: this.kaluma,
      id: this.id,
      rp2: rp2Binding(cpu, this.kaluma),
      modules,
      print: (text) => this.onPrint?.(Buffer.from(text)),
      read: (sizeBytes) =>
        this.typed.length === 0 || this.typed.length < sizeBytes
          ? null
          : Uint8Array.from(this.typed.splice(0, sizeBytes < 0 ? Infinity : sizeBytes)),
    };
    this.runtime = undefined;
    this.typed = [];
    this.editor = new LineEditor();
    this.echo = true;
  }

  protected proceed(chip: Chip, endNs: number): void {
    const { clock } = this.rig;
    const { runtime, host } = this;
    try {
      if (!runtime) {
        resetGpio(host.cpu);
        this.startRuntime(readWithPullUp(host.cpu, SKIP_SCRIPT_GPIO));
      } else if (this.typed.length > 0) {
        for (const byte of this.typed.splice(0)) this.takeKey(String.fromCharCode(byte));
      } else if (runtime.nextTimerNs <= clock.nowNs) {
        runtime.runDueTimers();
      } else {
        const idleNs = Math.min(runtime.nextTimerNs, endNs, clock.nowNs + 2 * MS) - clock.nowNs;
        clock.advanceUntil(() => this.chip !== chip, idleNs);
      }
    } catch (error) {
      if (!(error instanceof Halted)) host.print(`${String(error)}\r\n`);
    }
  }

  private get script(): string {
    const area = Buffer.from(this.flash.bytes.buffer, Offset.Script);
    return area[0] === 0xff ? '' : area.toString('utf8', 0, area.indexOf(0));
  }

  /** An error at start-up leaves a bare REPL. */
  private startRuntime(withScript: boolean): void {
    const source = withScript ? this.script : '';
    const runtime = new Runtime(this.host);
    resetGpio(this.host.cpu);
    this.runtime = new Runtime(this.host);
    this.host.cpu.spend(source.length * PARSE_US_PER_BYTE);
    if (source) runtime.evaluate(source);
    this.runtime = runtime;
  }

  private takeKey(key: string): void {
    const { host } = this;
    if (this.echo) host.print(key === '\r' ? '\r\n' : key);
    if (key !== '\r') {
      if (!this.editor.take(key)) host.print('REPL buffer overflow\r\n');
      return;
    }
    const { line } = this.editor;
    this.editor = new LineEditor();
    try {
      if (line.startsWith('.')) this.runCommand(line);
      else if (line) host.print(`${String(this.runtime?.evaluate(line))}\r\n`);
    } catch (error) {
      if (error instanceof Halted) throw error;
      host.print(`${String(error)}\r\n`);
    }
    host.print(this.echo ? '\x1b[0m\r> ' : '\x1b[0m');
  }

  private runCommand(line: string): void {
    const commands: Record<string, (() => unknown) | undefined> = {
      '.echo on': () => (this.echo = true),
      '.echo off': () => (this.echo = false),
      '.hi': () => this.host.print(`Welcome to Kaluma v${this.kaluma.version}\r\n`),
      '.reset': () => this.startRuntime(false),
      '.load': () => this.startRuntime(true),
    };
    (commands[line] ?? (() => this.host.print(`Unknown command: ${line}\r\n`)))();
  }

  private watchdog(cpu: Processor): object {
    const alarm = cpu.chip.createAlarm(() => this.watchdogReset());
    let timeoutNs = Infinity;
    class WDT {
      constructor(timeoutMs: number) {
        timeoutNs = Math.min(timeoutMs, LONGEST_WATCHDOG_MS) * MS;
        this.feed();
      }

      feed(): void {
        cpu.spend(17);
        alarm.schedule(timeoutNs);
      }
    }
    return { WDT };
  }
}
