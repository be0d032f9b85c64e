/** What the ending of a file's name promises about its bytes. */
import { InputError } from './input-error.js';

interface Kind {
  readonly title: string;
  /** The first is the usual one. */
  readonly endings: readonly string[];
}

const KINDS = {
  bin: { title: 'raw binary', endings: ['bin'] },
  hex: { title: 'Intel HEX', endings: ['hex', 'ihex', 'ihx', 'h86', 'mcs'] },
  srec: { title: 'S-records', endings: ['srec', 's19', 's28', 's37', 's3', 'sre', 'sx', 'mot'] },
  elf: { title: 'ELF', endings: ['elf', 'axf'] },
  dfuse: { title: 'DfuSe', endings: ['dfu'] },
  job: { title: 'a Tapflash job', endings: ['tfj'] },
  uf2: { title: 'UF2', endings: ['uf2'] },
  recipe: { title: 'TOML', endings: ['toml'] },
  csv: { title: 'CSV', endings: ['csv'] },
  json: { title: 'JSON', endings: ['json'] },
  page: { title: 'HTML', endings: ['html', 'htm'] },
  vcd: { title: 'VCD', endings: ['vcd'] },
  workbook: { title: 'a workbook', endings: ['xlsx', 'xls', 'ods'] },
  archive: { title: 'an archive', endings: ['zip', 'gz', 'xz', '7z', 'tar'] },
  other: { title: 'another format', endings: ['tsv', 'xml', 'yaml', 'yml', 'pdf', 'png', 'svg', 'sr', 'fst'] },
} as const satisfies Record<string, Kind>;

export type FileKind = keyof typeof KINDS;

/** Undefined for a name that promises nothing. */
export function kindPromisedBy(path: string): FileKind | undefined {
  const ending = /\.(\w+)$/.exec(path)?.[1].toLowerCase() ?? '';
  const hasEnding = (kind: Kind): boolean => kind.endings.includes(ending);
  return (Object.keys(KINDS) as FileKind[]).find((kind) => hasEnding(KINDS[kind]));
}

export function requireNameFor(kind: FileKind, path: string): void {
  const promised = kindPromisedBy(path) ?? kind;
  if (promised === kind) return;
  const { title, endings } = KINDS[kind];
  throw new InputError(
    'misleading-name',
    `the name ${path} promises ${KINDS[promised].title}, but the file would be ${title}`,
    `Name it ${path.replace(/\w+$/, endings[0])}.`,
  );
}
