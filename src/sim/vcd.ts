import type { BusName } from '../dongle/contract/manifest.js';
import { transportOf } from '../host/transports/table.js';
import type { Rig } from './rig.js';
import type { Wire } from './wire.js';

/** A rig's wires, with the two of the bus under the names that it gives them. */
export function namedWires(rig: Rig, bus?: BusName): { name: string; wire: Wire }[] {
  const ofBus = transportOf(bus).wires.map(({ name, pin }) => ({ name, wire: rig[pin] }));
  return [...ofBus, ...[rig.nrst, rig.boot0].map((wire) => ({ name: wire.name, wire }))];
}

/** Records the bus's two wires, NRST and BOOT0 as a Value Change Dump. */
export class VcdRecorder {
  private readonly chunks: Buffer[] = [];
  private text: string;
  private lastTick = 0;
  private readonly startNs: number;
  private readonly unwatch: (() => void)[];

  /**
   * @param tickNs 1, 10 or 100. PulseView makes a sample of every tick, so it should be no finer than the bus needs.
   */
  constructor(
    private readonly rig: Rig,
    private readonly tickNs: number,
    bus?: BusName,
  ) {
    const wires = namedWires(rig, bus);
    const codes = ['c', 'd', 'r', 'b'];
    this.startNs = rig.clock.nowNs;
    this.text = [
      `$timescale ${tickNs} ns $end`,
      '$scope module tapflash $end',
      ...wires.map(({ name }, i) => `$var wire 1 ${codes[i]} ${name} $end`),
      '$upscope $end',
      '$enddefinitions $end',
      '#0',
      ...wires.map(({ wire }, i) => `${Number(wire.high)}${codes[i]}`),
      '',
    ].join('\n');
    this.unwatch = wires.map(({ wire }, i) => wire.watch((high) => this.record(`${Number(high)}${codes[i]}\n`)));
  }

  finish(): Buffer {
    for (const unwatch of this.unwatch) unwatch();
    return Buffer.concat([...this.chunks, Buffer.from(`${this.text}#${this.lastTick + 1000}\n`)]);
  }

  /** Each change gets a tick of its own, since the order of two edges is what tells data from a START. */
  private record(change: string): void {
    this.lastTick = Math.max(this.lastTick + 1, Math.round((this.rig.clock.nowNs - this.startNs) / this.tickNs));
    this.text += `#${this.lastTick}\n${change}`;
    if (this.text.length < 65536) return;
    this.chunks.push(Buffer.from(this.text));
    this.text = '';
  }
}
