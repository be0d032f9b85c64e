/** A Pico's console over Web Serial. */
import { fromLatin1 } from '../../host/bytes.js';
import { DongleError } from '../../host/dongle-error.js';
import { BAUD_RATE, type Port, RASPBERRY_PI_VENDOR, unplugged } from '../../host/link/port.js';
import { Waiter } from '../../host/link/waiter.js';

const REOPEN_MS = 10_000;
/** A Pico that takes nothing more is not waited for any longer. */
const DRAIN_MS = 500;

const sleep = (durationMs: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, durationMs));

/** Lets the user choose a Pico. Undefined if they choose none. */
export async function choosePort(): Promise<WebSerialPort | undefined> {
  let chosen: SerialPort;
  try {
    chosen = await navigator.serial.requestPort({ filters: [{ usbVendorId: RASPBERRY_PI_VENDOR }] });
  } catch (error) {
    if (error instanceof DOMException && error.name === 'NotFoundError') return undefined;
    throw new DongleError(
      'no-permission',
      'the browser does not allow this page to use serial ports',
      'Use a UF2 instead.',
    );
  }
  const port = new WebSerialPort();
  await port.open(chosen);
  return port;
}

interface Open {
  readonly serial: SerialPort;
  readonly reader: ReadableStreamDefaultReader<Uint8Array>;
  readonly writer: WritableStreamDefaultWriter<Uint8Array>;
}

export class WebSerialPort implements Port {
  readonly name = 'USB';
  onData?: (bytes: Uint8Array) => void;
  /** Called when the port goes away by itself. */
  onLost?: () => void;
  private current?: Open;
  private readonly waiter: Waiter = new Waiter(this, () => !!this.current);
  /** The other Picos that the page could use when this one was opened. */
  private others: SerialPort[] = [];

  get isOpen(): boolean {
    return !!this.current;
  }

  async open(serial: SerialPort): Promise<void> {
    try {
      await serial.open({ baudRate: BAUD_RATE, bufferSize: 2 ** 16 });
    } catch {
      const hint =
        'Close the serial terminal, tapflash command or other page that has it open. On Linux, join the group dialout.';
      throw new DongleError('port-busy', "the Pico's port cannot be opened", hint);
    }
    this.others = (await navigator.serial.getPorts()).filter((other) => other !== serial);
    this.current = { serial, reader: serial.readable!.getReader(), writer: serial.writable!.getWriter() };
    void this.listen(this.current);
  }

  write(text: string): void {
    this.current?.writer.write(fromLatin1(text)).catch(() => {}); // the reader reports a port that has gone
  }

  waitUntil(done: () => boolean, timeoutMs: number): Promise<boolean> {
    return this.waiter.until(done, timeoutMs);
  }

  /** A Pico that has restarted comes back as a new port, which the browser allows since it has the same serial number. */
  async reopen(): Promise<void> {
    await this.close();
    for (const endMs = performance.now() + REOPEN_MS; performance.now() < endMs;) {
      await sleep(250);
      const back = (await navigator.serial.getPorts()).find((port) => !this.others.includes(port));
      if (back) await this.open(back).catch(() => {});
      if (this.current) return;
    }
    throw unplugged(this);
  }

  async close(): Promise<void> {
    const { current } = this;
    if (!current) return;
    this.current = undefined;
    this.waiter.wake();
    const { serial, reader, writer } = current;
    await Promise.race([writer.close().catch(() => {}), sleep(DRAIN_MS)]);
    await Promise.allSettled([reader.cancel(), writer.abort()]);
    reader.releaseLock();
    writer.releaseLock();
    await serial.close().catch(() => {});
  }

  private async listen(open: Open): Promise<void> {
    const read = (): Promise<Uint8Array | undefined> =>
      open.reader.read().then(
        ({ value }) => value,
        () => undefined,
      );
    for (let bytes = await read(); bytes; bytes = await read()) {
      this.onData?.(bytes);
      this.waiter.wake();
    }
    if (this.current !== open) return;
    await this.close();
    this.onLost?.();
  }
}
