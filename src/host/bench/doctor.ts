/** The checks of a dongle, its wiring and its board, each with its advice. */
import type { Status } from '../../dongle/station/messages.js';
import type { Settings } from '../../dongle/station/settings.js';
import { DongleError } from '../dongle-error.js';
import { byteSize } from '../format.js';
import { type Bundle, isLaterVersion } from '../link/bundle.js';
import { type Dongle, Refusal } from '../link/dongle.js';
import { type Greeting, statusOf } from '../link/handshake.js';
import { explain } from '../report/explain.js';
import { jobName } from '../report/names.js';
import { boardText } from '../report/run-report.js';
import type { Bench, Found } from './bench.js';

const TESTED_KALUMA = '1.2.1';
const LINE_FAULTS = ['scl-held', 'sda-held', 'no-pull-ups'];

export interface Check {
  name: string;
  verdict: 'ok' | 'warning' | 'failed' | 'unknown';
  detail: string;
  advice?: string;
}

/** The checks that were made. They end at the first that failed, whose cause is `error`. */
export interface Examination {
  readonly checks: Check[];
  readonly error?: DongleError;
}

/** @param ours The bundle that the dongle should have. */
export async function examine(dongle: Dongle, greeting: Greeting, bench: Bench, ours: Bundle): Promise<Examination> {
  const checks: Check[] = [];
  let name = 'Bundle';
  const linesAreFree: Check = { name: 'SCL and SDA', verdict: 'ok', detail: 'pulled up, and not held' };
  checks.push(checkKaluma(greeting));
  try {
    const status = await statusOf(dongle, greeting);
    checks.push(checkBundle(status, ours), checkJob(status));
    name = 'Bootloader';
    const found = await bench.identify();
    checks.push(linesAreFree, { name, verdict: 'ok', detail: boardText(found.board) });
    name = 'NRST and BOOT0';
    checks.push(...(await checkControls(bench, found, status.settings)));
    return { checks };
  } catch (thrown) {
    const error = thrown instanceof Refusal ? explain(thrown.error) : thrown;
    if (!(error instanceof DongleError)) throw error;
    if (LINE_FAULTS.includes(error.code)) name = linesAreFree.name;
    else if (name === 'Bootloader' && ['no-answer', 'wrong-part'].includes(error.code)) checks.push(linesAreFree);
    checks.push({ name, verdict: 'failed', detail: error.message, advice: error.hint });
    return { checks, error };
  }
}

function checkKaluma({ kaluma }: Greeting): Check {
  if (kaluma === TESTED_KALUMA) return { name: 'Kaluma', verdict: 'ok', detail: kaluma };
  return { name: 'Kaluma', verdict: 'warning', detail: kaluma, advice: `Tapflash is tested only on ${TESTED_KALUMA}.` };
}

function checkBundle({ version, build }: Status, ours: Bundle): Check {
  const check = { name: 'Bundle', detail: `${version}, build ${build}` };
  if (build === ours.build && version === ours.version) return { ...check, verdict: 'ok' };
  const remedy = isLaterVersion(version, ours.version) ? 'Update tapflash.' : 'Run `tapflash deploy` to install it.';
  return { ...check, verdict: 'warning', advice: `This computer has ${ours.version}, build ${ours.build}. ${remedy}` };
}

function checkJob({ jobs, selected, freeBytes }: Status): Check {
  const job = jobs.find(({ key }) => key === selected);
  if (job?.id) {
    return { name: 'Job', verdict: 'ok', detail: `${jobName(job)} for ${job.part}; ${byteSize(freeBytes)} free` };
  }
  const advice = 'The button needs one: see `tapflash deploy` and `tapflash jobs`.';
  return { name: 'Job', verdict: 'warning', detail: job ? 'the selected one is damaged' : 'none is selected', advice };
}

async function checkControls(bench: Bench, { board, part }: Found, { pins }: Settings): Promise<Check[]> {
  const { flashBase, erasedValue, emptyCheck, rom } = part.device;
  const untried = (detail: string): Check[] => [{ name: 'NRST and BOOT0', verdict: 'unknown', detail }];
  if (board.locked) return untried('not tried, since the board is read-protected');
  const blank = (await bench.read(part, { address: flashBase, sizeBytes: 4 })).every((byte) => byte === erasedValue);
  if (blank && rom.clearsEmptyFlag) return untried('not tried, since this part can hang if it is reset while blank');

  const { resetActs, bootActs } = await bench.find(part, { kind: 'wiring' });
  const wire = (gpio: number | null, line: string): string =>
    gpio === null
      ? `Give the dongle a pin for ${line} with \`tapflash config\`.`
      : `Check the wire from GP${gpio} to ${line}.`;
  if (!resetActs) {
    const advice = `${wire(pins.nrst, 'NRST')} Without it, each board must be put into its bootloader by hand.`;
    return [
      { name: 'NRST', verdict: 'warning', detail: 'the bootloader still answers while it is low', advice },
      { name: 'BOOT0', verdict: 'unknown', detail: 'it shows only at a reset' },
    ];
  }
  const boot0 = (): Omit<Check, 'name'> => {
    if (bootActs) return { verdict: 'ok', detail: 'chooses between the bootloader and the firmware' };
    if (blank && emptyCheck) return { verdict: 'unknown', detail: 'a blank part starts its bootloader either way' };
    const advice = `${wire(pins.boot0, 'BOOT0')} Remove any jumper that ties it high.`;
    return { verdict: 'warning', detail: 'the bootloader starts even while it is low', advice };
  };
  return [
    { name: 'NRST', verdict: 'ok', detail: 'resets the board' },
    { name: 'BOOT0', ...boot0() },
  ];
}
