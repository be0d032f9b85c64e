import { type Port, unplugged } from './port.js';

/** `Port.waitUntil`, for a port whose bytes come in real time. */
export class Waiter {
  private resume?: () => void;

  constructor(
    private readonly port: Port,
    private readonly isOpen: () => boolean,
  ) {}

  /** Call it whenever bytes have come, or the port has gone. */
  wake(): void {
    this.resume?.();
  }

  async until(done: () => boolean, timeoutMs: number): Promise<boolean> {
    let late = false;
    const timer = setTimeout(() => {
      late = true;
      this.wake();
    }, timeoutMs);
    while (!done() && !late && this.isOpen()) await new Promise<void>((resolve) => (this.resume = resolve));
    clearTimeout(timer);
    if (done() || this.isOpen()) return done();
    throw unplugged(this.port);
  }
}
