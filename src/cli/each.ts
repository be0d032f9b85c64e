/** A command's work on one dongle, or with --all on each; and the printing of either. */
import type { Command } from 'commander';
import { DongleError } from '../host/dongle-error.js';
import type { InputError } from '../host/input-error.js';
import { dongleName } from '../host/report/names.js';
import { explained } from '../host/report/explain.js';
import type { Reached, Unreached } from '../node/connect.js';
import { errorFacts, printOutcome } from './output.js';

/** What a command has to say about one dongle. */
export interface Report {
  readonly result?: object;
  readonly text?: string;
  readonly warnings?: readonly string[];
  readonly error?: DongleError | InputError;
  readonly label?: string;
}

export interface DongleReport extends Report {
  readonly port: string;
  readonly id?: string;
}

/** Does the work on all of them at once. One that fails does not stop the others. */
export function onEach(
  reached: readonly Reached[],
  work: (each: Reached, index: number) => Promise<Report>,
): Promise<DongleReport[]> {
  return Promise.all(
    reached.map(async (each, index) => {
      const report = await work(each, index).catch((error: unknown) => ({ error: explained(error) }));
      return { ...report, port: each.port, id: each.greeting.id };
    }),
  );
}

export function printReports(command: Command, done: readonly DongleReport[], unreached: readonly Unreached[]): void {
  if (!command.opts<{ all?: boolean }>().all) {
    const [{ id, error, result, text = '', warnings }] = done;
    if (error && !result) throw error;
    return printOutcome(command, error, { ...result, dongle: id }, text, warnings);
  }
  const reports: DongleReport[] = [...done, ...unreached];
  const nameOf = ({ id, label, port }: DongleReport): string => (id ? dongleName({ boardId: id, label }) : port);
  const dongles = reports.map(({ id = null, label = null, port, error, result, warnings = [] }) => ({
    dongle: id,
    label,
    port,
    ...result,
    warnings,
    ...(error ? errorFacts(error) : { ok: true }),
  }));
  const texts = reports.map((report) => {
    const { text, error } = report;
    const lines = [text, error && `error: ${error.message}`, error?.hint].filter(Boolean).join('\n');
    return `${nameOf(report)}\n${lines.replace(/^/gm, '  ')}`;
  });
  const shared =
    reports[0].warnings?.filter((warning) => reports.every(({ warnings }) => warnings?.includes(warning))) ?? [];
  const own = reports.flatMap((report) =>
    (report.warnings ?? [])
      .filter((warning) => !shared.includes(warning))
      .map((warning) => `${nameOf(report)}: ${warning}`),
  );
  const failed = reports.filter(({ error }) => error).map(nameOf);
  const error = new DongleError('some-failed', `${failed.length} of ${reports.length} failed: ${failed.join(', ')}`);
  printOutcome(command, failed.length > 0 ? error : undefined, { dongles }, texts.join('\n\n'), [...shared, ...own]);
}
