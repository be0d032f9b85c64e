/** The way to a Pico's console: a serial port, or a simulated one. */
export interface Port {
  /** For messages. */
  readonly name: string;
  /** A simulated dongle may be waiting inside this call, so whatever it asks for must be written before it returns. */
  onData?: (bytes: Uint8Array) => void;
  write(text: string): void;
  /** Resolves once `done` holds or the time is up, and tells which. Rejects if the port goes away. */
  waitUntil(done: () => boolean, timeoutMs: number): Promise<boolean>;
  /** Waits for a Pico that has restarted to come back. Absent where a restart does not take the port away. */
  reopen?(): Promise<void>;
  close(): Promise<void>;
}
