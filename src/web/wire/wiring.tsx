import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { BusName } from '../../dongle/contract/manifest.js';
import type { Settings } from '../../dongle/contract/settings.js';
import type { Part } from '../../host/devices/index.js';
import { busesOf, noBootloader } from '../../host/transports/settings.js';
import { transportOf } from '../../host/transports/table.js';
import { Alert, SelectField } from '../widgets.js';
import { Diagram, rowsOf } from './diagram.js';

/** The diagram, for whichever of the bootloader's ports the board has wired. */
export function Wiring({ part, bus, settings }: { part: Part; bus: BusName; settings: Settings }): JSX.Element {
  const transport = transportOf(bus);
  const pairs = transport.pinsOn(part.device);
  const [chosen, setChosen] = useState('');
  const pair = pairs.find((each) => each === chosen) ?? pairs.at(0);
  if (!pair || !busesOf(part).includes(bus)) return <Alert trouble={{ message: noBootloader(part, bus).message }} />;
  return (
    <>
      {pairs.length > 1 && (
        <SelectField
          label={`The board's ${transport.title} pins, ${transport.lines}`}
          value={pair}
          onChange={setChosen}
          choices={pairs.map((each) => [each, each])}
        />
      )}
      <Diagram rows={rowsOf(settings, transport.wires, pair)} part={part.name} />
      <p class="quiet">
        Both sides run at 3.3 V, and the board has its own supply. Leave out the resistors that the board has already.
      </p>
    </>
  );
}
