/** How a state machine is set up, in Kaluma's names. Naming an out, set or side-set pin makes it an output at once. */
export interface MachineConfig {
  inBase?: number;
  outBase?: number;
  setBase?: number;
  jmpPin?: number;
  sideset?: boolean;
  sidesetBase?: number;
  sidesetOpt?: boolean;
  sidesetPindirs?: boolean;
  inShiftDir?: Shift;
  outShiftDir?: Shift;
  autopush?: boolean;
  pushThreshold?: number;
  pullThreshold?: number;
  wrapTarget?: number;
  wrap?: number;
}

export const enum Shift {
  Left = 0,
  Right = 1,
}
