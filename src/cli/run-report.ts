/** A run's steps, as `simulate` and `flash` show them. */
import { byteSize, hex, plural } from '../host/format.js';
import type { Plan } from '../host/plan/plan.js';
import { totalBytes, rangeOf } from '../host/devices/ranges.js';
import { type Identity, type Phase, PHASES, type RunError } from '../dongle/programmer/outcome.js';
import type { RunResult } from '../dongle/station/messages.js';
import { productName, protocolName } from './names.js';
import { duration } from './output.js';

export function boardText({ productId, address, protocol }: Identity): string {
  return `${productName(productId)} at address ${hex(address)}, protocol ${protocolName(protocol)}`;
}

/** One row for each phase that the run reached: its name, what it did, and how long it took. */
export function phaseRows({ manifest, blocks, pages }: Plan, result: RunResult): string[][] {
  const { board, error, phaseMs, pagesErased, upToDate, retries, serial, row } = result;
  const programs = manifest.flash.mode !== 'verify' && pages.length > 0 && !upToDate;
  const written = pagesErased < pages.length ? 'the pages that differ' : byteSize(totalBytes(blocks.map(rangeOf)));
  const unit = `${serial ? `, serial number ${serial}` : ''}${row ? `, row ${row}` : ''}`;
  const texts: Record<Phase, string | false | undefined> = {
    connect: board && `found ${boardText(board)}`,
    compare: upToDate && 'flash is up to date',
    erase: programs && plural(pagesErased, 'page'),
    write: programs && blocks.length > 0 && written + unit,
    verify: 'flash matches',
    finish: manifest.steps.map((step) => step.kind).join(', '),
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

export function runWarnings({ unconfirmed }: RunResult): string[] {
  return unconfirmed ? ['the bootloader acknowledged the last step, but its effect could not be read back'] : [];
}

function phaseOf({ step }: RunError): Phase {
  return PHASES.find((phase) => phase === step) ?? (step === 'unlock' ? 'connect' : 'finish');
}
