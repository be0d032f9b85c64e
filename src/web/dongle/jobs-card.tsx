import type { JSX } from 'preact';
import type { ListedJob } from '../../dongle/contract/messages.js';
import { byteSize } from '../../host/format.js';
import { requireBookedByName } from '../../host/line/line.js';
import type { LoadedJob } from '../../host/load/load.js';
import { jobName } from '../../host/report/names.js';
import { printable } from '../../host/report/text.js';
import { deployReport } from '../../host/setup/deploy.js';
import { firmwareText, leftText } from '../../host/report/jobs.js';
import { Card } from '../widgets.js';
import type { DongleControls } from './use-dongle.js';

/** @param job The one that has been made, if any. */
export function JobsCard({
  job,
  dongle: { status, busy, act },
}: {
  job?: LoadedJob;
  dongle: DongleControls;
}): JSX.Element {
  const nameOf = (listed: ListedJob): string => (listed.id ? printable(jobName(listed)) : '(damaged)');
  const store = (made: LoadedJob): void =>
    act('Storing the job', async (attached, request) => {
      requireBookedByName(made);
      const { updated, deployed, warnings } = await attached.deploy(made, request);
      return { text: deployReport(updated, deployed), warnings };
    });
  const select = ({ key }: ListedJob): void =>
    act('Selecting the job', (attached) =>
      attached.withStatus(async () => void (await attached.dongle.call('select', { key }))),
    );
  const remove = (listed: ListedJob): void =>
    act('Removing the job', async (attached, { confirm }) => {
      await confirm(`this removes ${nameOf(listed)} from the dongle`);
      await attached.withStatus(() => attached.dongle.call('remove', { key: listed.key }));
    });
  return (
    <Card title="Jobs on the dongle">
      <ul class="files">
        {status?.jobs.map((listed) => (
          <li key={listed.key}>
            <label class="name">
              <input
                type="radio"
                name="selected"
                checked={listed.key === status.selected}
                disabled={!!busy}
                onChange={() => select(listed)}
              />{' '}
              {nameOf(listed)}
            </label>
            <span class="quiet">
              {printable([listed.part, firmwareText(listed), leftText(listed)].filter(Boolean).join(', '))}
            </span>
            <button aria-label={`Remove job ${nameOf(listed)}`} disabled={!!busy} onClick={() => remove(listed)}>
              Remove
            </button>
          </li>
        ))}
      </ul>
      {status && (
        <p class="quiet">
          {status.jobs.length === 0 ? 'It has no jobs.' : 'A press runs the selected one.'} {byteSize(status.freeBytes)}{' '}
          free.
        </p>
      )}
      <button disabled={!job || !!busy} onClick={() => job && store(job)}>
        {job ? `Store ${printable(jobName(job.plan.manifest))}` : 'Make a job to store'}
      </button>
    </Card>
  );
}
