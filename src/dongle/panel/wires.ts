import type { DEFAULT_PINS, Settings } from '../contract/settings.js';
import type { Controls, Switch } from '../runtime/controls.js';
import { type Gpio, PinMode } from '../runtime/port.js';
import { Input } from './input.js';
import { openDrain, pushPull } from './outputs.js';
import type { Lights } from './signals.js';

const BUTTON_STILL_MS = 20;
const START_STILL_MS = 2;

type PinName = keyof typeof DEFAULT_PINS;

/** Inputs and outputs that know their own polarity. Each is absent if it has no pin. */
export interface Wires {
  readonly controls: Controls;
  readonly lights: Lights;
  readonly button?: Input;
  readonly start?: Input;
  readonly sense?: Input;
}

export function wiresOf(gpio: Gpio, { pins, inverted, auto }: Settings): Wires {
  const levelOf = (name: PinName, activeHigh: boolean): number => (activeHigh !== inverted.includes(name) ? 1 : 0);

  /** It is pulled to its idle level. */
  function input(name: PinName, activeHigh: boolean, stillMs: number): Input | undefined {
    const pin = pins[name];
    if (pin === null) return undefined;
    const active = levelOf(name, activeHigh);
    gpio.mode(pin, active ? PinMode.PullDown : PinMode.PullUp);
    return new Input(gpio, pin, active, stillMs);
  }

  function driven(name: PinName, activeHigh = true): Switch | undefined {
    const pin = pins[name];
    return pin === null ? undefined : pushPull(gpio, pin, levelOf(name, activeHigh));
  }

  /** Inverted, it drives the transistor that pulls low. */
  function pullingLow(name: PinName, off = PinMode.Input): Switch | undefined {
    const pin = pins[name];
    return pin === null || inverted.includes(name) ? driven(name, false) : openDrain(gpio, pin, off);
  }

  gpio.mode(pins.tx ?? pins.sda, PinMode.PullUp); // a waiting ROM may take a floating line for its sync byte
  return {
    // NRST is pulled up, so that it rises even with no wire on it.
    controls: { reset: pullingLow('nrst', PinMode.PullUp), boot: driven('boot0'), power: driven('power') },
    lights: {
      led: driven('led'),
      pass: driven('pass'),
      fail: driven('fail'),
      buzzer: driven('buzzer'),
      idle: pullingLow('busy'),
      ok: pullingLow('ok'),
    },
    button: input('button', false, BUTTON_STILL_MS),
    start: input('start', true, START_STILL_MS),
    sense: auto === 'sense' ? input('sense', false, 0) : undefined,
  };
}
