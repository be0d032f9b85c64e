/** How `tapflash report` shows the merged logs of a line. */
import { DongleError } from '../dongle-error.js';
import { percent, plural } from '../format.js';
import type { LineSummary } from '../line/merge.js';
import { unitName } from './names.js';
import { table } from './text.js';

/** Of each list. --json has them all. */
const MOST_LISTED = 20;

export function lineReport(summary: LineSummary): string {
  const { dongles, failures, gaps, duplicates, renumbered } = summary;
  const yields = [...dongles, { ...summary, dongle: 'All' }].map(({ dongle, runs, passed, failures }) => [
    dongle,
    String(runs),
    String(passed),
    runs > 0 ? percent(passed / runs) : '-',
    Object.entries(failures)
      .map(([code, count]) => `${code} ${count}`)
      .join(', '),
  ]);
  const runOf = ({ dongle, sequence }: { dongle: string; sequence: number }): string => `${dongle} run ${sequence}`;
  const sections = {
    Failures: Object.entries(failures).map(([code, count]) => [code, String(count), percent(count / summary.runs)]),
    'Numbers and rows that no board passed with': gaps.map((gap) => [unitName(gap), runOf(gap), gap.result]),
    'Runs that are in none of the files': dongles.flatMap(({ dongle, missing }) =>
      missing.map(([first, last]) => [dongle, first === last ? `run ${first}` : `runs ${first} to ${last}`]),
    ),
    'Boards that got more than one number or row': renumbered.map(({ uid, records }) => [
      uid,
      records.map((record) => `${record.serial ?? 'a row'} (${runOf(record)})`).join(', '),
    ]),
    'GIVEN TO MORE THAN ONE BOARD': duplicates.map(({ value, records }) => [
      value,
      records.map((record) => `${record.uid ?? 'an unknown board'} (${runOf(record)})`).join(', '),
    ]),
  };
  const lists = Object.entries(sections).flatMap(([title, rows]) => {
    const more = rows.length > MOST_LISTED ? `\n  … and ${rows.length - MOST_LISTED} more, which --json gives` : '';
    return rows.length > 0 ? [`${title}\n${table(rows.slice(0, MOST_LISTED).map((row) => ['', ...row]))}${more}`] : [];
  });
  const verdict = duplicates.length === 0 ? ['No number or unique value went to two boards.'] : [];
  return [table([['Dongle', 'Runs', 'Passed', 'Yield', 'Failures'], ...yields]), ...lists, ...verdict].join('\n\n');
}

export function duplicatesError({ duplicates }: LineSummary): DongleError | undefined {
  if (duplicates.length === 0) return undefined;
  const others = duplicates.length > 1 ? `, and so did ${plural(duplicates.length - 1, 'other')}` : '';
  return new DongleError(
    'given-twice',
    `${duplicates[0].value} went to more than one board${others}`,
    'Find those boards by their unique IDs. If the files hold products that number their boards apart, report on each with --job.',
  );
}
