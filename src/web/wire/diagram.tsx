/** A Pico and a board, with the wires and resistors between them. */
import type { JSX } from 'preact';
import type { PinName, Settings } from '../../dongle/contract/settings.js';
import type { BusWire } from '../../host/transports/transport.js';

/** Where each GPIO is on the Pico's header. */
// prettier-ignore
const HEADER_PINS = [1, 2, 4, 5, 6, 7, 9, 10, 11, 12, 14, 15, 16, 17, 19, 20, 21, 22, 24, 25, 26, 27, 29, 0, 0, 0, 31, 32, 34];
const [PICO_EDGE, BOARD_EDGE, FIRST_ROW, ROW] = [128, 330, 104, 64];

interface Row {
  readonly signal: string;
  readonly pico: string;
  readonly board?: string;
  readonly resistor?: readonly [ohms: string, rail: string];
}

/** @param pair The bootloader's two pins, such as "PB6/PB7". */
export function rowsOf({ pins, inverted }: Settings, wires: readonly BusWire[], pair: string): Row[] {
  const row = (name: PinName, board?: string, resistor?: Row['resistor'], title = name.toUpperCase()): Row[] => {
    const gpio = pins[name];
    if (typeof gpio !== 'number') return [];
    const signal = `${title}${inverted.includes(name) ? ', inverted' : ''}`;
    return [{ signal, pico: `GP${gpio}${HEADER_PINS[gpio] ? `, pin ${HEADER_PINS[gpio]}` : ''}`, board, resistor }];
  };
  const busRow = ({ name, pin, ownPin, ofPair, pullUp }: BusWire): Row[] => {
    const used = ownPin && typeof pins[ownPin] === 'number' ? ownPin : pin;
    return row(used, pair.split('/')[ofPair], pullUp ? [pullUp, '3.3 V'] : undefined, name);
  };
  return [
    ...wires.toSorted((a, b) => b.ofPair - a.ofPair).flatMap(busRow),
    ...row('nrst', 'NRST', ['10 kΩ', inverted.includes('nrst') ? 'GND' : '3.3 V']),
    ...row('boot0', 'BOOT0', ['10 kΩ', inverted.includes('boot0') ? '3.3 V' : 'GND']),
    ...row('power', 'Switch', ['10 kΩ', inverted.includes('power') ? '3.3 V' : 'GND']),
    { signal: 'GND', pico: 'GND, pin 8', board: 'GND' },
    ...row('button', undefined, ['', inverted.includes('button') ? '3.3 V' : 'GND'], 'Button'),
  ];
}

export function Diagram({ rows, part }: { rows: readonly Row[]; part: string }): JSX.Element {
  const height = FIRST_ROW + ROW * rows.length - 24;
  const boardHeight = FIRST_ROW + ROW * rows.filter(({ board }) => board).length - 36;
  const words = rows.map(
    ({ signal, pico, board, resistor }) =>
      `${signal}: ${pico} to ${board ?? 'a button'}${resistor?.[0] ? `, with ${resistor.join(' to ')}` : ''}`,
  );
  return (
    <svg class="diagram" viewBox={`0 0 460 ${height}`} role="img" aria-label={words.join('; ')}>
      <rect class="pico" x="1" y="1" width={PICO_EDGE - 1} height={height - 2} rx="10" />
      <rect class="board" x={BOARD_EDGE} y="1" width={459 - BOARD_EDGE} height={boardHeight} rx="10" />
      <text class="title" x={PICO_EDGE / 2} y="32">
        Pico
      </text>
      <text
        class="title"
        x={(BOARD_EDGE + 460) / 2}
        y="32"
        textLength={part.length > 9 ? 112 : undefined}
        lengthAdjust="spacingAndGlyphs"
      >
        {part}
      </text>
      {rows.map((row, index) => (
        <g transform={`translate(0 ${FIRST_ROW + ROW * index})`}>
          <Wire {...row} />
        </g>
      ))}
    </svg>
  );
}

function Wire({ signal, pico, board, resistor }: Row): JSX.Element {
  const [ohms, rail] = resistor ?? [];
  return (
    <>
      <text x={PICO_EDGE - 12} y="5" text-anchor="end">
        {pico}
      </text>
      <text class="signal" x={PICO_EDGE + 10} y="-8">
        {signal}
      </text>
      <circle cx={PICO_EDGE} r="4" />
      {board ? (
        <>
          <path d={`M${PICO_EDGE} 0H${BOARD_EDGE}`} />
          <circle cx={BOARD_EDGE} r="4" />
          <text x={BOARD_EDGE + 12} y="5">
            {board}
          </text>
        </>
      ) : (
        <>
          <path d={`M${PICO_EDGE} 0H212M206 -9H248M227 -9V-18M242 0H268`} />
          <text x="274" y="5">
            {rail}
          </text>
        </>
      )}
      {ohms && (
        <>
          <circle cx="250" r="3" />
          <path class="thin" d="M250 0V-10M244 -10H256V-34H244ZM250 -34V-44M240 -44H260" />
          <text class="small" x="264" y="-17">
            {ohms}
          </text>
          <text class="small" x="264" y="-39">
            {rail}
          </text>
        </>
      )}
    </>
  );
}
