/**
 * What `atob` returns lies outside JavaScript's heap, in some 54 KB that C has for itself. It is freed when the array is
 * collected.
 */
export function allocate(sizeBytes: number): Uint8Array {
  const zeros = 'AAAA'.repeat(Math.floor(sizeBytes / 3)) + ['', 'AA==', 'AAA='][sizeBytes % 3];
  return atob(zeros) ?? new Uint8Array(sizeBytes);
}
