import type { StateMachine } from 'rp2040js';
import { selectFunction } from './gpio.js';
import type { Processor } from './processor.js';
import type { KalumaBuild } from './runtime.js';

const CALL_US = 19;
const WORD_US = 0.3;
const INIT_STEP_US = 100;
const SYSTEM_HZ = 125e6;
const FUNCTION_PIO0 = 6;
const INSTRUCTION_COUNT = 32;
/** The Pico W's radio is reached through a program in PIO1. */
const RADIO_INSTRUCTIONS = 6;
const NO_ROOM = -9;

interface InitOptions {
  freq?: number;
  inBase?: number;
  outBase?: number;
  setBase?: number;
  jmpPin?: number;
  sideset?: boolean;
  sidesetBase?: number;
  sidesetOpt?: boolean;
  sidesetPindirs?: boolean;
  inShiftDir?: number;
  outShiftDir?: number;
  autopush?: boolean;
  pushThreshold?: number;
  pullThreshold?: number;
  wrapTarget?: number;
  wrap?: number;
}

/** Also true of one from the script's own realm, which `instanceof` is not. */
function isWords(data: unknown): data is Uint32Array {
  return Object.prototype.toString.call(data) === '[object Uint32Array]';
}

/** Kaluma's native PIO binding on rp2040js, for one pin of each kind. It outlives a reload, as its programs do. */
export function rp2Binding(cpu: Processor, kaluma?: KalumaBuild): object {
  const freeInstructions = [kaluma?.takesPio, kaluma?.takesPio || kaluma?.board === 'pico-w'].map(
    (isUsed) => INSTRUCTION_COUNT - (isUsed ? RADIO_INSTRUCTIONS : 0),
  );
  const call = (pio: number, sm: number): StateMachine => {
    cpu.spend(CALL_US);
    return cpu.mcu.pio[pio].machines[sm];
  };
  const control = ({ pio, index }: StateMachine, enabled: boolean, restart = false): void => {
    const others = pio.readUint32(0) & ~(1 << index);
    pio.writeUint32(0, others | (Number(enabled) << index) | (Number(restart) << (index + 4)));
  };

  /** Every pin that a machine may drive becomes an output at once. */
  function takePins(machine: StateMachine, options: InitOptions): void {
    const { inBase, outBase, setBase, sideset, sidesetBase } = options;
    [inBase, outBase, setBase, sideset ? sidesetBase : undefined].forEach((pin, kind) => {
      cpu.spend(INIT_STEP_US);
      if (pin === undefined) return;
      machine.pio.pinDirectionsChanged(Number(kind > 0), pin, 1);
      machine.pio.checkChangedPins();
      selectFunction(cpu, pin, FUNCTION_PIO0 + machine.pio.index);
    });
  }

  function configure(machine: StateMachine, options: InitOptions): void {
    const { freq = SYSTEM_HZ, inBase = 0, outBase, setBase, jmpPin = 0, sidesetBase = 0 } = options;
    const {
      wrapTarget = 0,
      wrap = 31,
      inShiftDir = 1,
      outShiftDir = 1,
      pushThreshold = 32,
      pullThreshold = 32,
    } = options;
    const flag = (value: unknown, bit: number): number => (value ? 1 << bit : 0);
    const sidesetBits = options.sideset ? 1 + flag(options.sidesetOpt, 0) : 0;
    machine.clockDivInt = Math.floor(SYSTEM_HZ / freq);
    machine.execCtrl =
      flag(options.sidesetOpt, 30) |
      flag(options.sidesetPindirs, 29) |
      (jmpPin << 24) |
      (wrap << 12) |
      (wrapTarget << 7);
    machine.shiftCtrl =
      ((pullThreshold & 31) << 25) |
      ((pushThreshold & 31) << 20) |
      (outShiftDir << 19) |
      (inShiftDir << 18) |
      flag(options.autopush, 16);
    machine.pinCtrl =
      (sidesetBits << 29) |
      flag(setBase !== undefined, 26) |
      flag(outBase !== undefined, 20) |
      (inBase << 15) |
      (sidesetBase << 10) |
      ((setBase ?? 0) << 5) |
      (outBase ?? 0);
  }

  return {
    pio_add_program(pio: number, code: Uint16Array): number {
      const offset = freeInstructions[pio] - code.length;
      if (offset < 0 || kaluma?.version === '1.2.0') return NO_ROOM; // Kaluma's issue 668
      code.forEach((word, i) => (cpu.mcu.pio[pio].instructions[offset + i] = word >> 13 === 0 ? word + offset : word));
      return (freeInstructions[pio] = offset);
    },
    pio_sm_init(pio: number, sm: number, options: InitOptions): void {
      const machine = call(pio, sm);
      takePins(machine, options);
      control(machine, false, true);
      configure(machine, options);
      machine.txFIFO.reset();
      machine.rxFIFO.reset();
      machine.pc = 0;
    },
    pio_sm_set_enabled: (pio: number, sm: number, enabled: boolean) => control(call(pio, sm), enabled),
    pio_sm_set_pins(pio: number, sm: number, levels: number, mask: number): void {
      const block = call(pio, sm).pio;
      block.pinValues = (block.pinValues & ~mask) | (levels & mask);
      block.checkChangedPins();
    },
    pio_sm_restart(pio: number, sm: number): void {
      const machine = call(pio, sm);
      control(machine, machine.enabled, true);
    },
    pio_sm_exec: (pio: number, sm: number, instruction: number) =>
      call(pio, sm).executeInstruction(instruction & 0xffff),
    /** Sends an array's whole buffer, and 0 for a negative number. */
    pio_sm_put(pio: number, sm: number, data: unknown): void {
      const machine = call(pio, sm);
      if (typeof data !== 'number' && !isWords(data)) throw new TypeError('must be number or Uint32Array');
      const { txFIFO } = machine;
      for (const word of typeof data === 'number' ? [Math.max(data, 0)] : new Uint32Array(data.buffer)) {
        cpu.blockWhile(txFIFO, txFIFO.size);
        machine.writeFIFO(word);
        cpu.spend(WORD_US);
      }
    },
    pio_sm_get(pio: number, sm: number): number {
      const machine = call(pio, sm);
      cpu.blockWhile(machine.rxFIFO, 0);
      return machine.readFIFO();
    },
    pio_sm_rxfifo: (pio: number, sm: number) => call(pio, sm).rxFIFO.itemCount,
    pio_sm_txfifo: (pio: number, sm: number) => call(pio, sm).txFIFO.itemCount,
  };
}
