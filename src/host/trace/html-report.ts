/** A report as one HTML file, which loads nothing, runs no script, and prints. */
import { grouped, percent } from '../format.js';
import { printable } from '../report/text.js';
import { cellsOf, shownColumns } from './board-columns.js';
import type { Board } from './boards.js';
import type { Findings } from './findings.js';
import { groupBy } from './key-index.js';
import {
  accountSection,
  boardSentences,
  duplicateSection,
  listSections,
  NO_DUPLICATES,
  type Section,
  yieldSection,
} from './sections.js';

const STYLE = `
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2330; background: #fff; max-width: 88rem; margin: 2rem auto; padding: 0 1.5rem }
h1 { font-size: 1.7rem; margin: 0 }
h2 { font-size: 1.1rem; margin: 2rem 0 0.5rem; break-after: avoid }
header p, dt, footer { color: #586174 }
header p { margin: 0.2rem 0 }
dl { display: flex; flex-wrap: wrap; gap: 0.75rem; margin: 1.5rem 0 1rem }
dl div { border: 1px solid #d5d9e0; border-radius: 6px; padding: 0.6rem 1rem; min-width: 8rem }
dd { margin: 0; font-size: 1.5rem; font-weight: 600 }
.good, .bad { padding: 0.6rem 1rem; border-left: 4px solid; font-weight: 600 }
.good { color: #14602e; background: #eaf6ee }
.bad, .failed { color: #96190f; background: #fdeeec }
section { overflow-x: auto }
table { border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums }
th, td { text-align: left; vertical-align: top; padding: 0.3rem 1rem 0.3rem 0.4rem; border-bottom: 1px solid #e3e6eb }
th { border-bottom-color: #586174 }
tr { break-inside: avoid }
#boards td { white-space: nowrap; padding-right: 0.5rem }
footer { margin-top: 2rem; font-size: 13px }
@page { size: landscape; margin: 12mm }
@media print { body { margin: 0; padding: 0 } table { font-size: 8pt } section { overflow: visible } #boards td { white-space: normal; overflow-wrap: anywhere } }
`;

const NOTES =
  "The unique ID is the chip's own. Firmware is the checksum of what the board was last programmed with. " +
  'First-pass yield is the share of boards that passed each job at the first try. Dates are in UTC. ' +
  'Secret values are never logged, so none is in this report.';

/** The boards whose last run passed, with one firmware. */
interface Release extends Pick<Board, 'job' | 'version' | 'firmware'> {
  count: number;
}

/** The file's lines. */
export function* htmlReport(findings: Findings): Generator<string> {
  const { summary, accounts, boards, shape } = findings;
  const { releases, period } = overviewOf(boards);
  const jobs = groupBy(releases, ({ job }) => job ?? '').flatMap(([{ job }]) => job ?? []);
  const title = escaped(`Production report${jobs.length > 0 ? `: ${jobs.join(', ')}` : ''}`);
  yield '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">';
  yield `<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">`;
  yield `<meta name="viewport" content="width=device-width, initial-scale=1">\n<title>${title}</title>`;
  yield `<style>${STYLE}</style>\n<header><h1>${title}</h1><p>${escaped(period)}</p></header>`;

  yield `<dl>${figuresOf(findings)
    .map(([name, figure]) => `<div><dt>${name}</dt><dd>${figure}</dd></div>`)
    .join('')}</dl>`;
  const isSound = summary.duplicates.length === 0;
  yield isSound
    ? `<p class="good">${NO_DUPLICATES}</p>`
    : '<p class="bad">A number or a unique value went to more than one board.</p>';
  yield `<p>${boardSentences(summary).join(' ')}</p>`;
  const sections = [
    duplicateSection(summary),
    releaseSection(releases),
    yieldSection(summary),
    accountSection(accounts ?? []),
    ...listSections(findings),
  ];
  for (const { title, headings, rows } of sections.filter(({ rows }) => rows.length > 0)) {
    yield `<section>${tableTop(title, headings)}`;
    for (const row of rows) yield rowOf(row);
    yield '</tbody></table></section>';
  }

  const columns = shownColumns(shape);
  yield `<section id="boards">${tableTop(
    'Boards',
    columns.map(({ heading }) => heading),
  )}`;
  for (const board of boards) yield rowOf(cellsOf(board, columns), board.result !== 'pass');
  yield `</tbody></table></section>\n<footer>${NOTES}</footer>\n</html>`;
}

function figuresOf({ summary }: Findings): [name: string, figure: string][] {
  const { boardCount, boardsPassed, firstPassYield, runs } = summary;
  return [
    ['Boards', grouped(boardCount)],
    ['Passed', grouped(boardsPassed)],
    ['Failed', grouped(boardCount - boardsPassed)],
    ['First-pass yield', firstPassYield === null ? '-' : percent(firstPassYield)],
    ['Runs', grouped(runs)],
  ];
}

function overviewOf(boards: Iterable<Board>): { releases: Release[]; period: string } {
  const releases = new Map<string, Release>();
  const days = new Set<string>();
  for (const { job, version, firmware, result, date } of boards) {
    if (date && /^\d{4}-\d\d-\d\d/.test(date)) days.add(date.slice(0, 10));
    if (result !== 'pass') continue;
    const key = JSON.stringify([job, version, firmware]);
    const release = releases.get(key) ?? { job, version, firmware, count: 0 };
    release.count++;
    releases.set(key, release);
  }
  const sorted = [...days].sort();
  const period = sorted.length > 1 ? `${sorted[0]} to ${sorted.at(-1)}` : (sorted.at(0) ?? '');
  return { releases: [...releases.values()], period };
}

function releaseSection(releases: readonly Release[]): Section {
  const rows = releases.map(({ job, version, firmware, count }) => [
    job ?? '-',
    version || '-',
    firmware ?? '-',
    grouped(count),
  ]);
  return { title: 'Firmware', headings: ['Job', 'Version', 'Firmware', 'Boards passed'], rows };
}

function tableTop(title: string, headings: readonly string[]): string {
  const cells = headings.map((heading) => `<th>${escaped(heading)}</th>`).join('');
  return `<h2>${escaped(title)}</h2><table><thead><tr>${cells}</tr></thead><tbody>`;
}

function rowOf(cells: readonly string[], hasFailed = false): string {
  return `<tr${hasFailed ? ' class="failed"' : ''}>${cells.map((cell) => `<td>${escaped(cell)}</td>`).join('')}</tr>`;
}

function escaped(text: string): string {
  return printable(text).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
