import type { Command } from 'commander';
import { readInputFile } from '../../host/input-files.js';
import { LIMITS } from '../../host/input-limits.js';
import { mergeLogs } from '../../host/line/merge.js';
import { readExport } from '../../host/line/read-export.js';
import { duplicatesError, lineReport } from '../../host/report/line-report.js';
import { DISK } from '../../node/disk.js';
import { addExamples } from '../help.js';
import { printOutcome } from '../output.js';

export function registerReport(program: Command): void {
  const command = program
    .command('report')
    .description('merge exported logs: the yield, the gaps, and any number or value that went to two boards')
    .argument('<file...>', 'from `tapflash log --csv` or `--json`')
    .option('--job <name>', 'only the runs of this job')
    .option('--json', 'print one JSON object');
  addExamples(command, 'report week-11.csv week-12.csv');
  command.action((paths: string[], { job }: { job?: string }) => {
    const exports = [...new Set(paths)].map((path) => readExport(readInputFile(DISK, path, LIMITS.log), path));
    const summary = mergeLogs(exports, job?.normalize());
    const warnings = summary.runs === 0 ? [`these files have no runs${job === undefined ? '' : ` of "${job}"`}`] : [];
    printOutcome(command, duplicatesError(summary), summary, lineReport(summary), warnings);
  });
}
