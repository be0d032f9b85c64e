/** Whether a board is in front of the dongle. */
export const enum Presence {
  There,
  Gone,
  /** The bus is held, or there is no job to say which address to ask. */
  Unknown,
}
