import { MS, SECOND } from '../../src/sim/clock.js';
import type { Simulation } from '../../src/sim/simulation.js';

/** A clock period, a STOP or the bus-free time leaves the lines still for less than this many periods. */
const STILL_PERIODS = 2;
/** A byte of 0xFF leaves them still for less than this many bits. */
const STILL_BITS = 11;

/**
 * Splits the time from the first bus edge to the last. While the target erases, programs or sums, the time is its own,
 * polls included. Otherwise it is the wire's if a line has just moved, and if not, the bus is waiting for the dongle.
 */
export function profile({ rig, board, job }: Simulation) {
  const { target } = job.manifest;
  const stillNs =
    target.bus === 'uart' ? (STILL_BITS * SECOND) / target.baud : (STILL_PERIODS * MS) / Math.min(target.khz, 1000);
  const split = { wire: 0, target: 0, waiting: 0 };
  let lastNs: number | undefined;
  let busyNs = 0;
  const onEdge = () => {
    const { nowNs } = rig.clock;
    if (lastNs !== undefined) {
      const targetNs = board.busyNs - busyNs;
      split.target += targetNs / MS;
      split[nowNs - lastNs < stillNs ? 'wire' : 'waiting'] += (nowNs - lastNs - targetNs) / MS;
    }
    [lastNs, busyNs] = [nowNs, board.busyNs];
  };
  const stops = [rig.scl.watch(onEdge), rig.sda.watch(onEdge)];
  return () => (stops.forEach((stop) => stop()), split);
}
