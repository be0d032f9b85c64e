import { Opcode, OPTIONS_TIMEOUT_MS } from '../../transport/protocol.js';
import type { StepContext, StepOf } from '../step.js';
import { ChipSettings } from './chip-settings.js';

export const opcodeFor = (): Opcode => Opcode.ReadoutProtect;

export function perform(_: StepOf<'read-protect'>, { session, verifier }: StepContext): void {
  const settings = new ChipSettings(session, verifier);
  const options = settings.readOptions();
  settings.send(() => session.bootloader.changeProtection(Opcode.ReadoutProtect, OPTIONS_TIMEOUT_MS));
  settings.confirm(() => session.locked, settings.shutOut(options));
}
