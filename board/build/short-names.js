import { MISSING_METHODS } from './check-bundle.js';

/**
 * Strings that Kaluma has in its flash, and so knows by a number. It finds a member by going through all that the object
 * and its classes have, and passes one with such a name three times faster. On any other engine they are just names.
 */
const BUILT_IN_STRINGS =
  `E PI IN is of cs fd fo fs ip ls on rm rx tx ADC ASM I2C IRQ JMP LED LN2 LOW LSB MOV MSB OUT PIO PWM SET
  SPI URL UTC _fd abs adc all bpp cos cts cwd dir end exp ext fat has irq jmp lfs mac mov net nop now off out pin pow put pwm
  raw rtc rts sck sep sin tan url vfs Map Set NaN add`.split(/\s+/);

/**
 * The shortest names go to the members that are used most. Of the others, those of the fast paths get built-in strings.
 * @param hot The members that the fast paths look up, or have to look past.
 */
export function shortNames(code, members, hot) {
  const countOf = (name) => code.split(new RegExp(`\\b${name}\\b`)).length - 1;
  const isFree = (name) =>
    !MISSING_METHODS.includes(name) && (name.length === 1 || members.includes(name) || !countOf(name));
  const letters = [...'abcdefghijklmnopqrstuvwxyzABCDFGHIJKLMNOPQRSTUVWXYZ_$'];
  const pairs = letters.flatMap((first) => letters.map((second) => first + second));
  const plain = [...letters, ...pairs].filter((name) => isFree(name) && !BUILT_IN_STRINGS.includes(name));
  const builtIn = BUILT_IN_STRINGS.filter(isFree);
  const counts = members.map((name) => [name, countOf(name)]).filter(([, count]) => count > 0);
  const byUse = counts.sort((a, b) => b[1] - a[1]).map(([name]) => name);
  const nameFor = (member, rank) =>
    (rank >= letters.length && hot.includes(member) && builtIn.shift()) || plain.shift();
  return Object.fromEntries(byUse.map((member, rank) => [member, nameFor(member, rank)]));
}
