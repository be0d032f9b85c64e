import type { JSX } from 'preact';
import { Card } from '../widgets.js';
import { Choices } from './choices.js';
import { type Dropping, FileList } from './file-list.js';
import { JobCard } from './job-card.js';
import { PartPicker } from './part-picker.js';
import type { Editing } from './work.js';

export function MakeTab({ files, setFiles, ...editing }: Editing & Dropping): JSX.Element {
  const { form, change, work } = editing;
  return (
    <div class="columns">
      <div>
        <Card title="Files">
          <FileList files={files} setFiles={setFiles} work={work} />
        </Card>
        {work.asksForPart && (
          <Card title="Board">
            <PartPicker
              label="Part"
              flag="--device"
              value={form.device}
              onChange={(device) => change({ device })}
              trouble={work.troubles.device}
            />
            {work.source === 'firmware' && <Choices {...editing} />}
          </Card>
        )}
      </div>
      <JobCard {...editing} />
    </div>
  );
}
