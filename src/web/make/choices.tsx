/** The form for firmware files. A recipe or a job has made these choices already. */
import type { JSX } from 'preact';
import { HAZARDS, type Part } from '../../host/devices/index.js';
import { optionValue } from '../../host/format.js';
import { comesInBothModes } from '../../host/report/names.js';
import { fieldFacts } from '../../host/report/option-report.js';
import { BUSES, isBus, transportOf } from '../../host/transports/table.js';
import { Alert, CheckField, type FieldProps, SelectField, TextField } from '../widgets.js';
import { busOf, type Form, optionsOf } from './form.js';
import type { Editing } from './work.js';

const STARTS = { '': 'As suits the job', go: 'Go command', reset: 'Reset', power: 'Power cycle', none: 'Do not start' };
const BANKS = { '': 'As from the factory', single: 'Single', dual: 'Dual' };

export function Choices({ form, change, work }: Editing): JSX.Element {
  const { part, troubles } = work;
  const bound = <Name extends keyof Form>(name: Name, label: string, flag: string): FieldProps<Form[Name]> => {
    return { label, flag, value: form[name], onChange: (value) => change({ [name]: value }), trouble: troubles[name] };
  };
  const { speedOption, defaultSpeed } = transportOf(busOf(form, part));
  const more = ['name', 'start', 'banks', 'exclude', 'writeProtect', 'readProtection', 'allowPermanent'] as const;
  return (
    <>
      <div class="pair">
        <SelectField
          {...bound('bus', 'Bus', '--bus')}
          value={busOf(form, part)}
          onChange={(bus) => isBus(bus) && change({ bus, speed: '' })}
          choices={BUSES.map((bus) => [bus, transportOf(bus).title])}
        />
        <TextField {...bound('speed', speedOption.label, speedOption.flag)} placeholder={String(defaultSpeed)} />
      </div>
      {part?.device.options.bootSelect && (
        <CheckField {...bound('keepBoot0Pin', 'Keep the board programmable', '--keep-boot0-pin')} />
      )}
      <CheckField {...bound('eraseAll', 'Erase all of flash', '--erase-all')} />
      <CheckField {...bound('unlock', 'Unlock and wipe a protected board', '--unlock')} />
      <Section title="More choices" hasTrouble={more.some((name) => troubles[name])}>
        <TextField {...bound('name', 'Name in the log', '--name')} placeholder={work.job?.plan.manifest.name} />
        <SelectField {...bound('start', 'Start the firmware by', '--start')} choices={Object.entries(STARTS)} />
        {(!!form.banks || (part && comesInBothModes(part.name))) && (
          <SelectField {...bound('banks', 'Bank mode', '--banks')} choices={Object.entries(BANKS)} />
        )}
        <TextField {...bound('exclude', 'Leave out', '--exclude')} placeholder="Such as 0x90000000+256M" />
        <TextField {...bound('writeProtect', 'Write-protect', 'write_protect')} placeholder="Such as 0x08000000+16K" />
        <CheckField {...bound('readProtection', 'Protect against reading', 'read_protection')} />
        <TextField {...bound('allowPermanent', 'Fields that may be set for good', '--allow-permanent')} />
      </Section>
      {part && (
        <Section title={`Option bits (${optionsOf(form, part).length} set)`} hasTrouble={!!troubles.options}>
          <OptionFields part={part} options={form.options} onChange={(options) => change({ options })} />
          <Alert trouble={troubles.options} />
        </Section>
      )}
    </>
  );
}

/** It opens by itself to show a trouble, and then stays as the user leaves it. */
function Section({
  title,
  hasTrouble,
  children,
}: {
  title: string;
  hasTrouble: boolean;
  children: (JSX.Element | false | undefined)[];
}): JSX.Element {
  const openOnTrouble = (details: HTMLDetailsElement | null): void => {
    if (details && hasTrouble) details.open = true;
  };
  return (
    <details ref={openOnTrouble}>
      <summary>{title}</summary>
      {children}
    </details>
  );
}

function OptionFields({
  part,
  options,
  onChange,
}: {
  part: Part;
  options: Form['options'];
  onChange: (options: Form['options']) => void;
}): JSX.Element {
  const fields = fieldFacts(part).filter(({ fixed }) => !fixed);
  return (
    <div class="options">
      {fields.map(({ name, about, width, values, hazard }) => {
        const props = {
          label: name,
          value: options[name] ?? '',
          onChange: (value: string) => onChange({ ...options, [name]: value }),
        };
        const meanings = Object.entries(values).map(([value, meaning]): [string, string] => [
          value,
          `${optionValue(Number(value))}: ${meaning}`,
        ]);
        return (
          <div key={name}>
            {meanings.length >= Math.min(2 ** width, 3) ? (
              <SelectField {...props} choices={[['', 'Unchanged'], ...meanings]} />
            ) : (
              <TextField {...props} placeholder="Unchanged" />
            )}
            <small class="quiet">
              {about}
              {hazard && `; a change ${HAZARDS[hazard]}`}
            </small>
          </div>
        );
      })}
    </div>
  );
}
