import * as assert from 'uvu/assert';
import { toIntelHex } from '../../src/host/firmware/index.js';
import { Line } from '../../src/host/line/line.js';
import { registerInMemory } from '../../src/host/line/register.js';
import { loadJob } from '../../src/host/load/load.js';
import { jobsFor, storeJob } from '../../src/host/setup/deploy.js';
import { DISK } from '../../src/node/disk.js';
import { APP, type Bench } from '../dongle/station/bench.js';
import { scratch } from '../support/files.js';

export const H503 = 'STM32H503RB';

/** Books a lot of "pump" from a new register, stores its job, and starts the dongle again. */
export async function deploy(b: Bench, keys: string, count: number, files: Record<string, string>) {
  const recipe = `name = "pump"\nfiles = "app.hex"\ndevice = "${H503}"\n${keys}`;
  const path = scratch({ 'r.toml': recipe, 'app.hex': toIntelHex([APP]), ...files });
  const line = new Line(registerInMemory('the register'), loadJob(DISK, [path('r.toml')]));
  const connected = { dongle: b.link, status: await b.status() };
  const [supplied] = await jobsFor([connected], line.job, line, {
    count,
    warn() {},
    confirm: async () => assert.unreachable(),
  });
  await storeJob(connected, supplied, { show() {} });
  await b.dongle.boot();
}
