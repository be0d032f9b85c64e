import * as assert from 'uvu/assert';

export const bytesOf = (hex: string) => Uint8Array.from(Buffer.from(hex.replaceAll(' ', ''), 'hex'));
export const hexOf = (bytes: ArrayLike<number>) =>
  Array.from(bytes, (byte) => byte.toString(16).toUpperCase().padStart(2, '0')).join(' ');

/**
 * What a client must do, item by item, and what it is told: `W[..]` a write, `R[..]` a read, `I[..]` an interrupt, and
 * `-` an address that is not acknowledged. `A` stands for `R[79]`, and `I` for `I[79]`.
 */
export class Transcript {
  private items: string[] = [];

  expect(text: string, action: () => unknown) {
    this.items = (text.match(/[WRI]\[[^\]]*\]|\S/g) ?? []).map((item) => ({ A: 'R[79]', I: 'I[79]' })[item] ?? item);
    const result = action();
    assert.equal(this.items, [], 'these were left undone');
    return result;
  }

  write(bytes: ArrayLike<number>) {
    const item = this.items.shift();
    if (item !== '-') assert.is(`W[${hexOf(bytes)}]`, item);
    return item !== '-';
  }

  /** Undefined if the address is refused. */
  take(kind: 'R' | 'I', sizeBytes?: number) {
    const item = this.items.shift() ?? 'nothing';
    if (item === '-') return undefined;
    assert.is(item[0], kind, `${kind} where ${item} is due`);
    const bytes = bytesOf(item.slice(2, -1));
    if (sizeBytes !== undefined) assert.is(sizeBytes, bytes.length, `the length of ${item}`);
    return bytes;
  }
}

export function fakeTime() {
  let nowUs = 0;
  return { nowUs: () => (nowUs += 10), sleepUs: (us: number) => void (nowUs += us), keepAlive() {} };
}

export const failsWith = (code: string, action: () => unknown) =>
  assert.throws(action, (error: { code?: string }) => error.code === code, `should fail with ${code}`);
