import { Failure } from '../../contract/failure.js';
import { Opcode } from '../../transport/protocol.js';
import { special } from '../../transport/special.js';
import { holds, isTransient } from '../session.js';
import type { StepContext, StepOf } from '../step.js';
import { ChipSettings } from './chip-settings.js';

export const opcodeFor = ({ extra }: StepOf<'special'>): Opcode => (extra ? Opcode.ExtendedSpecial : Opcode.Special);

/** Sends a Special command. Nothing says that doing one twice is harmless, so it is not tried again. */
export function perform({ opcode, data, extra, final, bits }: StepOf<'special'>, context: StepContext): void {
  const { session, verifier, report } = context;
  const settings = new ChipSettings(session, verifier);
  if (bits && holds(settings.readOptions(), bits)) return report?.({ kind: 'special' });
  try {
    session.change('complete', () => {
      const reply = special(session.bootloader, opcode, Uint8Array.from(data), extra && Uint8Array.from(extra));
      report?.({ kind: 'special', bytes: reply.data, status: reply.status });
    });
  } catch (error) {
    if (!isTransient(error)) throw error;
    throw new Failure('options-failed', { ...error.detail, note: error.code });
  }
  settings.confirm(() => !bits || holds(settings.readOptions(), bits), final);
}
