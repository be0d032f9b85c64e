import { seeded } from '../support/random.js';

export function dice(seed: number) {
  const random = seeded(seed);
  const below = (limit: number) => Math.floor(random() * limit);
  return {
    below,
    chance: (share: number) => random() < share,
    pick: <T>(choices: readonly T[]) => choices[below(choices.length)],
    /** Every power of ten between the two is as likely. */
    spread: (least: number, most: number) => least * (most / least) ** random(),
  };
}

export type Dice = ReturnType<typeof dice>;
