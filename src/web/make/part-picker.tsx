import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { DEVICES, sizeMark } from '../../host/devices/index.js';
import { byteSize } from '../../host/format.js';
import { Field, type FieldProps } from '../widgets.js';

const PARTS = DEVICES.flatMap(({ lines }) => lines)
  .flatMap((line) =>
    Object.entries(line.flashBytes).map(([letter, sizeBytes]) => ({
      key: `${line.name}x${sizeMark(line, letter)}`,
      sizeBytes,
    })),
  )
  .sort((a, b) => a.key.slice(0, -1).localeCompare(b.key.slice(0, -1)) || a.sizeBytes - b.sizeBytes);

/** The x in a part's name stands for any package. */
function partsLike(text: string): typeof PARTS {
  const typed = text
    .toUpperCase()
    .replace(/\s/g, '')
    .replace(/^(STM32|32)|^S(TM?3?)?$/, '');
  const starts = (key: string): boolean =>
    [...key].slice(0, typed.length).every((letter, at) => letter === 'x' || letter === typed[at]);
  return PARTS.filter(({ key }) => starts(key) || key.includes(typed));
}

export function PartPicker({ value, onChange, trouble, ...framing }: FieldProps<string>): JSX.Element {
  const [isOpen, setOpen] = useState(false);
  const [active, setActive] = useState(-1);
  const parts = isOpen ? partsLike(value) : [];
  const choose = (key?: string): void => {
    if (key) onChange(`STM32${key}`);
    setOpen(false);
    setActive(-1);
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    const step = { ArrowUp: -1, ArrowDown: 1 }[event.key];
    if (event.key === 'Enter' || event.key === 'Escape') choose(event.key === 'Enter' ? parts[active]?.key : undefined);
    if (!step) return;
    event.preventDefault();
    setOpen(true);
    setActive(Math.max(0, Math.min(parts.length - 1, active + step)));
  };
  const onInput = ({ currentTarget }: { currentTarget: HTMLInputElement }): void => {
    onChange(currentTarget.value);
    setOpen(true);
    setActive(-1);
  };
  return (
    <Field {...framing} trouble={parts.length > 0 ? undefined : trouble}>
      {(tie) => (
        <div class="picker">
          <input
            {...tie}
            {...{ value, onInput, onKeyDown }}
            role="combobox"
            aria-autocomplete="list"
            aria-expanded={parts.length > 0}
            aria-controls={`${tie.id}-list`}
            aria-activedescendant={active >= 0 ? `${tie.id}-${active}` : undefined}
            placeholder="As printed on the chip, such as STM32G071RB"
            autocomplete="off"
            spellcheck={false}
            onClick={() => setOpen(true)}
            onBlur={() => choose()}
          />
          <ul
            role="listbox"
            id={`${tie.id}-list`}
            aria-label="Parts"
            hidden={parts.length === 0}
            tabIndex={-1}
            onMouseDown={(event) => event.preventDefault()}
          >
            {parts.map(({ key, sizeBytes }, index) => (
              <li
                role="option"
                id={`${tie.id}-${index}`}
                aria-selected={index === active}
                ref={(item) => void (index === active && item?.scrollIntoView({ block: 'nearest' }))}
                onClick={() => choose(key)}
              >
                STM32{key} <span class="quiet">{byteSize(sizeBytes)}</span>
              </li>
            ))}
          </ul>
        </div>
      )}
    </Field>
  );
}
