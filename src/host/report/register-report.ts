/** A product's lots, as `tapflash register` shows them. */
import { formatSerial } from '../../dongle/identity/serial-number.js';
import { grouped, plural } from '../format.js';
import type { Booking } from '../line/booking.js';
import type { Interval } from '../line/series.js';
import { table } from './text.js';

export function registerReport({ product, series, freeCount }: Booking, name: string): string {
  const shown = (number: string): string => (series ? formatSerial(series, BigInt(number)).text : number);
  const contents = (serial: Interval | undefined, rows: readonly string[] = []): string => {
    const from = serial?.first === '0' ? 'up' : serial && shown(serial.first);
    return [serial && `${from} to ${shown(serial.last)}`, rows.length > 0 && plural(rows.length, 'row')]
      .filter(Boolean)
      .join(', ');
  };
  const rows = [
    ...product.takenIn.map(({ dongle, serial, rows }) => ['-', dongle, '-', contents(serial, rows), 'all', 'taken in']),
    ...product.lots.map(({ lot, dongle, date, serial, rows, used, count, state }) => [
      String(lot),
      dongle ?? 'any, by UF2',
      date,
      contents(serial, rows),
      `${grouped(used)} of ${grouped(count)}`,
      state,
    ]),
  ];
  const list =
    rows.length > 0
      ? table([['Lot', 'Dongle', 'Date', 'Holds', 'Seen used', 'State'], ...rows])
      : 'Nothing has been given out.';
  return `"${product.counter}" in ${name}\n${list}\n${grouped(freeCount)} are free.`;
}
