import { type Pio, SYSTEM_KHZ } from '../src/dongle/runtime/port.js';

const rp2 = process.binding('rp2');

export const pio: Pio = {
  addProgram: (block, code) => rp2.pio_add_program(block, code) === 0,
  machine(block, sm) {
    const { pio_sm_exec: exec, pio_sm_put: put, pio_sm_get: get } = rp2;
    return {
      run(script) {
        put(block, sm, script);
        return get(block, sm);
      },
      get: () => get(block, sm),
      // `bind` would be shorter, but a bound function allocates at every call.
      put: (words) => put(block, sm, words),
      exec: (instruction) => exec(block, sm, instruction),
      rxLevel: () => rp2.pio_sm_rxfifo(block, sm),
      txLevel: () => rp2.pio_sm_txfifo(block, sm),
      enable: (enabled) => rp2.pio_sm_set_enabled(block, sm, enabled),
      raise: (pin) => rp2.pio_sm_set_pins(block, sm, 1 << pin, 1 << pin),
      restart: () => rp2.pio_sm_restart(block, sm),
      // Kaluma rounds the divider down, so the frequency is too: the divider then comes out as asked.
      init: (divider, config) =>
        rp2.pio_sm_init(block, sm, { ...config, freq: Math.floor((SYSTEM_KHZ * 1000) / divider) }),
    };
  },
};
