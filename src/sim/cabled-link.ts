import type { Commands, JobSummary, Status } from '../dongle/contract/messages.js';
import { type CallOptions, Dongle } from '../host/link/dongle.js';
import type { Repl } from '../host/link/repl.js';
import { manifestOf } from '../host/pack/decode.js';
import { deviceNamed } from '../host/report/names.js';
import type { Stm32 } from './stm32/index.js';

/** The link to a simulated dongle whose cable is moved, before each command, to the port of the board that it needs. */
export class CabledLink extends Dongle {
  private status?: Status;

  constructor(
    repl: Repl,
    private readonly board: Stm32,
  ) {
    super(repl);
  }

  override async call<Name extends keyof Commands>(
    command: Name,
    args: Commands[Name][0],
    options: CallOptions = {},
  ): Promise<Commands[Name][1]> {
    const bus = this.busFor(command, args, options.job);
    if (bus) this.board.wireTo(bus);
    const reply = await super.call(command, args, options);
    if (command === 'status') this.status = reply as Status;
    return reply;
  }

  private busFor(command: keyof Commands, args: object, job?: Uint8Array): string | undefined {
    if (command === 'stream' && job) return manifestOf(job).target.bus;
    if (command === 'diagnose') return (args as Commands['diagnose'][0]).target.bus;
    if (!this.status || (command !== 'run' && command !== 'run-job')) return undefined;
    const { jobs, selected, settings } = this.status;
    const { key } = args as { key?: string };
    const suits = ({ part = '' }: JobSummary): boolean => deviceNamed(part) === this.board.part.device;
    const picked = !key && settings.pick === 'fitting' ? jobs.find(suits) : undefined;
    return (picked ?? jobs.find((each) => each.key === (key ?? selected)))?.bus;
  }
}
