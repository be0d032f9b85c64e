import type { UnitPlan } from '../contract/manifest.js';
import type { Counter } from '../contract/messages.js';
import type { OwnBytes } from '../job/block-reader.js';
import type { KeptIdentity } from '../programmer/prepared-job.js';
import { parseSerial } from './parse-serial.js';
import { unbookedOf } from './supply.js';

/** So many of the numbers that boards have kept are remembered. */
const MOST_RESERVED = 16;

/** An identity that a board has come with. Other firmware's bytes can pass for one, so its number is kept from all others. */
export class FoundIdentity implements KeptIdentity {
  readonly serial?: bigint;

  constructor(
    private readonly plan: UnitPlan,
    readonly own: OwnBytes[],
  ) {
    this.serial = plan.serial && parseSerial(plan.serial, own[0].bytes);
  }

  isInLots(counter: Counter, dongleId: string): boolean {
    const { serial, plan } = this;
    const { lot: current = 0, used = 0, closed = 0, kept = [] } = counter;
    if (serial === undefined || kept.includes(`${serial}`)) return false;
    if (serial <= BigInt(unbookedOf(counter)?.serial ?? -1)) return false; // it gave that out before it had lots
    return (plan.lots ?? []).some(({ lot, dongle = dongleId, from, to, serial: first = '' }) => {
      const place = from + Number(serial - BigInt(first)) / Number(plan.serial?.step);
      const isOpen = dongle === dongleId && lot >= current && lot > closed;
      return isOpen && place >= Math.max(from, lot === current ? used : 0) && place < to;
    });
  }

  /** With lots, the highest make way, since each is looked for in the lots. Without, the count moves past the lowest. */
  reserve(counter: Counter): void {
    const { serial } = this;
    const isAhead = (number: string): boolean => BigInt(number) > BigInt(counter.serial ?? -1);
    if (serial === undefined || !isAhead(`${serial}`)) return;
    const kept = (counter.kept ?? []).filter((number) => isAhead(number) && number !== `${serial}`);
    kept.push(`${serial}`);
    kept.sort((a, b) => Number(BigInt(a) - BigInt(b)));
    if (kept.length > MOST_RESERVED && !this.plan.lots) counter.serial = kept.shift();
    counter.kept = kept.slice(0, MOST_RESERVED);
  }
}
