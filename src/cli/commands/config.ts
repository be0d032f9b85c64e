import { isDeepStrictEqual } from 'node:util';
import type { Command } from 'commander';
import { InputError } from '../../host/input-error.js';
import { reload, statusOf } from '../../host/link/handshake.js';
import { tooManyBuses } from '../../host/setup/job-limit.js';
import { requireLines } from '../../host/setup/update.js';
import { changesWiring, rewire, type WiringOptions, wiringText } from '../../host/setup/wiring.js';
import { withDongle } from '../../node/connect.js';
import type { DongleOptions } from '../../node/dongle-choice.js';
import { addDongleOptions } from '../dongle-options.js';
import { addExamples } from '../help.js';
import { printResult } from '../output.js';
import { addWiringOptions } from '../wiring-options.js';

const LONGEST_LABEL = 32;

export function registerConfig(program: Command): void {
  const command = program
    .command('config')
    .description("show or change the dongle's label, pins, polarities and driver");
  addWiringOptions(command)
    .option('--defaults', 'start from the default wiring, not from what the dongle has')
    .option('--label <label>', 'a name by which --dongle can choose it; "" for none', parseLabel);
  addExamples(addDongleOptions(command), 'config', 'config --pin sda=2 --pin scl=3 --pin led=none --invert nrst');
  command.action(async (options: DongleOptions & WiringOptions & { label?: string }) => {
    const result = await withDongle(options, async ({ dongle, status }) => {
      const settings = changesWiring(options) ? rewire(status.settings, options) : status.settings;
      const refusal =
        options.pick &&
        tooManyBuses(
          settings,
          status.jobs.map(({ bus }) => bus),
        );
      if (refusal) throw refusal;
      const { label = status.label ?? '' } = options;
      const isRelabelled = label !== (status.label ?? '');
      if (isRelabelled || options.pick === 'fitting')
        requireLines(status, isRelabelled ? 'keep a label' : 'pick a job');
      if (isRelabelled) await dongle.call('label', { label });
      const facts = { dongle: status.boardId, label: label || null };
      if (isDeepStrictEqual(settings, status.settings)) return { ...facts, settings, changed: isRelabelled };
      await dongle.call('configure', { settings });
      return { ...facts, settings: (await statusOf(dongle, await reload(dongle.repl))).settings, changed: true };
    });
    printResult(command, result, wiringText(result.settings, result.label));
  });
}

function parseLabel(text: string): string {
  const label = text.normalize().trim();
  if (label.length <= LONGEST_LABEL && !/\p{Cc}/u.test(label)) return label;
  throw new InputError('bad-name', `a label has up to ${LONGEST_LABEL} characters, and no control character`);
}
