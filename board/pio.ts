import { Failure } from '../src/dongle/contract/failure.js';
import { mov, PULL, PUSH, Reg } from '../src/dongle/transport/pio/assembly.js';
import { type PioBlock, type StateMachine, SYSTEM_KHZ } from '../src/dongle/runtime/port.js';
import { forgetRestart, restartOnce } from './watchdog.js';

const INSTRUCTION_COUNT = 32;
const SPARE_MACHINE = 3;

const rp2 = process.binding('rp2');

function machineOf(pio: number, sm: number): StateMachine {
  const { pio_sm_exec: exec, pio_sm_put: put, pio_sm_get: get } = rp2;
  return {
    // Kaluma rounds the divider down, so the frequency is too: the divider then comes out as asked.
    init: (divider, config) => rp2.pio_sm_init(pio, sm, { ...config, freq: Math.floor((SYSTEM_KHZ * 1000) / divider) }),
    // `bind` would be shorter, but a bound function allocates at every call.
    enable: (enabled) => rp2.pio_sm_set_enabled(pio, sm, enabled),
    restart: () => rp2.pio_sm_restart(pio, sm),
    exec: (instruction) => exec(pio, sm, instruction),
    put: (words) => put(pio, sm, words),
    get: () => get(pio, sm),
    run(script) {
      put(pio, sm, script);
      return get(pio, sm);
    },
    rxLevel: () => rp2.pio_sm_rxfifo(pio, sm),
    txLevel: () => rp2.pio_sm_txfifo(pio, sm),
  };
}

/**
 * Loads a program into a PIO block, and returns whether the block then holds it.
 *
 * Reloading the script frees no PIO memory, and there is no call to read it. So a spare machine keeps a hash of the
 * program in its X register, and a block that is taken by this very program is used again.
 */
function load(code: readonly number[], pio: number): boolean {
  const spare = machineOf(pio, SPARE_MACHINE);
  const hash = code.reduce((sum, instruction) => (sum * 31 + instruction) % 0x3ffffd, 1);
  const program = new Uint16Array(INSTRUCTION_COUNT);
  program.set(code);
  spare.enable(false);
  if (rp2.pio_add_program(pio, program) === 0) {
    spare.put(hash);
    spare.exec(PULL);
    spare.exec(mov(Reg.X, Reg.Osr));
  }
  while (spare.rxLevel()) spare.get();
  spare.exec(mov(Reg.Isr, Reg.X));
  spare.exec(PUSH);
  return spare.get() === hash;
}

/** Gives three machines of each block. If another program has taken one, the Pico restarts, which should empty it. */
export function loadPio(programs: readonly (readonly number[])[]): PioBlock[] {
  if (!programs.every(load)) {
    restartOnce();
    throw new Failure('pio-taken');
  }
  forgetRestart();
  return programs.map((_, pio) => [0, 1, 2].map((sm) => machineOf(pio, sm)));
}
