/** A dongle of release 0.2.0 with more jobs than its `status` has heap for, and what must be true after an upgrade. */
import * as assert from 'uvu/assert';
import { Offset } from '../../../src/dongle/contract/flash-map.js';
import { readLog } from '../../../src/host/link/log.js';
import { readBundle } from '../../../src/sim/bundle-file.js';
import type { DongleOptions } from '../../../src/sim/simulated-dongle.js';
import { onlyFieldsOf } from '../../support/fields.js';
import { bundleOfRelease2, firmwareOf, RELEASE_2_FILES } from '../../support/release-2.js';
import { jobsOnShelf } from './upgrade-bench.js';
import { byName, contentsOf, dongleWith } from './used-dongle.js';

export const CROWDS = [
  { count: 24, what: '24 deployed jobs with a serial number and two columns', next: ['TF-001002', 'TF-024002'] },
  { count: 30, what: '30 jobs from a UF2 with a serial number', next: ['TF-001002', 'TF-030002'] },
];

/** It is not yet powered. */
export async function crowdedDongle({ count, next }: (typeof CROWDS)[number], options: DongleOptions = {}) {
  const { files, shelf, ...recorded } = JSON.parse(String(RELEASE_2_FILES[`crowded-${count}.json`]));
  const scriptArea = Buffer.alloc(Offset.Files - Offset.Script, 0xff);
  scriptArea.write(`${options.script ?? bundleOfRelease2()}\0`);
  scriptArea.write(shelf, Offset.ShelfHead - Offset.Script, 'base64');
  const at = dongleWith({ ...contentsOf({ files, scriptArea: '' }), scriptArea }, options);
  return {
    at,
    /** A UF2 replaces the shelf, so the new one is given the old one's jobs. */
    dropUf2: () => at.dropUf2(shelf ? jobsOnShelf(at.pico.flash.bytes, 2) : []),
    /** Ends with a board for the first job, and one for the last. */
    async assertNothingLost() {
      const { build, jobs, counters } = await at.link.call('status', {});
      const found = { jobs, counters: byName(counters), records: (await readLog(at.link)).records };
      const expected = { ...recorded, counters: byName(recorded.counters) };
      assert.equal(onlyFieldsOf(expected, found), expected);
      assert.equal([build, counters.length], [readBundle().build, count]);

      for (const [i, number] of [1, count].entries()) {
        await at.link.call('select', { key: jobs[number - 1].key });
        at.dongle.awaitReady();
        const { ok, error, serial, sequence } = at.pressWithNewBoard();
        assert.equal([ok, error, serial, sequence], [true, undefined, next[i], count + 1 + i]);
        assert.equal(at.onBoard(0, 256 + 9), Buffer.concat([firmwareOf(number), Buffer.from(next[i])]));
      }
    },
  };
}
