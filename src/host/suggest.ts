import { distance } from 'fastest-levenshtein';

/** A hint that names the choice which was probably meant, or else all of them. */
export function suggest(word: string, choices: readonly string[], otherwise = 'The choices are'): string {
  const nearest = nearestTo(word, choices);
  return nearest === undefined ? `${otherwise} ${choices.join(', ')}.` : `Did you mean ${nearest}?`;
}

export function nearestTo(word: string, choices: readonly string[]): string | undefined {
  const plain = (text: string): string => text.toLowerCase().replace(/[\s_-]/g, '');
  const cost = (choice: string): number => distance(plain(word), plain(choice));
  const [best] = choices.toSorted((a, b) => cost(a) - cost(b));
  if (best !== undefined && cost(best) <= Math.max(1, Math.round(word.length / 3))) return best;
  return word.length >= 4 ? choices.find((choice) => plain(choice).includes(plain(word))) : undefined;
}
