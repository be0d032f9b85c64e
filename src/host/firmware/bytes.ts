/** The same memory as a Buffer, for its field readers. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** Whether these bytes, one to a character of `signature`, stand at the offset. */
export function hasSignature(file: Buffer, signature: string, offset = 0): boolean {
  return offset >= 0 && file.toString('latin1', offset, offset + signature.length) === signature;
}
