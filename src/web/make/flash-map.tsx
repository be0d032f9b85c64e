import type { JSX } from 'preact';
import { byteSize, hexAddress } from '../../host/format.js';
import type { FlashState, Stretch } from '../../host/plan/summary.js';
import { endOf, rangeText, totalBytes } from '../../host/ranges.js';

/** In the order that they are painted, so that a sliver of data stays in sight. */
const STATES: readonly FlashState[] = ['untouched', 'erased', 'kept', 'written'];
const LEAST_PERCENT = 0.6;

/** All of flash as one bar. A gap between the banks takes no room. */
export function FlashMap({ map }: { map: readonly Stretch[] }): JSX.Element {
  const percent = (sizeBytes: number): number => (100 * sizeBytes) / totalBytes(map);
  const placed = map.map((stretch, index) => ({ ...stretch, left: percent(totalBytes(map.slice(0, index))) }));
  const shown = STATES.map((state) => ({ state, stretches: placed.filter((each) => each.state === state) })).filter(
    ({ stretches }) => stretches.length > 0,
  );
  return (
    <figure class="map">
      <svg role="img" aria-label="Flash map" width="100%" height="44">
        {shown.flatMap(({ stretches }) =>
          stretches.map((stretch) => {
            const width = Math.max(LEAST_PERCENT, percent(stretch.sizeBytes));
            return (
              <rect class={stretch.state} x={`${Math.min(stretch.left, 100 - width)}%`} width={`${width}%`} height="44">
                <title>{`${rangeText(stretch)} ${stretch.state}`}</title>
              </rect>
            );
          }),
        )}
      </svg>
      <div class="ends">
        <code>{hexAddress(map[0].address)}</code>
        <code>{hexAddress(endOf(map[map.length - 1]) - 1)}</code>
      </div>
      <figcaption class="legend">
        {shown.toReversed().map(({ state, stretches }) => (
          <span>
            <i class={state} /> {byteSize(totalBytes(stretches))} {state}
          </span>
        ))}
      </figcaption>
    </figure>
  );
}
