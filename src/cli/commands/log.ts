import { readFileSync, statSync } from 'node:fs';
import type { Command } from 'commander';
import type { Status } from '../../dongle/contract/messages.js';
import { plural } from '../../host/format.js';
import { InputError } from '../../host/input-error.js';
import { statusOf } from '../../host/link/handshake.js';
import { readLog, type RunLog } from '../../host/link/log.js';
import { type CsvKind, logCsv, supersedes } from '../../host/report/log-csv.js';
import { logReport, logWarnings, summariseLog } from '../../host/report/log-report.js';
import { dongleName } from '../../host/report/names.js';
import { type Reached, withKalumas } from '../../node/connect.js';
import type { DongleOptions } from '../../node/dongle-choice.js';
import { addDongleOptions } from '../dongle-options.js';
import { addExamples } from '../help.js';
import { cannotWrite, checkOutput, writeDurably } from '../../node/output-file.js';
import { printResult, warn } from '../output.js';

const LATEST_RECORDS = 20;

interface LogOptions extends DongleOptions {
  csv?: string | true;
  plain?: boolean;
  clear?: boolean;
}

interface Fetched extends RunLog {
  readonly status: Status;
}

export function registerLog(program: Command): void {
  const command = program
    .command('log')
    .description("show the dongle's record of runs with their yield, or export it")
    .option('--all', `list every run, not only the last ${LATEST_RECORDS}; and of every dongle, unless one is chosen`)
    .option('--csv [file]', 'export every run for a spreadsheet (default: to stdout)')
    .option('--plain', 'make that CSV for programs, with no guards around its text')
    .option('--clear', 'once the --csv file is on disk, remove its records from the dongle');
  addExamples(addDongleOptions(command), 'log', 'log --all --csv week-12.csv --clear');
  command.action(async (options: LogOptions) => {
    const output = outputOf(options);
    const kind = options.plain ? 'plain' : 'spreadsheet';
    const logs = await withKalumas(options, async (reached, unreached) => {
      if (unreached.length > 0) throw unreached[0].error;
      const logs = await Promise.all(reached.map(fetchLog));
      if (output !== undefined) writeExport(output, logs, kind);
      for (const [index, { cleared, dropped, records }] of options.clear ? logs.entries() : []) {
        await reached[index].dongle.call('clear-log', { through: cleared + dropped + records.length });
      }
      return logs;
    });
    const warnings = options.clear ? [] : logs.flatMap((log) => warningsOf(log, logs.length > 1));
    if (options.csv !== undefined && output === undefined) {
      warnings.forEach(warn);
      return void process.stdout.write(logCsv(logs, kind));
    }
    printResult(command, { ...factsOf(logs), output }, textOf(logs, output, options), warnings);
  });
}

async function fetchLog({ dongle, greeting }: Reached): Promise<Fetched> {
  const status = await statusOf(dongle, greeting);
  return { ...(await readLog(dongle)), status };
}

function warningsOf({ status, records }: Fetched, named: boolean): string[] {
  return logWarnings(status, records.length).map((warning) => (named ? `${dongleName(status)}: ${warning}` : warning));
}

function factsOf(logs: readonly Fetched[]): object {
  const records = logs.flatMap((log) => log.records);
  const sumOf = (field: 'dropped' | 'cleared'): number => logs.reduce((sum, log) => sum + log[field], 0);
  const dongles = logs.map((log) => {
    const { dongle, status, dropped, cleared } = log;
    return { dongle, label: status.label ?? null, ...summariseLog(log), dropped, cleared };
  });
  return { ...summariseLog({ records }), dropped: sumOf('dropped'), cleared: sumOf('cleared'), dongles, records };
}

function textOf(logs: readonly Fetched[], output: string | undefined, { all, clear }: LogOptions): string {
  const reports = logs.map((log) => {
    const report = logReport(log, all ? Infinity : LATEST_RECORDS);
    return logs.length > 1 ? `${dongleName(log.status)}\n${report}` : report;
  });
  const count = logs.reduce((sum, { records }) => sum + records.length, 0);
  const cleared = clear ? `, and cleared from the dongle${logs.length > 1 ? 's' : ''}` : '';
  return [...reports, ...(output ? [`${plural(count, 'record')} written to ${output}${cleared}.`] : [])].join('\n\n');
}

/** The file to export to, if there is one. */
function outputOf({ csv, plain, clear, json }: LogOptions): string | undefined {
  const path = csv === true || csv === '-' ? undefined : csv;
  if (path === '') throw new InputError('usage', '--csv names no file', 'Name one, or leave the name out.');
  if (csv && path === undefined && json) {
    throw new InputError('usage', '--csv and --json cannot both go to stdout', 'Give --csv a file.');
  }
  if (plain && csv === undefined) throw new InputError('usage', '--plain is a kind of --csv', 'Add --csv.');
  if (path !== undefined) checkOutput(path, 'csv');
  if (clear && (path === undefined || statSync(path, { throwIfNoEntry: false })?.isFile() === false)) {
    const hint = 'Name one, as in `tapflash log --csv week-12.csv --clear`.';
    throw new InputError('usage', '--clear removes only what has been exported to a file on disk', hint);
  }
  return path;
}

/** An earlier export may be the only copy of its records, so it is replaced only by one that has them all. */
function writeExport(path: string, logs: readonly RunLog[], kind: CsvKind): void {
  try {
    if (statSync(path, { throwIfNoEntry: false })?.isFile() && !supersedes(logs, readFileSync(path, 'utf8'))) {
      const hint = 'Nothing was written or cleared. Choose another name.';
      throw new InputError('file-exists', `${path} exists, and holds what this export would not`, hint);
    }
    writeDurably(path, logCsv(logs, kind));
  } catch (error) {
    throw cannotWrite(path, error);
  }
}
