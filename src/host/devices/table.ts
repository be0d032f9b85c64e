import type { Device } from './device.js';
import { C0_G0_U0 } from './families/c0-g0-u0.js';
import { C5 } from './families/c5.js';
import { F0_F3 } from './families/f0-f3.js';
import { F1 } from './families/f1.js';
import { F4_F7 } from './families/f4-f7.js';
import { G4_L4_WB } from './families/g4-l4-wb.js';
import { H5 } from './families/h5.js';
import { H7 } from './families/h7.js';
import { L0_L1 } from './families/l0-l1.js';
import { L5_U3_U5_WBA } from './families/l5-u3-u5-wba.js';

/** Every product ID that can be programmed, in order of name. */
export const DEVICES: readonly Device[] = [C0_G0_U0, C5, F0_F3, F1, F4_F7, G4_L4_WB, H5, H7, L0_L1, L5_U3_U5_WBA]
  .flat()
  .sort((a, b) => (a.name < b.name ? -1 : 1));

export function deviceById(productId: number): Device | undefined {
  return DEVICES.find((device) => device.productId === productId);
}
