/** The headers and tables of a 32-bit little-endian ELF file, with the field names of the System V ABI. */
import { hasSignature, toLatin1, uint16At, uint32At } from '../bytes.js';
import { InputError } from '../input-error.js';
import { damaged } from './damaged.js';

const MAGIC = '\x7fELF';
export const HEADER_BYTES = 52;
const [SEGMENT_BYTES, SECTION_BYTES] = [32, 40];
const [ELFCLASS32, ELFCLASS64, ELFDATA2LSB, ELFDATA2MSB] = [1, 2, 1, 2];
const [ET_REL, ET_EXEC, ET_DYN] = [1, 2, 3];
const EM_ARM = 40;
const PT_LOAD = 1;
const [SHT_NULL, SHT_STRTAB, SHT_NOBITS] = [0, 3, 8];
const SHF_ALLOC = 2;
const SHN_XINDEX = 0xffff;

export interface Segment {
  readonly index: number;
  readonly type: number;
  readonly offset: number;
  readonly vaddr: number;
  readonly paddr: number;
  readonly filesz: number;
  readonly memsz: number;
}

export interface Section {
  /** Its name, or else its number. */
  readonly title: string;
  /** Whether the file has bytes for it. */
  readonly hasData: boolean;
  /** Whether it takes memory in the running program. */
  readonly allocated: boolean;
  readonly addr: number;
  readonly offset: number;
  readonly size: number;
}

export interface Elf {
  readonly entry: number;
  /** Where in the file the segment table is, and where it ends. */
  readonly phoff: number;
  readonly phend: number;
  /** The loadable ones. */
  readonly segments: readonly Segment[];
  readonly sections: readonly Section[];
}

interface SectionHeader {
  readonly name: number;
  readonly type: number;
  readonly flags: number;
  readonly addr: number;
  readonly offset: number;
  readonly size: number;
  readonly link: number;
}

/** Also true where the start of the file is damaged or shifted, so that `readElf` gets to say so. */
export function looksLikeElf(file: Uint8Array): boolean {
  const head = toLatin1(file.subarray(0, 2 * HEADER_BYTES));
  const armExecutable = '\x02\0\x28\0\x01\0\0\0'; // e_type, e_machine, e_version
  const entrySizes = '\x34\0\x20\0'; // e_ehsize, e_phentsize
  return (
    head.startsWith(MAGIC) ||
    head.includes(`${MAGIC}\x01\x01\x01`) ||
    (head.includes(armExecutable) && head.includes(entrySizes)) ||
    (hasSignature(file, entrySizes, 40) && hasSignature(file, '\x28\0', 46))
  );
}

export function readElfTables(file: Uint8Array, name: string): Elf {
  checkHeader(file, name);
  const segments = readSegments(file, name);
  const headers = readSectionHeaders(file, name);
  const names = headers.length > 1 ? sectionNames(file, name, headers) : new Uint8Array(0);
  const sections = headers.map(({ name: at, type, flags, addr, offset, size }, index) => ({
    title: /^[ -~]+/.exec(toLatin1(names.subarray(at, at + 80)))?.[0] ?? String(index),
    hasData: type !== SHT_NULL && type !== SHT_NOBITS && size > 0,
    allocated: (flags & SHF_ALLOC) !== 0,
    addr,
    offset,
    size,
  }));
  const phoff = uint32At(file, 28);
  return { entry: uint32At(file, 24), phoff, phend: phoff + uint16At(file, 44) * SEGMENT_BYTES, segments, sections };
}

function checkHeader(file: Uint8Array, name: string): void {
  const unsupported = (what: string, hint = 'Give the file that the Arm cross-compiler linked.'): InputError =>
    new InputError('unsupported-elf', `${name} is ${what}`, hint);

  if (!hasSignature(file, MAGIC)) throw damaged(name, 'it is an ELF file whose first bytes are damaged');
  stretch(file, name, 'header', 0, HEADER_BYTES);
  if (file[4] === ELFCLASS64) throw unsupported('a 64-bit ELF file, not 32-bit Arm firmware');
  if (file[5] === ELFDATA2MSB) throw unsupported('a big-endian ELF file, not little-endian Arm firmware');
  if (file[4] !== ELFCLASS32 || file[5] !== ELFDATA2LSB) throw damaged(name, 'the ELF header is damaged');
  const [type, machine] = [uint16At(file, 16), uint16At(file, 18)];
  if (machine !== EM_ARM) throw unsupported(`an ELF file for another processor (machine ${machine}), not for Arm`);
  if (type === ET_REL) throw unsupported('a relocatable ELF object, which has no addresses yet', 'Link it first.');
  if (type !== ET_EXEC && type !== ET_DYN) throw unsupported(`an ELF file of type ${type}, not an executable`);
}

/** The loadable segments. */
function readSegments(file: Uint8Array, name: string): Segment[] {
  const [phoff, phentsize, phnum] = [uint32At(file, 28), uint16At(file, 42), uint16At(file, 44)];
  if (phnum === 0) return [];
  if (phentsize !== SEGMENT_BYTES) throw damaged(name, 'the ELF segment table is damaged');
  return rows(stretch(file, name, 'segment table', phoff, phnum * SEGMENT_BYTES), SEGMENT_BYTES)
    .map(([type, offset, vaddr, paddr, filesz, memsz], index) => ({ index, type, offset, vaddr, paddr, filesz, memsz }))
    .filter((segment) => segment.type === PT_LOAD);
}

function readSectionHeaders(file: Uint8Array, name: string): SectionHeader[] {
  const [shoff, shentsize, shnum] = [uint32At(file, 32), uint16At(file, 46), uint16At(file, 48)];
  if (shoff === 0) return [];
  const read = (count: number): SectionHeader[] =>
    rows(stretch(file, name, 'section table', shoff, count * SECTION_BYTES), SECTION_BYTES).map(
      ([name, type, flags, addr, offset, size, link]) => ({ name, type, flags, addr, offset, size, link }),
    );
  const [first] = read(1);
  if (shentsize !== SECTION_BYTES || first.type !== SHT_NULL) throw damaged(name, 'the ELF section table is damaged');
  // A count too large for the header is kept in section 0.
  return read(shnum || first.size);
}

function sectionNames(file: Uint8Array, name: string, sections: SectionHeader[]): Uint8Array {
  const shstrndx = uint16At(file, 50);
  if (shstrndx === 0) return new Uint8Array(0);
  const table = sections.at(shstrndx === SHN_XINDEX ? sections[0].link : shstrndx);
  if (table?.type !== SHT_STRTAB) throw damaged(name, 'the ELF section table is damaged');
  return stretch(file, name, 'table of section names', table.offset, table.size);
}

export function stretch(file: Uint8Array, name: string, what: string, offset: number, size: number): Uint8Array {
  if (offset + size > file.length) throw damaged(name, `the ELF file is cut off: its ${what} runs past the end`);
  return file.subarray(offset, offset + size);
}

/** A table as rows of 32-bit words. */
function rows(table: Uint8Array, rowBytes: number): number[][] {
  return Array.from({ length: table.length / rowBytes }, (_, row) =>
    Array.from({ length: rowBytes / 4 }, (_, column) => uint32At(table, row * rowBytes + 4 * column)),
  );
}
