import type { RiseTimes } from '../../contract/messages.js';
import { CYCLES_PER_POLL, I2C_PROGRAM, SCL_FREE } from './pio-program.js';
import { jmp, mov, Op, PUSH, Reg } from '../pio/assembly.js';
import { startAt } from '../pio/machine.js';
import {
  type BusPins,
  type Gpio,
  type PioBlock,
  type StateMachine,
  SYSTEM_KHZ,
  type Time,
} from '../../runtime/port.js';

const { at } = I2C_PROGRAM;
/** Long enough for the Pico's own pull-up, and any cable. */
const LONGEST_RISE_US = 200;

export const PROGRAM = I2C_PROGRAM.code;

/**
 * Times the lines with the watcher's loop, on the block that holds the I2C program. No driver may be using the pins.
 * SDA moves only while SCL is low, so no target sees a START.
 */
export function riseTimes(gpio: Gpio, time: Time, pins: BusPins, [sclMachine, sdaMachine]: PioBlock): RiseTimes {
  function pullLow(machine: StateMachine, pin: number): void {
    machine.init(1, {
      sideset: true,
      sidesetBase: pin,
      sidesetOpt: true,
      sidesetPindirs: true,
      inBase: pin,
      jmpPin: pin,
    });
    startAt(machine, at.drain);
    machine.exec(mov(Reg.Y, Reg.Null, Op.Invert));
  }

  function letGo(machine: StateMachine, pin: number): number | null {
    time.sleepUs(LONGEST_RISE_US);
    machine.exec(jmp(at.poll) | SCL_FREE); // which frees whichever pin is the machine's
    time.sleepUs(LONGEST_RISE_US);
    machine.enable(false);
    machine.exec(mov(Reg.Isr, Reg.Y, Op.Invert));
    machine.exec(PUSH);
    const polls = machine.get();
    return gpio.read(pin) ? (polls * CYCLES_PER_POLL * 1e6) / SYSTEM_KHZ : null;
  }

  pullLow(sclMachine, pins.scl);
  pullLow(sdaMachine, pins.sda);
  const sda = letGo(sdaMachine, pins.sda);
  return { sda, scl: letGo(sclMachine, pins.scl) };
}
