import { Option } from 'commander';
import { table } from '../host/report/text.js';
import { FAULTS } from '../sim/stm32/fault-table.js';
import { checkFault } from '../sim/stm32/faults.js';

export function faultOption(description: string): Option {
  return new Option('--fault <name>', description).argParser((text, earlier: string[] = []) => {
    checkFault(text);
    return [...earlier, text];
  });
}

export function faultList(): string {
  return table(
    Object.entries(FAULTS).map(([name, { value, optional, summary }]) => [
      `  ${name}${value ? (optional ? `[=${value}]` : `=${value}`) : ''}`,
      summary,
    ]),
  );
}
