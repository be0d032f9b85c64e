import { InputError } from '../input-error.js';

/** The file is in a format that is understood, but breaks its rules. */
export function damaged(where: string, problem: string): InputError {
  return new InputError('damaged-firmware', `${where}: ${problem}`, 'Build the file again, or fetch a fresh copy.');
}
