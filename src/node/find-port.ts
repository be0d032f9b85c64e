/** Which serial port is the dongle's, and why it would not open. */
import { DongleError } from '../host/dongle-error.js';
import { InputError } from '../host/input-error.js';
import { RASPBERRY_PI_VENDOR } from '../host/link/port.js';
import { INSTALL_KALUMA } from '../host/pack/kaluma-download.js';

export interface PortInfo {
  readonly path: string;
  readonly vendorId?: string;
  readonly serialNumber?: string;
}

export function isPico({ vendorId }: PortInfo): boolean {
  return parseInt(vendorId ?? '', 16) === RASPBERRY_PI_VENDOR;
}

export function noDongle(): DongleError {
  return new DongleError(
    'no-dongle',
    'no dongle is plugged in',
    `Use a USB cable that carries data. A blank Pico has no serial port. ${INSTALL_KALUMA} With no hardware, try --sim STM32G071RB.`,
  );
}

export function severalDongles(picos: readonly { name: string; id?: string }[]): InputError {
  const [{ name, id }] = picos;
  return new InputError(
    'several-dongles',
    `${picos.length} Picos are plugged in: ${picos.map((pico) => pico.name).join(', ')}`,
    `Choose one, as in ${id ? `--dongle ${id}` : `--port ${name}`}. \`tapflash dongles\` lists them, and some commands take --all.`,
  );
}

/** serialport gives only the system's words. On Windows, "Access denied" means that the port is in use. */
export function explainOpenError(path: string, { message }: Error): DongleError {
  if (/cannot lock|busy|access denied/i.test(message)) {
    const hint = 'Close the serial terminal, or the other tapflash command, that has it open.';
    return new DongleError('port-busy', `${path} is in use by another program`, hint);
  }
  if (/permission denied|not permitted/i.test(message)) {
    const hint = 'On Linux, join the group that owns it, as in `sudo usermod -aG dialout $USER`, and log in again.';
    return new DongleError('no-permission', `you have no permission to open ${path}`, hint);
  }
  if (/no such|not found/i.test(message)) {
    const hint = 'Check that the dongle is plugged in, or leave --port out to have it found.';
    return new DongleError('no-dongle', `there is no port ${path}`, hint);
  }
  const cause = message.replace(/^Error:? /, '');
  return new DongleError('bad-port', `${path} cannot be opened as a serial port: ${cause}`, 'Check --port.');
}
