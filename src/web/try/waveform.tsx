/** A recording that can be zoomed and moved: by wheel and drag, by keys, or by its buttons. */
import type { JSX } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { edgesBefore, type Recording, type Trace } from './recording.js';

const [LABEL_WIDTH, MARKS_HEIGHT, TRACE_HEIGHT, SWING] = [58, 26, 38, 22];
const NARROWEST_NS = 500;

interface View {
  readonly startNs: number;
  readonly spanNs: number;
}

export function Waveform({ recording }: { recording: Recording }): JSX.Element {
  const { traces, marks, durationNs, isCut } = recording;
  const whole = { startNs: 0, spanNs: durationNs };
  const [{ startNs, spanNs }, setView] = useState<View>(whole);
  const [frame, plotWidth] = usePlotWidth();
  const show = (view: View): void => {
    const span = Math.min(durationNs, Math.max(NARROWEST_NS, view.spanNs));
    setView({ startNs: Math.max(0, Math.min(durationNs - span, view.startNs)), spanNs: span });
  };
  /** @param at The place that stays put, from 0 to 1. */
  const zoom = (factor: number, at = 0.5): void => {
    const span = Math.max(NARROWEST_NS, spanNs / factor);
    show({ startNs: startNs + at * (spanNs - span), spanNs: span });
  };
  const move = (share: number): void => show({ startNs: startNs + share * spanNs, spanNs });
  const keys: Record<string, (() => void) | undefined> = {
    '+': () => zoom(2),
    '=': () => zoom(2),
    '-': () => zoom(0.5),
    ArrowLeft: () => move(-0.2),
    ArrowRight: () => move(0.2),
    Home: () => show(whole),
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    const action = event.ctrlKey || event.metaKey ? undefined : keys[event.key];
    if (action) event.preventDefault();
    action?.();
  };
  const onWheel = (event: WheelEvent): void => {
    event.preventDefault();
    const left = frame.current?.getBoundingClientRect().left ?? 0;
    zoom(event.deltaY < 0 ? 1.5 : 1 / 1.5, Math.max(0, (event.clientX - left - LABEL_WIDTH) / plotWidth));
  };
  const xOf = (timeNs: number): number => Math.max(0, Math.min(plotWidth, ((timeNs - startNs) / spanNs) * plotWidth));

  return (
    <>
      <div
        class="wave"
        ref={frame}
        tabIndex={0}
        role="img"
        aria-label="Waveform. Plus and minus zoom, and the arrow keys move."
        {...{ onKeyDown, onWheel }}
        onPointerMove={(event) => event.buttons === 1 && move(-event.movementX / plotWidth)}
      >
        <svg width="100%" height={MARKS_HEIGHT + traces.length * TRACE_HEIGHT}>
          {marks.map(({ name, atNs }, index) => {
            const [left, right] = [xOf(atNs), xOf(marks.at(index + 1)?.atNs ?? durationNs)];
            return (
              <svg x={LABEL_WIDTH + left} width={right - left}>
                <rect class={index % 2 === 0 ? 'band' : 'band other'} width="100%" height="100%" />
                {right - left > 8 * name.length && (
                  <text x="4" y="17">
                    {name}
                  </text>
                )}
              </svg>
            );
          })}
          {traces.map((trace, index) => (
            <g transform={`translate(${LABEL_WIDTH} ${MARKS_HEIGHT + index * TRACE_HEIGHT + 6})`}>
              <text x="-8" y="16" text-anchor="end">
                {trace.name}
              </text>
              <path d={pathOf(trace, { startNs, spanNs }, plotWidth)} />
            </g>
          ))}
        </svg>
      </div>
      <div class="actions">
        <button onClick={() => zoom(4)}>Zoom in</button>
        <button onClick={() => zoom(0.25)}>Zoom out</button>
        <button onClick={() => show(whole)}>Whole run</button>
        <output class="quiet">
          {timeText(spanNs)} from {timeText(startNs)}
          {isCut && `. Only the first ${timeText(durationNs)} were recorded`}
        </output>
      </div>
    </>
  );
}

function usePlotWidth(): [frame: { current: HTMLDivElement | null }, width: number] {
  const frame = useRef<HTMLDivElement>(null);
  const [width, setWidth] = useState(600);
  useEffect(() => {
    const observer = new ResizeObserver(([{ contentRect }]) => setWidth(Math.max(1, contentRect.width - LABEL_WIDTH)));
    if (frame.current) observer.observe(frame.current);
    return () => observer.disconnect();
  }, []);
  return [frame, width];
}

/** At most one stroke for each column of pixels, however many edges it holds. */
function pathOf({ startsHigh, edges }: Trace, { startNs, spanNs }: View, width: number): string {
  const yAfter = (count: number): number => (startsHigh === (count % 2 === 0) ? 0 : SWING);
  let count = edgesBefore(edges, startNs);
  let path = `M0 ${yAfter(count)}`;
  for (let x = 1; x <= width; x++) {
    const next = edgesBefore(edges, startNs + (x * spanNs) / width);
    if (next > count) path += `H${x}V${yAfter(count + 1)}V${yAfter(next)}`;
    count = next;
  }
  return `${path}H${width}`;
}

function timeText(timeNs: number): string {
  const [unitNs, unit] = timeNs >= 1e6 ? [1e6, 'ms'] : [1e3, 'µs'];
  return `${Number((timeNs / unitNs).toFixed(3))} ${unit}`;
}
