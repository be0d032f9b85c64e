/** How a read ended whose bytes were compared as they arrived. */
export const enum Comparison {
  Same,
  Different,
  /** The address was not acknowledged, so nothing was read. */
  NoAnswer,
}
