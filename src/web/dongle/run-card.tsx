import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Status } from '../../dongle/contract/messages.js';
import type { Progress } from '../../host/bench/progress.js';
import { explain } from '../../host/report/explain.js';
import { explainRecord } from '../../host/report/last-failure.js';
import { isRun } from '../../host/report/log-report.js';
import { unitName } from '../../host/report/names.js';
import { runWarnings } from '../../host/report/run-report.js';
import { printable } from '../../host/report/text.js';
import { ScannedValues, type Typed, valuesFor } from '../scanned.js';
import { Alert, Card, type Trouble } from '../widgets.js';
import type { DongleControls } from './use-dongle.js';

/** A stored job tells only its phase. Each is shown at about the share of a usual run that lies before it. */
const SHARES: Readonly<Record<string, number>> = { Erasing: 0.1, Writing: 0.35, Verifying: 0.9 };

export function RunCard({ status, dongle }: { status: Status; dongle: DongleControls }): JSX.Element {
  const { busy, act, result } = dongle;
  const [values, setValues] = useState<Typed>({});
  const scanned = status.jobs.find(({ key }) => key === status.selected)?.scanned;
  const run = (): void =>
    act('Running', async (attached, { progress }) => {
      let fraction = 0;
      const rising: Progress = {
        show(label) {
          fraction = Math.max(fraction, SHARES[label] ?? 0);
          progress.show(label, fraction);
        },
      };
      const done = await attached.run(rising, valuesFor(scanned, values));
      setValues({});
      return { result: done, warnings: runWarnings(done) };
    });
  const failure = lastFailure(dongle);
  return (
    <Card title="Run">
      <ScannedValues fields={scanned} values={values} onChange={setValues} />
      <div class="dongle">
        <button class="primary round" aria-disabled={!!busy} onClick={() => !busy && run()}>
          Run
        </button>
        {result && !busy && (
          <>
            <span class={`led ${result.ok ? 'pass' : 'fail'}`} />
            <strong role="status">
              {printable([result.ok ? 'PASS' : 'FAIL', unitName(result)].filter(Boolean).join(': '))}
            </strong>
          </>
        )}
      </div>
      {failure && (
        <>
          <h3>Last failure{failure.sequence && `, in run ${failure.sequence}`}</h3>
          <Alert trouble={failure.trouble} />
        </>
      )}
    </Card>
  );
}

/** A run that was watched tells more than its record does. */
function lastFailure({ result, log }: DongleControls): { trouble: Trouble; sequence?: number } | undefined {
  if (result && !result.ok) return { trouble: explain(result), sequence: result.sequence };
  const record = log?.records.findLast((each) => isRun(each) && each.result !== 'pass');
  return record && { trouble: explainRecord(record), sequence: record.sequence };
}
