/** From a pad to the PIO: the synchroniser and the input register are three cycles, and the pads about one more. */
export const INPUT_DELAY_NS = 32;
