import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { percent, plural } from '../../host/format.js';
import type { LogRecord, RunLog } from '../../host/link/log.js';
import { logCsv } from '../../host/report/log-csv.js';
import { isRun, LOG_HEADING, logRow, summariseLog } from '../../host/report/log-report.js';
import { Card, download, Table } from '../widgets.js';
import type { DongleControls } from './use-dongle.js';

const LATEST_RECORDS = 20;
const MOST_BARS = 40;

export function LogCard({ log, dongle: { act, busy } }: { log: RunLog; dongle: DongleControls }): JSX.Element {
  const [showsAll, setShowsAll] = useState(false);
  /** The last record of this dongle's that has been exported. */
  const [exported, setExported] = useState<{ dongle: string; through: number }>();
  const { runs, passed, failures } = summariseLog(log);
  const read = (): void => act('Reading the log', async (attached) => ({ log: await attached.log() }));
  const exportLog = (): void =>
    act('Reading the log', async (attached) => {
      const fresh = await attached.log();
      const through = fresh.cleared + fresh.dropped + fresh.records.length;
      download(`tapflash-${fresh.dongle}-${fresh.cleared + 1}-${through}.csv`, logCsv([fresh]));
      setExported({ dongle: fresh.dongle, through });
      return { log: fresh };
    });
  const clear = (through: number): void =>
    act('Clearing the log', async (attached, { confirm }) => {
      await confirm(`this clears the log up to run ${through}, so first check that the exported file was saved`);
      await attached.withStatus(() => attached.dongle.call('clear-log', { through }));
      setExported(undefined);
      return { log: await attached.log() };
    });
  const causes = Object.entries(failures).map(([code, count]) => `${count} ${code}`);
  return (
    <Card title="Log">
      {runs === 0 ? (
        <p class="empty">The log has no runs.</p>
      ) : (
        <>
          <p>
            <strong>Yield {percent(passed / runs)}:</strong> {passed} of {plural(runs, 'run')} passed.{' '}
            {causes.length > 0 && `Failures: ${causes.join(', ')}.`}
          </p>
          <YieldChart runs={log.records.filter(isRun)} />
        </>
      )}
      {log.records.length > 0 && (
        <Table
          heading={LOG_HEADING}
          rows={log.records
            .slice(showsAll ? 0 : -LATEST_RECORDS)
            .map(logRow)
            .reverse()}
        />
      )}
      {log.dropped > 0 && <p class="quiet">{plural(log.dropped, 'earlier record')} dropped when the log was full.</p>}
      <div class="actions">
        {!showsAll && log.records.length > LATEST_RECORDS && (
          <button onClick={() => setShowsAll(true)}>Show all</button>
        )}
        <button disabled={!!busy} onClick={read}>
          Read again
        </button>
        <button disabled={!!busy || log.records.length === 0} onClick={exportLog}>
          Export CSV
        </button>
        {exported?.dongle === log.dongle && (
          <button disabled={!!busy} onClick={() => clear(exported.through)}>
            Clear what was exported
          </button>
        )}
      </div>
    </Card>
  );
}

/** Each bar is an equal number of runs, and is green for the share of them that passed. */
function YieldChart({ runs }: { runs: readonly LogRecord[] }): JSX.Element {
  const size = Math.ceil(runs.length / MOST_BARS);
  const groups = Array.from({ length: Math.ceil(runs.length / size) }, (_, index) =>
    runs.slice(index * size, (index + 1) * size),
  );
  const width = 100 / Math.max(groups.length, MOST_BARS / 2);
  return (
    <figure class="chart">
      <svg role="img" aria-label="Yield, from the first run to the last" width="100%" height="80">
        {groups.map((records, index) => {
          const share = summariseLog({ records }).yield ?? 0;
          const place = { x: `${index * width}%`, width: `${0.85 * width}%` };
          return (
            <g>
              <title>{`From run ${records[0].sequence}: ${percent(share)}`}</title>
              <rect class="failed" {...place} height={80 * (1 - share)} />
              <rect class="passed" {...place} y={80 * (1 - share)} height={80 * share} />
            </g>
          );
        })}
      </svg>
      <figcaption class="legend">
        <span>
          <i class="passed" /> passed
        </span>
        <span>
          <i class="failed" /> failed
        </span>
        <span>{plural(size, 'run')} a bar, oldest first</span>
      </figcaption>
    </figure>
  );
}
