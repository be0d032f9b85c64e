import { Failure } from '../contract/failure.js';
import type { JobCheck } from '../job/job-check.js';
import { damaged, type Job } from '../job/job.js';
import type { Platform } from '../runtime/platform.js';
import type { JobStore } from '../storage/job-store.js';
import type { Loader } from './modules/loader.js';

/** Opens the selected job and checks it whole, a little at a time, so that the console and the light stay alive. */
export class SelectedJob {
  private check?: JobCheck;
  private fault?: Failure;

  constructor(
    private readonly platform: Platform,
    private readonly loader: Loader,
    private readonly store: JobStore,
  ) {}

  /** Whether it has been opened and checked, for better or worse. */
  get isChecked(): boolean {
    return !!this.fault || (!!this.store.opened && !this.check);
  }

  /** Does a little of that work. */
  step(): void {
    try {
      if (!this.store.opened) this.check = new (this.loader.borrow('jobCheck').JobCheck)(this.open());
      else if (this.check?.step()) this.check = undefined;
    } catch (error) {
      this.check = undefined;
      this.fault = error instanceof Failure ? error : damaged('it cannot be read');
    }
  }

  /** The job, which has been checked whole since power-up. */
  get(keepAlive: () => void): Job {
    while (!this.isChecked) {
      this.step();
      keepAlive();
    }
    if (this.fault) throw this.fault;
    return this.store.opened as Job;
  }

  /** Called after anything that may have changed which job is selected, or what it is. */
  refresh(): void {
    if (this.store.opened) return;
    this.check = undefined;
    this.fault = undefined;
  }

  /** Opens a job that has just been checked under another name. */
  trust(): void {
    this.refresh();
    this.open();
  }

  private open(): Job {
    const { store } = this;
    const { JobOpener } = this.loader.borrow('jobOpener');
    store.opened = new JobOpener(this.platform, store).open(store.requireKey(store.selected));
    return store.opened;
  }
}
