import type { JSX } from 'preact';
import type { ScannedField } from '../dongle/contract/manifest.js';
import { printable } from '../host/report/text.js';
import { TextField } from './widgets.js';

export type Typed = Readonly<Record<string, string>>;

/** A field for each value that a job takes with each run. */
export function ScannedValues({
  fields = [],
  values,
  onChange,
}: {
  fields?: readonly ScannedField[];
  values: Typed;
  onChange: (values: Typed) => void;
}): JSX.Element {
  return (
    <>
      {fields.map(([, , , column]) => (
        <TextField
          label={printable(column)}
          value={values[column] ?? ''}
          onChange={(text) => onChange({ ...values, [column]: text })}
        />
      ))}
    </>
  );
}

/** Those that these fields ask for. */
export function valuesFor(fields: readonly ScannedField[] | undefined, typed: Typed): Typed | undefined {
  const given = fields?.map(([, , , column]) => column).filter((column) => typed[column]);
  return given && Object.fromEntries(given.map((column) => [column, typed[column].normalize()]));
}
