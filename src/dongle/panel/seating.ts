import type { Input } from './input.js';
import { Presence } from './presence.js';

/** A board must be there, or gone, for this long. Contacts bounce for less. */
const SEATED_MS = 250;
const REMOVED_MS = 500;
/** Asking the bootloader resets the board, so it is done seldom. */
const ASK_EVERY_MS = 100;
/** A board that has been locked seems gone at once, and its result must still be seen. */
const RESULT_SHOWN_MS = 2000;

/** Automatic mode: one run for each time that a board is seated. */
export class Seating {
  private seated = false;
  private changingSinceMs?: number;
  private nextLookMs = 0;
  private shownUntilMs = 0;

  /** @param ask Looks for the bootloader. Used when there is no sense pin. */
  constructor(
    private readonly sense: Input | undefined,
    private readonly ask: () => Presence,
  ) {}

  /** However a run was started, its board counts as seated. */
  afterRun(nowMs: number): void {
    this.seated = true;
    this.changingSinceMs = undefined;
    this.shownUntilMs = this.sense ? 0 : nowMs + RESULT_SHOWN_MS;
  }

  /** 'seated' comes once, and 'empty' for as long as there is no board. */
  update(nowMs: number): 'seated' | 'empty' | undefined {
    if (nowMs < this.nextLookMs) return undefined;
    if (!this.sense) this.nextLookMs = nowMs + ASK_EVERY_MS;
    const there = this.isThere();
    this.changingSinceMs = there === this.seated ? undefined : (this.changingSinceMs ?? nowMs);
    if (nowMs - (this.changingSinceMs ?? nowMs) >= (there ? SEATED_MS : REMOVED_MS)) {
      this.changingSinceMs = undefined;
      this.seated = there;
      if (there) return 'seated';
    }
    return this.seated || nowMs < this.shownUntilMs ? undefined : 'empty';
  }

  private isThere(): boolean {
    if (this.sense) return this.sense.read();
    const presence = this.ask();
    return presence === Presence.Unknown ? this.seated : presence === Presence.There;
  }
}
