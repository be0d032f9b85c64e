import { Failure } from '../contract/failure.js';
import { sleepMs } from '../runtime/port.js';
import { Job } from '../job/job.js';
import { load } from '../load.js';
import { restartTarget } from '../programmer/controls.js';
import { runErrorOf } from '../contract/outcome.js';
import type { Hooks } from '../programmer/programmer.js';
import { RESET_MARGIN_MS } from '../programmer/session.js';
import type { JobEditor } from '../storage/job-editor.js';
import type { Commands } from '../contract/messages.js';
import { RemoteSource } from './remote-source.js';
import type { Station } from '../station/station.js';

type Handlers = { [Name in keyof Commands]: (args: Commands[Name][0]) => Commands[Name][1] | void };

function handlersFor(station: Station): Handlers {
  const { platform, store, log, time } = station;
  const { terminal } = platform;
  const editor = (): JobEditor => new (load('jobEditor').JobEditor)(store, platform.files);
  const remote = new RemoteSource(terminal, time, (message) => station.send(message));
  const base64 = (bytes?: Uint8Array): string | undefined => bytes && terminal.toBase64(bytes);
  const hooks: Hooks = {
    onPhase: (phase) => station.send({ event: 'phase', phase }),
    onFinding: (finding) =>
      station.send({ ...finding, event: 'finding', bytes: base64(finding.bytes), status: base64(finding.status) }),
  };
  /** A change of jobs counts as work, so that it ends a result that was about the job as it was. */
  const changeJobs = <Result>(change: () => Result): Result => station.work(change);

  return {
    status({ now }) {
      if (now) log.setDate(now);
      return load('status').statusOf(station);
    },
    run: ({ set }) => station.runSelected({ hooks, values: set }),
    stream: ({ production, set }) =>
      production
        ? station.produce(() => ['usb', new Job(remote)], { hooks, values: set })
        : station.work(() => station.runner.run(new Job(remote), hooks)),
    store: ({ sizeBytes, replace }) => ({
      key: changeJobs(() => editor().add(remote, sizeBytes, replace, time.keepAlive)),
    }),
    select: ({ key }) => changeJobs(() => store.select(key)),
    remove: ({ key }) => changeJobs(() => editor().remove(key)),
    configure: ({ settings }) => store.configure(settings),
    reset: ({ boot0 }) =>
      station.work(() => {
        const leftMs = restartTarget(station.controls, time, { boot0 });
        sleepMs(time, (leftMs ?? 0) + RESET_MARGIN_MS); // BOOT0 is sampled as the reset ends
        station.releaseTarget();
        if (leftMs === undefined) throw new Failure('reset-held');
      }),
    log() {
      const sizeBytes = log.forEachLine((line) => {
        station.send({ event: 'log', line });
        time.keepAlive();
      });
      return { cleared: log.cleared, next: log.next, sizeBytes };
    },
    diagnose: ({ target }) => station.work(() => load('diagnosis').diagnose(station, target)),
    'clear-log': ({ through }) => log.clear(through),
    'reset-counter': (args) => load('counterEditor').resetCounter(station, args),
    book: (args) => load('counterEditor').book(station, args),
    rows: (args) => load('counterEditor').rowsOf(station, args),
    label: ({ label }) => store.state.update({ label: label || undefined }),
    'forget-board': ({ uid }) => new (load('savedBoards').SavedBoards)(platform.files).remove(uid),
  };
}

/** Carries out a command from the console. Whatever happens, it prints one reply. */
export function answer(station: Station, command: string, args: { tag?: unknown } = {}): void {
  const handlers = handlersFor(station) as Record<string, (args: object) => object | undefined>;
  const { tag } = args;
  try {
    if (!Object.keys(handlers).includes(command)) throw new Failure('unsupported', { note: command });
    station.send({ reply: command, tag, value: handlers[command](args) ?? {} });
  } catch (error) {
    station.send({ reply: command, tag, error: runErrorOf(error, 'connect') });
  }
}
