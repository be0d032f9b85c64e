/** Finds the runs that have a key in common, without keeping the keys. */

/** Takes 8 bytes an entry, where a Map of strings takes about a hundred. */
export class KeyIndex {
  /** Pairs of a run's ID and a key's hash. */
  private words = new Uint32Array(1024);
  private count = 0;

  add(key: string, id: number): void {
    if (2 * this.count === this.words.length) {
      const larger = new Uint32Array(2 * this.words.length);
      larger.set(this.words);
      this.words = larger;
    }
    this.words[2 * this.count] = id;
    this.words[2 * this.count + 1] = hashOf(key);
    this.count++;
  }

  /**
   * The IDs that share a hash, by twos or more, and rising. All with one key are in one group. A group may hold several
   * keys, so the caller compares the keys themselves.
   */
  *candidates(): Generator<{ hash: number; ids: number[] }> {
    const { words, count } = this;
    new BigUint64Array(words.buffer, 0, count).sort(); // little-endian, so by hash and then by ID
    for (let first = 0, end = 1; first < count; first = end++) {
      while (end < count && words[2 * end + 1] === words[2 * first + 1]) end++;
      if (end - first === 1) continue;
      const ids = new Set<number>();
      for (let at = first; at < end; at++) ids.add(words[2 * at]);
      yield { hash: words[2 * first + 1], ids: [...ids] };
    }
  }
}

/** FNV-1a. */
export function hashOf(key: string): number {
  let hash = 0x811c9dc5;
  for (let at = 0; at < key.length; at++) hash = Math.imul(hash ^ key.charCodeAt(at), 0x01000193);
  return hash >>> 0;
}

export function groupBy<Item>(items: Iterable<Item>, keyOf: (item: Item) => string): Item[][] {
  const groups = new Map<string, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return [...groups.values()];
}
