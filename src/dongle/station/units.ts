import { hexOf } from '../bootloader/bytes.js';
import { Failure } from '../bus/failure.js';
import type { Patch } from '../job/block-reader.js';
import { damaged, type Job } from '../job/job.js';
import type { UnitPlan } from '../job/manifest.js';
import type { Ledger } from './ledger.js';
import type { JobSummary, Unit } from './messages.js';
import { formatSerial, nextSerial } from './serial-number.js';

/** Gives out serial numbers, rows and quota. Each is in flash as taken before any of it goes to a board. */
export class Units {
  constructor(private readonly ledger: Ledger) {}

  /** Throws if the job may not have another board, before the board is touched. */
  check(job: Job): void {
    const { quota, unit } = job.manifest;
    const counter = this.ledger.counterOf(job);
    if (quota !== undefined && counter.passes >= quota) throw new Failure('quota-reached', { expected: quota });
    if (!unit) return;
    if (unit.serial && nextSerial(unit.serial, counter.serial) > BigInt(unit.serial.last)) {
      throw new Failure('used-up', { note: 'serial numbers' });
    }
    if (unit.fields.length === 0) return;
    if (counter.rows >= unit.rowCount) throw new Failure('used-up', { note: 'rows' });
    if (counter.rows > 0 && readRow(job, unit, counter.rows - 1)[0] !== counter.rowsChecksum) {
      throw damaged('its first rows are not those that this dongle has already given out');
    }
  }

  /** Books the next number and row as taken, and returns them with the bytes that go into the board. */
  take(job: Job, summary: JobSummary, plan: UnitPlan): { unit: Unit; patches: Patch[] } {
    const counter = this.ledger.counterOf(job);
    const unit: Unit = {};
    const patches: Patch[] = [];
    this.ledger.settle();
    this.check(job);
    if (plan.serial) {
      const value = nextSerial(plan.serial, counter.serial);
      const { text, bytes } = formatSerial(plan.serial, value);
      counter.serial = value.toString();
      unit.serial = text;
      patches.push({ address: plan.serial.address, bytes });
    }
    if (plan.fields.length > 0) {
      const row = readRow(job, plan, counter.rows);
      const shown: string[] = [];
      let offset = 4;
      for (const [address, sizeBytes, secret] of plan.fields) {
        const bytes = new Uint8Array(row.buffer, offset, sizeBytes);
        offset += sizeBytes;
        patches.push({ address, bytes });
        if (!secret) shown.push(hexOf(bytes));
      }
      counter.rowsChecksum = row[0];
      counter.rows++;
      unit.row = counter.rows;
      unit.values = shown.join(' ');
    }
    this.ledger.saveTaken(counter, summary, unit);
    return { unit, patches };
  }

  countPass(job: Job): void {
    if (job.manifest.quota === undefined) return;
    const counter = this.ledger.counterOf(job);
    counter.passes++;
    this.ledger.save(counter);
  }
}

function readRow(job: Job, { rowBytes }: UnitPlan, index: number): Uint32Array {
  const row = new Uint32Array(rowBytes / 4);
  job.source.read(job.rowsPosition + index * rowBytes, new Uint8Array(row.buffer));
  return row;
}
