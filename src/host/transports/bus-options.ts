/** The choice of a bus, as the package exports it. So this imports nothing. */

/** As the command line's flags of the same names. Whatever is absent has its default. */
export interface BusOptions {
  /** "i2c", "i3c" or "uart". */
  readonly bus?: string;
  /** On I2C and I3C. */
  readonly khz?: number;
  /** On a UART. */
  readonly baud?: number;
  /** Seven-bit, in place of the part's own. */
  readonly i2cAddress?: number;
}
