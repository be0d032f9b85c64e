/** These are apart from wires.ts, which would otherwise stay in the heap with their closures. */
import type { Switch } from '../runtime/controls.js';
import { type Gpio, PinMode } from '../runtime/port.js';

/**
 * An output that is driven both ways. Released, it is only pulled to its idle level.
 * @param active The level at which it is on.
 */
export function pushPull({ write, mode }: Gpio, pin: number, active: number): Switch {
  let driven: boolean | undefined;
  return {
    set(on) {
      if (on === driven) return;
      write(pin, on ? active : 1 - active);
      mode(pin, PinMode.Output);
      driven = on;
    },
    release() {
      if (driven) this.set(false);
      mode(pin, active ? PinMode.PullDown : PinMode.PullUp);
      driven = undefined;
    },
  };
}

/**
 * An output that pulls low when on.
 * @param off The pin's mode when it is off.
 */
export function openDrain({ read, write, mode }: Gpio, pin: number, off: PinMode): Switch {
  const set = (on: boolean): void => mode(pin, on ? PinMode.Output : off);
  write(pin, 0);
  return { set, release: () => set(false), isLow: () => !read(pin) };
}
