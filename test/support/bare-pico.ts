import { SYSTEM_KHZ, type Gpio, type StateMachine, type Time } from '../../src/dongle/runtime/port.js';
import { US } from '../../src/sim/clock.js';
import { Chip } from '../../src/sim/pico/chip.js';
import { gpioGlobals, resetGpio } from '../../src/sim/pico/light/gpio.js';
import { Processor } from '../../src/sim/pico/light/processor.js';
import { rp2Binding } from '../../src/sim/pico/light/rp2.js';
import type { Rig } from '../../src/sim/rig.js';

/** The light Pico's pins and PIO with no script on it, for a test to run one driver on. */
export function barePico(rig: Rig, pins = { sda: 4, scl: 5 }) {
  const wireOf = (gpio: number) =>
    gpio === pins.sda ? rig.sda : gpio === pins.scl ? rig.scl : rig.wire(`GP${gpio}`, 'none');
  const pads = Array.from({ length: 30 }, (_, gpio) => wireOf(gpio).connect('dongle'));
  const cpu = new Processor(rig.clock, new Chip(rig.clock, pads));
  const { pinMode, digitalRead, digitalWrite } = gpioGlobals(cpu);
  const rp2 = rp2Binding(cpu) as Record<string, (...args: unknown[]) => number>;
  resetGpio(cpu);

  const watchdog = { fedNs: 0, longestNs: 0 };
  const time: Time = {
    nowUs: () => (cpu.spend(17), Math.floor(rig.clock.nowNs / US)),
    sleepUs: (durationUs) => cpu.spend(durationUs),
    keepAlive() {
      watchdog.longestNs = Math.max(watchdog.longestNs, rig.clock.nowNs - watchdog.fedNs);
      cpu.spend(500);
      watchdog.fedNs = rig.clock.nowNs;
    },
  };
  const machine = (sm: number): StateMachine => ({
    init: (divider, config) => rp2.pio_sm_init(0, sm, { freq: Math.floor((SYSTEM_KHZ * 1000) / divider), ...config }),
    enable: (enabled) => rp2.pio_sm_set_enabled(0, sm, enabled),
    raise: (pin) => rp2.pio_sm_set_pins(0, sm, 1 << pin, 1 << pin),
    restart: () => rp2.pio_sm_restart(0, sm),
    exec: (instruction) => rp2.pio_sm_exec(0, sm, instruction),
    put: (words) => rp2.pio_sm_put(0, sm, words),
    get: () => rp2.pio_sm_get(0, sm),
    run: (script) => (rp2.pio_sm_put(0, sm, script), rp2.pio_sm_get(0, sm)),
    rxLevel: () => rp2.pio_sm_rxfifo(0, sm),
    txLevel: () => rp2.pio_sm_txfifo(0, sm),
  });
  return {
    pins,
    time,
    watchdog,
    gpio: { mode: pinMode, read: digitalRead, write: digitalWrite, callUs: 10 } as Gpio,
    allocate: (sizeBytes: number) => new Uint8Array(sizeBytes),
    pioWith(code: readonly number[]) {
      if (rp2.pio_add_program(0, Uint16Array.from(code)) !== 0) throw new Error('a program must fill its block');
      return [machine(0), machine(1), machine(2)];
    },
  };
}
