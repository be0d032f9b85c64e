import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Settings } from '../../dongle/contract/settings.js';
import type { Part } from '../../host/devices/index.js';
import { Alert, SelectField } from '../widgets.js';
import { Diagram, rowsOf } from './diagram.js';

/** The diagram, for whichever of the bootloader's ports the board has wired. */
export function Wiring({ part, bus, settings }: { part: Part; bus: string; settings: Settings }): JSX.Element {
  const pairs = bus === 'i3c' ? part.device.i3cPins : part.device.i2cPins;
  const [chosen, setChosen] = useState('');
  const pair = pairs.find((each) => each === chosen) ?? pairs.at(0);
  if (!pair) return <Alert trouble={{ message: `${part.name} has no I3C bootloader` }} />;
  return (
    <>
      {pairs.length > 1 && (
        <SelectField
          label={`The board's ${bus.toUpperCase()} pins, SCL/SDA`}
          value={pair}
          onChange={setChosen}
          choices={pairs.map((each) => [each, each])}
        />
      )}
      <Diagram rows={rowsOf(settings, pair)} part={part.name} />
      <p class="quiet">
        Both sides run at 3.3 V, and the board has its own supply. Leave out the resistors that the board has already.
      </p>
    </>
  );
}
