/** A product's lots, as `tapflash register` shows them. */
import { formatSerial } from '../../dongle/identity/serial-number.js';
import { grouped, plural } from '../format.js';
import type { Booking } from '../line/booking.js';
import type { Counted } from '../line/register.js';
import type { Interval } from '../line/series.js';
import { countsText } from '../recipe/counted.js';
import { table } from './text.js';

export function registerReport({ product, series, freeCount, total, bookedCount }: Booking, name: string): string {
  const shown = (number: string): string => (series ? formatSerial(series, BigInt(number)).text : number);
  const contents = (serial: Interval | undefined, rows: readonly string[] = [], counted: Counted[] = []): string => {
    const from = serial?.first === '0' ? 'up' : serial && shown(serial.first);
    const counts = counted.map(({ ranges, ...column }) => {
      const ends = { first: ranges[0].first, last: ranges[ranges.length - 1].last };
      return `${column.name} ${countsText(ends, column)}${ranges.length > 1 ? ' with gaps' : ''}`;
    });
    return [serial && `${from} to ${shown(serial.last)}`, ...counts, rows.length > 0 && plural(rows.length, 'row')]
      .filter(Boolean)
      .join(', ');
  };
  const rows = [
    ...product.takenIn.map(({ dongle, serial, rows }) => ['-', dongle, '-', contents(serial, rows), 'all', 'taken in']),
    ...product.lots.map(({ lot, dongle, date, serial, rows, counted, used, count, state, writtenOff }) => [
      String(lot),
      dongle ?? 'any, by UF2',
      date,
      contents(serial, rows, counted),
      `${grouped(used)} of ${grouped(count)}`,
      writtenOff ? 'written off' : state,
    ]),
  ];
  const list =
    rows.length > 0
      ? table([['Lot', 'Dongle', 'Date', 'Holds', 'Seen used', 'State'], ...rows])
      : 'Nothing has been given out.';
  const kept = product.kept?.length
    ? [`Boards came with ${plural(product.kept.length, 'number')}, and kept them.`]
    : [];
  const cap = total === undefined ? [] : [`${grouped(bookedCount)} of the total of ${grouped(total)} are booked.`];
  return [`"${product.counter}" in ${name}`, list, ...kept, ...cap, `${grouped(freeCount)} are free.`].join('\n');
}
