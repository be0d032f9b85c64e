/** The page's connection to a dongle: what is known about it, and one action at a time. */
import { useRef, useState } from 'preact/hooks';
import type { RunResult, Status } from '../../dongle/contract/messages.js';
import { InputError } from '../../host/input-error.js';
import { Dongle, parseMessage } from '../../host/link/dongle.js';
import { type Greeting, statusOf } from '../../host/link/handshake.js';
import { readLog, type RunLog } from '../../host/link/log.js';
import { unplugged } from '../../host/link/port.js';
import { Repl } from '../../host/link/repl.js';
import { Attached, type Request } from '../../host/setup/attached.js';
import { readBundle } from '../bundle.js';
import { type Trouble, troubleOf } from '../widgets.js';
import { choosePort, type WebSerialPort } from './web-serial.js';

const SHORT_LOG_RUNS = 200;

/** What an action has to say. */
export interface Outcome {
  readonly text?: string;
  readonly warnings?: readonly string[];
  readonly result?: RunResult;
  readonly log?: RunLog;
}

export interface DongleState extends Outcome {
  readonly greeting?: Greeting;
  /** Absent until Tapflash runs on it. */
  readonly status?: Status;
  readonly busy?: { readonly label: string; readonly fraction?: number };
  readonly trouble?: Trouble;
}

export interface DongleControls extends DongleState {
  readonly connect: () => void;
  readonly disconnect: () => void;
  readonly act: (label: string, work: (attached: Attached, request: Request) => Promise<Outcome | void>) => void;
}

export function useDongle(): DongleControls {
  const [state, setState] = useState<DongleState>({});
  const link = useRef<{ port: WebSerialPort; attached: Attached; pending: number; logRuns?: number } | undefined>(
    undefined,
  );
  const note = (changes: DongleState): void => setState((old) => ({ ...old, ...changes }));

  const act: DongleControls['act'] = (label, work) => {
    const { current } = link;
    if (!current) return;
    const request = {
      confirm,
      progress: { show: (text: string, fraction?: number) => note({ busy: { label: text, fraction } }) },
    };
    const fail = (error: unknown): void => note({ trouble: troubleOf(error) });
    current.pending++;
    note({ busy: { label }, trouble: undefined, text: undefined, warnings: undefined, result: undefined });
    void work(current.attached, request)
      .then(
        (outcome) => outcome ?? {},
        (error: unknown) => ({ trouble: troubleOf(error) }),
      )
      .then(async (outcome) => {
        if (current.port.isOpen) await look(current.attached, current).then(note, fail);
        current.pending--;
        note({ ...outcome, ...(current.pending === 0 && { busy: undefined }) });
        if (!current.port.isOpen) setState(({ trouble }) => ({ trouble }));
      });
  };

  const connect = async (): Promise<void> => {
    await link.current?.port.close();
    const port = await choosePort();
    if (!port) return;
    const dongle = new Dongle(new Repl(port));
    const current = { port, attached: new Attached(dongle, readBundle()), pending: 0 };
    link.current = current;
    port.onLost = () => current.pending === 0 && setState({ trouble: troubleOf(unplugged(port)) });
    dongle.repl.listen((line) => {
      const message = parseMessage(line);
      if (message && 'event' in message && message.event === 'result')
        act('Reading the log', () => Promise.resolve({ result: message.value }));
    });
    act('Connecting', () => Promise.resolve());
  };

  const disconnect = (): void => {
    link.current?.attached.dongle.repl.type('.echo on');
    void link.current?.port.close();
    link.current = undefined;
    setState({});
  };
  return {
    ...state,
    act,
    disconnect,
    connect: () => void connect().catch((error) => setState({ trouble: troubleOf(error) })),
  };
}

/** A long log takes seconds to read, so after the first time it is read only while it is short. */
function look(attached: Attached, seen: { logRuns?: number }): Promise<DongleState> {
  return attached.inTurn(async (greeting) => {
    if (!greeting.running) return { greeting, status: undefined, log: undefined };
    const status = await statusOf(attached.dongle, greeting);
    if ((seen.logRuns ?? 0) > SHORT_LOG_RUNS) return { greeting, status };
    const log = await readLog(attached.dongle);
    seen.logRuns = log.records.length;
    return { greeting, status, log };
  });
}

function confirm(what: string): Promise<void> {
  const agreed = window.confirm(`${what[0].toUpperCase()}${what.slice(1)}. Go on?`);
  return agreed
    ? Promise.resolve()
    : Promise.reject(new InputError('declined', 'not confirmed', 'Nothing was erased.'));
}
