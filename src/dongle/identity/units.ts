import { hexOf } from '../runtime/bytes.js';
import { Failure } from '../contract/failure.js';
import type { Job } from '../job/job.js';
import type { UnitPlan } from '../contract/manifest.js';
import { load } from '../load.js';
import type { Held } from '../programmer/write-back.js';
import type { Ledger } from './ledger.js';
import type { Counter, JobSummary, Unit, Values } from '../contract/messages.js';
import type { KeptIdentity } from './saved-boards.js';
import type { Scan } from './scan.js';
import { formatSerial } from './serial-number.js';
import { type Next, nextUnit, unbookedOf } from './supply.js';

export { stockOf } from './supply.js';

/**
 * One board's serial number, row and share of the quota. Each is in flash as taken before any of it goes to the board.
 */
export class Turn {
  /** What the board has been given, for the log. */
  unit: Unit = {};
  private readonly scan?: Scan;
  private kept?: KeptIdentity;
  private hasTaken = false;

  /** Throws if the job may have no board at all, before any is touched. */
  constructor(
    private readonly ledger: Ledger,
    private readonly dongle: string,
    private readonly job: Job,
    private readonly summary: JobSummary,
    values?: Values,
  ) {
    const { unit } = job.manifest;
    if (unit?.scanned || values) this.scan = new (load('scan').Scan)(unit, values);
    try {
      this.next();
    } catch (error) {
      const hasRunOut = error instanceof Failure && (error.code === 'used-up' || error.code === 'quota-reached');
      if (!unit?.keep || !hasRunOut) throw error;
    }
  }

  /** Throws if the job may not have this board, before it is erased. Returns those of its bytes that are known already. */
  meet(uid?: Uint8Array, identity?: KeptIdentity): Held[] {
    this.kept = identity;
    if (this.job.manifest.unit?.keep && !identity && !this.hasTaken) this.next();
    if (uid) this.scan?.meet(hexOf(uid), this.ledger.counterOf(this.job));
    return (identity?.held ?? []).concat(this.scan?.held ?? []);
  }

  /** Books what the board is to get as taken, and returns its bytes. */
  take(plan: UnitPlan): Held[] {
    const { ledger, kept } = this;
    this.unit = {}; // one that was taken earlier in this run has gone with another board
    ledger.settle();
    const next = kept ? undefined : this.next();
    const identity = next ? bytesOf(plan, next) : (kept?.held ?? []);
    const counter = ledger.counterOf(this.job);
    if (next) advance(counter, next);
    this.scan?.remember(counter);

    const serial = (next ?? kept)?.serial;
    const unit: Unit = kept ? { kept: true } : {};
    if (plan.serial && serial !== undefined) unit.serial = formatSerial(plan.serial, serial).text;
    if (next?.row) unit.row = next.row;
    const row = identity.slice(plan.serial ? 1 : 0).filter((_, i) => !plan.fields[i][2]);
    const shown = row.map(({ bytes }) => hexOf(bytes)).concat(this.scan?.shown ?? []);
    if (plan.fields.length > 0 || this.scan) unit.values = shown.join(' ');
    ledger.saveTaken(counter, this.summary, unit);
    this.unit = unit;
    this.hasTaken = true;
    return identity.concat(this.scan?.held ?? []);
  }

  countPass(): void {
    if (this.job.manifest.quota === undefined || this.kept) return;
    const counter = this.ledger.counterOf(this.job);
    counter.passes++;
    this.ledger.save(counter);
  }

  private next(): Next {
    return nextUnit(this.job, this.ledger.counterOf(this.job), this.dongle);
  }
}

function bytesOf(plan: UnitPlan, { serial, record }: Next): Held[] {
  const held: Held[] = [];
  if (plan.serial && serial !== undefined) {
    held.push({ address: plan.serial.address, bytes: formatSerial(plan.serial, serial).bytes });
  }
  let offset = 4;
  for (const [address, sizeBytes] of plan.fields) {
    if (record) held.push({ address, bytes: new Uint8Array(record.buffer, offset, sizeBytes) });
    offset += sizeBytes;
  }
  return held;
}

function advance(counter: Counter, { serial, record, row, lot, place = 0 }: Next): void {
  if (lot) Object.assign(counter, { unbooked: unbookedOf(counter), booked: true, lot, used: place + 1 });
  if (serial !== undefined && serial > BigInt(counter.serial ?? -1)) counter.serial = serial.toString();
  if (record) {
    counter.rows++;
    counter.rowsChecksum = record[0];
    if (counter.booked !== undefined) counter.lastRow = row;
  }
  if (counter.booked === false && (serial !== undefined || record)) {
    const { firstSerial = serial?.toString(), rows = 0, rowsChecksum = 0 } = counter.unbooked ?? {};
    const sheet = record ? { rows: row ?? 0, rowsChecksum: record[0] } : { rows, rowsChecksum };
    counter.unbooked = { firstSerial, serial: counter.serial, ...sheet };
  }
}
