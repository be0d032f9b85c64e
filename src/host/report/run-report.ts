/** A run's steps, as `simulate`, `flash` and `run` show them. */
import { type Identity, type Phase, PHASES, type RunError } from '../../dongle/contract/outcome.js';
import type { RunResult } from '../../dongle/contract/messages.js';
import { rangeOf, totalBytes } from '../ranges.js';
import { byteSize, duration, hex, plural } from '../format.js';
import type { Plan } from '../plan/plan.js';
import { jobName, productName, protocolName } from './names.js';
import { table } from './text.js';

export function boardText({ productId, address, protocol }: Identity): string {
  return `${productName(productId)} at address ${hex(address)}, protocol ${protocolName(protocol)}`;
}

/** One row for each phase that the run reached: its name, what it did, and how long it took. */
export function phaseRows({ manifest, blocks, pages }: Plan, result: RunResult): string[][] {
  const { board, error, phaseMs, pagesErased, upToDate, retries, serial, row } = result;
  const programs = manifest.flash.mode !== 'verify' && pages.length > 0 && !upToDate;
  const written = pagesErased < pages.length ? 'the pages that differ' : byteSize(totalBytes(blocks.map(rangeOf)));
  const writes = programs && blocks.length > 0;
  const unit = `${serial ? `, serial number ${serial}` : ''}${row ? `, row ${row}` : ''}`;
  const texts: Record<Phase, string | false | undefined> = {
    connect: board && `found ${boardText(board)}`,
    compare: upToDate && 'flash is up to date',
    erase: programs && plural(pagesErased, 'page'),
    write: writes && written + unit,
    verify: 'flash matches',
    finish: manifest.steps.map((step) => step.kind).join(', ') + (writes ? '' : unit),
    start: manifest.start === 'none' ? 'left in the bootloader' : 'the bootloader has handed over',
  };
  const failedIn = error && phaseOf(error);
  const reached = failedIn ? PHASES.slice(0, PHASES.indexOf(failedIn) + 1) : PHASES;
  const rows = reached.flatMap((phase) => {
    const text = phase === failedIn ? 'FAILED' : texts[phase];
    return text ? [[phase[0].toUpperCase() + phase.slice(1), text, duration(phaseMs[phase])]] : [];
  });
  return retries > 0 ? [...rows, ['Retries', String(retries)]] : rows;
}

/** A run of a stored job, whose plan is not at hand. */
export function runReport({
  ok,
  job,
  board,
  serial,
  row,
  values,
  kept,
  retries,
  phaseMs,
  sequence,
}: RunResult): string {
  const phases = PHASES.filter((phase) => phaseMs[phase] > 0);
  const totalMs = phases.reduce((sum, phase) => sum + phaseMs[phase], 0);
  const times = phases.map((phase) => `${phase} ${duration(phaseMs[phase])}`);
  const rows = {
    Job: job && `${jobName(job)} for ${job.part}, checksum ${job.id}`,
    Board: board && boardText(board),
    'Unique ID': board?.uid,
    Serial: serial,
    Row: row && `${row}${values ? `: ${values}` : ''}`,
    Values: !row && values,
    Identity: kept && 'kept, as the board had it',
    Retries: retries,
    Time: totalMs > 0 && `${duration(totalMs)}: ${times.join(', ')}`,
    Result: `${ok ? 'PASS' : 'FAIL'}, ${sequence ? `run ${sequence} in the log` : 'not in the log'}`,
  };
  return table(Object.entries(rows).flatMap(([label, text]) => (text ? [[label, String(text)]] : [])));
}

export function runWarnings({ unconfirmed }: RunResult): string[] {
  return unconfirmed ? ['the bootloader acknowledged the last step, but its effect could not be read back'] : [];
}

function phaseOf({ step }: RunError): Phase {
  return PHASES.find((phase) => phase === step) ?? (step === 'unlock' ? 'connect' : 'finish');
}
