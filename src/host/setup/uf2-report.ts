/** What a UF2 holds, for people and for --json. */
import { byteSize } from '../format.js';
import type { LoadedJob } from '../load/load.js';
import type { LoadedUf2 } from '../load/uf2.js';
import { kalumaVersion } from '../pack/uf2-kaluma.js';
import { jobFacts, jobName } from '../report/names.js';
import { table } from '../report/text.js';
import { wiringLine } from './wiring.js';

export function uf2Facts({ version, build, kaluma, settings, jobs }: LoadedUf2): object {
  const kalumaFacts = { kaluma: !!kaluma, kalumaVersion: (kaluma && kalumaVersion(kaluma)) ?? null };
  return {
    version,
    build,
    ...kalumaFacts,
    settings,
    jobs: jobs.map((job) => ({ ...jobFacts(job), dongles: donglesOf(job) })),
  };
}

export function versionsText({ version, build, kaluma }: LoadedUf2): string {
  return `Tapflash ${version} (${build}), ${kaluma ? `with Kaluma ${kalumaVersion(kaluma) ?? ''}`.trim() : 'without Kaluma'}`;
}

export function uf2Report(uf2: LoadedUf2): string {
  const jobRows = uf2.jobs.map((job, index) => {
    const facts = jobFacts(job);
    const dongles = donglesOf(job).map((dongle) => dongle ?? 'any one dongle');
    const booked = dongles.length > 0 ? `; numbers for ${dongles.join(', ')}` : '';
    return [
      index === 0 ? 'Jobs' : '',
      `${index + 1}. ${jobName(facts)} for ${facts.part}, ${byteSize(facts.sizeBytes)}${booked}`,
    ];
  });
  return table([['UF2', versionsText(uf2)], ['Wiring', wiringLine(uf2.settings)], ...jobRows]);
}

/** Those that a job's numbers are booked to. Null is any one. */
export function donglesOf({ plan }: LoadedJob): (string | null)[] {
  return [...new Set(plan.manifest.unit?.lots?.map(({ dongle }) => dongle ?? null))];
}
