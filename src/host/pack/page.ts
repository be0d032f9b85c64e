/** A dongle's jobs and wiring, baked into the page. The page that holds them also reads them, so they need no version. */
import { fromBase64, toBase64 } from '../bytes.js';
import type { DongleImage } from './uf2.js';

export type Baked = Omit<DongleImage, 'bundle'>;

interface Stored extends Omit<Baked, 'jobs' | 'kaluma'> {
  readonly jobs: string[];
  readonly kaluma?: string;
}

export const BAKED_ID = 'baked';

export function bakedElement(json = 'null'): string {
  return `<script type="application/json" id="${BAKED_ID}">${json}</script>`;
}

/** No text of the user's is in the HTML: it is all inside the jobs' base64. */
export function bake(page: string, { jobs, settings, flashBytes, kaluma }: Baked): string {
  const stored: Stored = { jobs: jobs.map(toBase64), settings, flashBytes, kaluma: kaluma && toBase64(kaluma) };
  return page.replace(bakedElement(), () => bakedElement(JSON.stringify(stored)));
}

/** @param json The element's text. */
export function unbake(json: string): Baked | undefined {
  const stored = JSON.parse(json) as Stored | null;
  if (!stored) return undefined;
  return {
    ...stored,
    jobs: stored.jobs.map(fromBase64),
    kaluma: stored.kaluma ? fromBase64(stored.kaluma) : undefined,
  };
}
