/** From the name of one of ST's boards, or of the Blue Pill, to as much of its chip's part number as the name gives. */

/** A word that makes a name a board's. DK and EV must stand alone, since a part number may hold those letters. */
const BOARD_WORD =
  /(?:^[PX]-?)?NUCLEO(?:-?(?:32|64|144)(?=-|$))?|DISCOVERY|DISC[O\d]|(?:ST)?EVAL\d?|(?<=-)(?:DK|EV)\d?(?=-|$)|^[BP]-|(?:BLACK|BLUE)-?PILL/;

/** A kit's name has the line and the letter of its flash size, and leaves out the package. */
const LINE_AND_SIZE = /^(WBA..|(?!WBA)....)(.)$/;

/** The kits whose names follow no rule, or give another size than their chip's, by what stands beside the board's word. */
const IRREGULAR: Readonly<Record<string, string | undefined>> = {
  'F0 DISCO': 'F051R8',
  'F3 DISCO': 'F303VC',
  'F4 DISCO': 'F407VG',
  'L DISCO': 'L152RB',
  'VL DISCO': 'F100RB',
  '10B EVAL': 'F103VB',
  '10C EVAL': 'F107VC',
  '10E EVAL': 'F103ZG',
  '20G EVAL': 'F207IG',
  '21G EVAL': 'F217IG',
  '40G EVAL': 'F407IG',
  '41G EVAL': 'F417IG',
  'L152 EVAL': 'L152VB',
  'L475E B': 'L475VG',
  'WB5MM DK': 'WB5MMG',
  'WB55 NUCLEO': 'WB55XG',
  ' BLUE': 'F103C8',
};

/**
 * Without "STM32", and with X for an unknown package: "G071RB", "F407XG". Empty for a board whose name does not give
 * its line, and undefined for a name that is no board's.
 */
export function chipOnBoard(text: string): string | undefined {
  const name = text
    .trim()
    .toUpperCase()
    .replace(/[\s_\u2010-\u2015-]+/g, '-');
  const word = BOARD_WORD.exec(name);
  if (!word) return undefined;
  // An expansion board or a reference design is not named after a microcontroller.
  if (/^(X|STEVAL)/.test(word[0])) return '';

  const beside = [name.slice(0, word.index), name.slice(word.index + word[0].length)];
  const stems = beside.flatMap((side) => side.split('-')).map((piece) => piece.replace(/^(STM)?32/, ''));
  const stem = stems.find(Boolean) ?? '';
  const kind = /NUCLEO|DISC|EVAL|DK|BLUE|^B(?=-)/.exec(word[0])?.[0].replace('DISC', 'DISCO');
  const irregular = IRREGULAR[`${stem} ${kind}`];
  if (irregular) return irregular;

  // The first evaluation boards leave out the F.
  const chip = kind === 'EVAL' && /^\d{3}.$/.test(stem) ? `F${stem}` : stem;
  if (!/^([A-Z]\d|W[BL])..|^MP\d/.test(chip)) return '';
  return kind === 'NUCLEO' ? chip : chip.replace(LINE_AND_SIZE, '$1X$2');
}
