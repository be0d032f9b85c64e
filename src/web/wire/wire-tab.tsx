import { allCautions } from '../../host/devices/index.js';
import type { JSX } from 'preact';
import { DEFAULT_SETTINGS, type PinName } from '../../dongle/contract/settings.js';
import { unsetText } from '../../host/setup/wiring.js';
import { busOf } from '../make/form.js';
import { PartPicker } from '../make/part-picker.js';
import type { Editing } from '../make/work.js';
import { Alert, Card, TextField } from '../widgets.js';
import { Wiring } from './wiring.js';

const PINS: readonly PinName[] = ['sda', 'scl', 'nrst', 'boot0', 'button', 'led', 'power', 'tx', 'rx'];

export function WireTab({ form, change, work }: Editing): JSX.Element {
  const { part, job, settings, uf2, troubles } = work;
  const usual = (uf2?.settings ?? DEFAULT_SETTINGS).pins;
  return (
    <div class="columns wide-first">
      <Card title="Wiring">
        {work.asksForPart && (
          <PartPicker
            label="Part to wire"
            value={form.device}
            onChange={(device) => change({ device })}
            trouble={troubles.device}
          />
        )}
        {part ? (
          <Wiring part={part} bus={job?.plan.manifest.target.bus ?? busOf(form, part)} settings={settings} />
        ) : (
          <p class="empty">Choose a part to see how it is wired.</p>
        )}
      </Card>
      <div>
        <Card title="The Pico's pins">
          <p class="quiet">A GPIO number, or none. They go into the UF2.</p>
          <div class="pair">
            {PINS.map((name) => (
              <TextField
                label={name}
                placeholder={String(usual[name] ?? unsetText(name))}
                value={form.pins[name] ?? ''}
                onChange={(text) => change({ pins: { ...form.pins, [name]: text } })}
              />
            ))}
          </div>
          <Alert trouble={troubles.pins} />
        </Card>
        {part && allCautions(part.device).length > 0 && (
          <Card title="Cautions for this part">
            <ul>
              {allCautions(part.device).map((caution) => (
                <li>{caution}</li>
              ))}
            </ul>
          </Card>
        )}
      </div>
    </div>
  );
}
