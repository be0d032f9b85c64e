import { closeSync, fsyncSync, openSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Command } from 'commander';
import { plural } from '../../host/format.js';
import { InputError } from '../../host/input-error.js';
import { readLog, type RunLog } from '../../host/link/log.js';
import { logCsv, supersedes } from '../../host/report/log-csv.js';
import { logReport, summariseLog } from '../../host/report/log-report.js';
import { withDongle } from '../connect.js';
import { addDongleOptions, type DongleOptions } from '../dongle-options.js';
import { checkOutput, writeOutput } from '../output-file.js';
import { cannotWrite, printResult } from '../output.js';

const LATEST_RECORDS = 20;

interface LogOptions extends DongleOptions {
  all?: boolean;
  csv?: string | true;
  clear?: boolean;
}

export function registerLog(program: Command): void {
  const command = program
    .command('log')
    .description("show the dongle's record of runs with their yield, or export it")
    .option('--all', `list every run, not only the last ${LATEST_RECORDS}`)
    .option('--csv [file]', 'export every run for a spreadsheet (default: to stdout)')
    .option('--clear', 'once the --csv file is on disk, remove its records from the dongle');
  addDongleOptions(command)
    .addHelpText('after', '\nExamples:\n  tapflash log\n  tapflash log --csv week-12.csv --clear')
    .action(async (options: LogOptions) => {
      const output = outputOf(options);
      const log = await withDongle(options, async ({ dongle }) => {
        const log = await readLog(dongle);
        if (output !== undefined) writeExport(output, log);
        const through = log.cleared + log.dropped + log.records.length;
        if (options.clear) await dongle.call('clear-log', { through });
        return log;
      });
      if (options.csv !== undefined && output === undefined) return void process.stdout.write(logCsv(log));

      const { records, dropped, cleared } = log;
      const exported = `${plural(records.length, 'record')} written to ${output}`;
      const report = logReport(log, options.all ? Infinity : LATEST_RECORDS);
      const text = output ? `${report}\n\n${exported}${options.clear ? ', and cleared from the dongle' : ''}.` : report;
      printResult(command, { ...summariseLog(log), dropped, cleared, output, records }, text);
    });
}

/** The file to export to, if there is one. */
function outputOf({ csv, clear, json }: LogOptions): string | undefined {
  const path = csv === true || csv === '-' ? undefined : csv;
  if (path === '') throw new InputError('usage', '--csv names no file', 'Name one, or leave the name out.');
  if (csv && path === undefined && json) {
    throw new InputError('usage', '--csv and --json cannot both go to stdout', 'Give --csv a file.');
  }
  if (path !== undefined) checkOutput(path);
  if (clear && (path === undefined || statSync(path, { throwIfNoEntry: false })?.isFile() === false)) {
    const hint = 'Name one, as in `tapflash log --csv week-12.csv --clear`.';
    throw new InputError('usage', '--clear removes only what has been exported to a file on disk', hint);
  }
  return path;
}

/** An earlier export may be the only copy of its records, so it is replaced only by one that has them all. */
function writeExport(path: string, log: RunLog): void {
  try {
    if (statSync(path, { throwIfNoEntry: false })?.isFile() && !supersedes(log, readFileSync(path, 'utf8'))) {
      const hint = 'Nothing was written or cleared. Choose another name.';
      throw new InputError('file-exists', `${path} exists, and holds what this export would not`, hint);
    }
    writeOutput(path, logCsv(log));
    if (statSync(path).isFile()) syncFolder(dirname(realpathSync(path)));
  } catch (error) {
    throw cannotWrite(path, error);
  }
}

/** A file's name is on disk only once its folder is. Windows cannot sync a folder. */
function syncFolder(path: string): void {
  if (process.platform === 'win32') return;
  const folder = openSync(path, 'r');
  try {
    fsyncSync(folder);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EINVAL') throw error; // nor can some network drives
  } finally {
    closeSync(folder);
  }
}
