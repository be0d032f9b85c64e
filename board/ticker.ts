/**
 * Kaluma's timers count milliseconds in 32 bits. One that is due as they wrap, after 49.7 days, never fires; nor does
 * one that falls due just before, while other code runs. So around the wrap a pin watch stands by, which needs no
 * clock.
 */

const WRAP_US = 2 ** 32 * 1000;
/** Longer than any run or command. */
const STAND_BY_US = 6 * 3600 * 1e6;
/** Any pin will do: it is always at one of the two levels, whose watches fire at every turn of Kaluma's loop. */
const WATCHED_PIN = 0;
const LOW_LEVEL = 1;
const HIGH_LEVEL = 2;

/** Calls `task` for ever, with this much time between calls. */
export function tickEvery(periodMs: number, task: () => void): void {
  let timer = 0;
  let watches: number[] = [];
  let lateUs = 0;

  // Not an interval: Kaluma ends one for good when Ctrl-C aborts its callback.
  function tick(nowUs: number): void {
    timer = setTimeout(onTimer, periodMs);
    lateUs = nowUs + 2000 * periodMs;
    task();
  }

  function onWatch(): void {
    const nowUs = micros();
    if (nowUs < lateUs) return;
    clearTimeout(timer);
    tick(nowUs);
  }

  function onTimer(): void {
    const nowUs = micros();
    // Also just after it: Kaluma counts a new timer from the start of its loop's turn, which may have been before.
    const nearWrap = nowUs > WRAP_US / 2 && (nowUs + STAND_BY_US) % WRAP_US < 2 * STAND_BY_US;
    if (nearWrap && watches.length === 0)
      watches = [LOW_LEVEL, HIGH_LEVEL].map((level) => setWatch(onWatch, WATCHED_PIN, level));
    else if (!nearWrap && watches.length > 0) watches.splice(0).forEach((watch) => clearWatch(watch));
    tick(nowUs);
  }

  timer = setTimeout(onTimer, periodMs);
}
