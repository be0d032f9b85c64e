import { type Dongle, Refusal } from '../link/dongle.js';
import { greet, type Greeting } from '../link/handshake.js';
import { explain } from '../report/explain.js';

/** Greets a Pico whose port is open, and does the work. Then it turns the REPL's echo back on and closes the port. */
export async function withSession<Result>(
  { repl }: Dongle,
  work: (greeting: Greeting) => Promise<Result>,
): Promise<Result> {
  try {
    return await work(await greet(repl));
  } catch (error) {
    throw error instanceof Refusal ? explain(error.error) : error;
  } finally {
    repl.type('.echo on');
    await repl.port.close();
  }
}
