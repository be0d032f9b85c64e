import type { StateMachine, Time } from '../../runtime/port.js';

const FIFO_WORDS = 4;

/** A way to hand a state machine its scripts and take its results. A machine is one itself, and blocks. */
export interface Feeder {
  readonly put: (script: Uint32Array) => void;
  readonly get: () => number;
  readonly run: (script: Uint32Array) => number;
}

/** Feeds a machine without ever blocking in it, so that the watchdog can be fed too. */
export function patiently({ put: putWord, get: getWord, txLevel, rxLevel }: StateMachine, time: Time): Feeder {
  function put(script: Uint32Array): void {
    const { length } = script;
    let i = 0;
    while (i < length) {
      const room = FIFO_WORDS - txLevel();
      if (room === 0) time.keepAlive();
      const end = i + room < length ? i + room : length;
      for (; i < end; i++) putWord(script[i]);
    }
  }

  function get(): number {
    while (rxLevel() === 0) time.keepAlive();
    return getWord();
  }

  function run(script: Uint32Array): number {
    put(script);
    return get();
  }

  return { put, get, run };
}
