import type { Command } from 'commander';
import { PHASES } from '../../dongle/programmer/outcome.js';
import type { RunResult } from '../../dongle/station/messages.js';
import { addDongleOptions, type DongleOptions, withDongle } from '../connect.js';
import { explain } from '../explain.js';
import { jobName } from '../names.js';
import { duration, printOutcome, table } from '../output.js';
import { withProgress } from '../progress.js';
import { boardText, runWarnings } from '../run-report.js';

/** The dongle says nothing during a phase. This covers an erase with its deadline, and a second try. */
const SILENCE_MS = 120_000;
/** The GPIO driver takes about 1 ms a byte, and longer on a Pico whose flash cache misses. */
const SILENCE_MS_PER_BYTE = 5;

export function registerRun(program: Command): void {
  const command = program.command('run').description("run the dongle's selected job, as a press of its button would");
  addDongleOptions(command)
    .addHelpText('after', '\nExample:\n  tapflash run --json')
    .action(async (options: DongleOptions) => {
      const result = await withDongle(options, ({ dongle, status }) => {
        const sizeBytes = status.jobs.find(({ key }) => key === status.selected)?.sizeBytes ?? 0;
        const silenceMs = SILENCE_MS + sizeBytes * SILENCE_MS_PER_BYTE;
        return withProgress((progress) => dongle.call('run', {}, { silenceMs, onEvent: (e) => progress.follow(e) }));
      });
      const { error, serial = null, row = null, sequence = null } = result;
      const facts = { ...result, serial, row, sequence, step: error?.step, address: error?.address };
      printOutcome(command, result.ok ? undefined : explain(result), facts, report(result), runWarnings(result));
    });
}

function report({ ok, job, board, serial, row, values, retries, phaseMs, sequence }: RunResult): string {
  const phases = PHASES.filter((phase) => phaseMs[phase] > 0);
  const totalMs = phases.reduce((sum, phase) => sum + phaseMs[phase], 0);
  const times = phases.map((phase) => `${phase} ${duration(phaseMs[phase])}`);
  const rows = {
    Job: job && `${jobName(job)} for ${job.part}, checksum ${job.id}`,
    Board: board && boardText(board),
    'Unique ID': board?.uid,
    Serial: serial,
    Row: row && `${row}${values ? `: ${values}` : ''}`,
    Retries: retries,
    Time: totalMs > 0 && `${duration(totalMs)}: ${times.join(', ')}`,
    Result: `${ok ? 'PASS' : 'FAIL'}, ${sequence ? `run ${sequence} in the log` : 'not in the log'}`,
  };
  return table(Object.entries(rows).flatMap(([label, text]) => (text ? [[label, String(text)]] : [])));
}
