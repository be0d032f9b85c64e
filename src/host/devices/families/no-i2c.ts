/** The STM32s whose ROM has no I2C bootloader (AN2606), so that their names get a better answer than "unknown". */

/** How their part numbers begin. */
// prettier-ignore
export const NO_I2C_PREFIXES: readonly string[] = [
  'C5', 'F031', 'F038', 'F05', 'F1', 'F2', 'F301', 'F302', 'F373',
  'L01', 'L02', 'L03', 'L04', 'L05', 'L06', 'L072', 'L073', 'L082', 'L083', 'L1', 'WB0', 'WL',
];

/** The size letters that have none, in lines where other sizes do. */
export const NO_I2C_SIZES: Readonly<Record<string, string | undefined>> = { F030: '468', F303: 'BCDE' };

/** The product IDs that only such parts have. */
// prettier-ignore
export const NO_I2C_IDS: readonly number[] = [
  0x411, 0x412, 0x414, 0x416, 0x417, 0x418, 0x420, 0x425, 0x427, 0x428, 0x429, 0x430, 0x436, 0x437,
  0x440, 0x444, 0x44e, 0x44f, 0x457, 0x45a, 0x497,
];
