/** What a page with a job baked in opens on. */
import type { JSX } from 'preact';
import { KALUMA_FILE } from '../host/pack/kaluma-download.js';
import { jobName } from '../host/report/names.js';
import { printable } from '../host/report/text.js';
import { donglesOf } from '../host/setup/uf2-report.js';
import { Uf2Button } from './make/job-card.js';
import type { Work } from './make/work.js';
import { Alert, BlinkTable, Card } from './widgets.js';
import { Wiring } from './wire/wiring.js';

export function Steps({ work, openTool }: { work: Work; openTool: () => void }): JSX.Element {
  const { job, jobs, image, settings, troubles } = work;
  if (!job) return <Alert trouble={troubles.files} />;
  const names = jobs.map(({ plan }) => printable(jobName(plan.manifest)));
  const dongles = [...new Set(jobs.flatMap(donglesOf))];
  return (
    <div class="guide">
      <p class="lead">
        Update a board with <strong>{names[0]}</strong>, for {job.part.name}
      </p>
      <Card title="1. Load the dongle">
        <ol>
          <li>Download the file.</li>
          <li>Hold the Pico's BOOTSEL button while you plug it into this computer.</li>
          <li>Copy the file to the drive RPI-RP2. The drive then goes away, and the LED flashes every 2 seconds.</li>
        </ol>
        {!image?.kaluma && <p class="quiet">A new Pico needs {KALUMA_FILE} first. Copy it in the same way.</p>}
        <Alert trouble={troubles.image} />
        <div class="actions">
          <Uf2Button work={work} />
        </div>
        {dongles.length > 0 && <p class="quiet">Its numbers work only on these dongles: {dongles.join(', ')}.</p>}
      </Card>
      <Card title="2. Connect the board">
        <Wiring part={job.part} bus={job.plan.manifest.target.bus} settings={settings} />
      </Card>
      <Card title="3. Press the button">
        <p>
          The LED flickers while the dongle works. <strong>A steady light means that the board is done.</strong> From
          here on the dongle needs only power.
        </p>
        {names.length > 1 && (
          <p>
            To select another job, hold the button for a second. The LED blinks its number:{' '}
            {names.map((name, index) => `${index + 1} is ${name}`).join(', ')}.
          </p>
        )}
        <details>
          <summary>If it blinks, count the blinks</summary>
          <BlinkTable />
        </details>
      </Card>
      <button onClick={openTool}>Open the full tool</button>
    </div>
  );
}
