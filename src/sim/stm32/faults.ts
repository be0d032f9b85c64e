import { closest } from 'fastest-levenshtein';
import { InputError } from '../../host/input-error.js';
import { type FaultName, FAULTS, type FaultValue } from './fault-table.js';

interface Syntax {
  readonly example: string;
  readonly accepts: (text: string) => boolean;
}

const isWhole = (text: string): boolean => /^(\d{1,10}|0x[\da-f]{1,8})$/i.test(text);
const DURATION: Syntax = { example: '50', accepts: (text) => /^\d{1,10}(\.\d+)?$/.test(text) };
const SYNTAX: Record<FaultValue, Syntax> = {
  N: { example: '3', accepts: (text) => isWhole(text) && Number(text) > 0 },
  MS: DURATION,
  US: DURATION,
  NS: DURATION,
  BAUD: { example: '9600', accepts: (text) => isWhole(text) && Number(text) > 0 },
  PERCENT: { example: '3', accepts: (text) => /^-?\d{1,2}(\.\d+)?$/.test(text) },
  ADDRESS: { example: '0x08000100', accepts: isWhole },
  'FIRST-LAST': {
    example: '2-5',
    accepts: (text) => /^\d+(-\d+)?$/.test(text) && Number(text.split('-')[0]) <= Number(text.split('-').at(-1)),
  },
  'bytes|address|stretch': { example: 'stretch', accepts: (text) => /^(bytes|address|stretch)$/.test(text) },
};

/** Splits `name` or `name=value`, and throws an InputError unless it is a fault with a value that fits. */
export function checkFault(text: string): { name: FaultName; value?: string } {
  const [given, ...rest] = text.trim().split('=');
  const value = rest.length > 0 ? rest.join('=') : undefined;
  if (!Object.hasOwn(FAULTS, given)) {
    const hint = `Did you mean ${closest(given, Object.keys(FAULTS))}?`;
    throw new InputError('unknown-fault', `there is no fault named "${given}"`, hint);
  }
  const name = given as FaultName;
  const { value: kind, optional, most = Infinity } = FAULTS[name];
  if (kind === undefined) {
    if (value !== undefined) throw new InputError('unknown-fault', `the fault ${name} takes no value`);
  } else if (value === undefined ? !optional : !SYNTAX[kind].accepts(value)) {
    const cause = value === undefined ? 'needs a value' : `cannot take the value "${value}"`;
    const hint = `Write ${name}=${kind}, such as ${name}=${SYNTAX[kind].example}.`;
    throw new InputError('unknown-fault', `the fault ${name} ${cause}`, hint);
  }
  if (Number(value) > most)
    throw new InputError('unknown-fault', `the fault ${name} takes at most ${most}, not ${value}`);
  return { name, value };
}

/** The faults that one board has now. */
export class Faults {
  private readonly values = new Map<FaultName, string | undefined>();

  set(name: FaultName, value?: string | number): void {
    this.values.set(name, value?.toString());
  }

  clear(): void {
    this.values.clear();
  }

  has(name: FaultName): boolean {
    return this.values.has(name);
  }

  text(name: FaultName): string | undefined {
    return this.values.get(name);
  }

  number(name: FaultName): number | undefined {
    const text = this.values.get(name);
    return text === undefined ? undefined : Number(text);
  }

  /** For a fault that happens once: whether it was still to come. */
  spend(name: FaultName): boolean {
    return this.values.delete(name);
  }

  /** For a fault that happens at the Nth event: counts one, and tells whether it is that one. */
  countDown(name: FaultName): boolean {
    const left = this.number(name);
    if (left === undefined) return false;
    if (left <= 1) return this.spend(name);
    this.set(name, left - 1);
    return false;
  }
}
