/** What an ELF file puts into memory: the same as the HEX file that its own toolchain makes of it. */
import { hexAddress, hexRange } from '../format.js';
import { InputError } from '../input-error.js';
import { between, type Range, subtract } from '../ranges.js';
import { damaged } from './damaged.js';
import { type Elf, HEADER_BYTES, readElfTables, type Section, type Segment, stretch } from './elf-tables.js';
import { type Contents, ImageBuilder } from './image-builder.js';

/** What linkers pad with. The last is LLD's trap instruction. */
const FILLERS = [0x00, 0xff, 0xd4];

/** A stretch of the file that goes into memory. */
interface Load {
  readonly label: string;
  readonly address: number;
  readonly offset: number;
  readonly size: number;
}

/**
 * GNU's and LLVM's objcopy convert sections. Keil's fromelf and IAR's ielftool convert segments, with the bytes that lie
 * between their sections.
 */
export function readElf(file: Uint8Array, name: string): Contents {
  const elf = readElfTables(file, name);
  const bytesOf = ({ label, offset, size }: Load): Uint8Array => stretch(file, name, label, offset, size);
  const holdsData = (load: Load): boolean => bytesOf(load).some((byte) => !FILLERS.includes(byte));
  const inSections = elf.sections.length > 1 ? sectionLoads(elf) : segmentLoads(name, elf.segments);
  const inGaps = gapLoads(elf, inSections);
  const bySegments = isFromKeilOrIar(elf);
  const loads = bySegments ? [...inSections, ...inGaps] : inSections;

  const builder = new ImageBuilder(name, (index) => `${name} ${loads[index].label}`);
  let totalBytes = 0;
  loads.forEach((load, index) => {
    const bytes = bytesOf(load);
    totalBytes += bytes.length;
    if (totalBytes > file.length) throw damaged(name, 'the ELF tables list more data than the file holds');
    builder.add(load.address, bytes, index);
  });

  const leftOut = (what: string): string => `${name}: ${what} is not written, as objcopy leaves it out too`;
  const warnings = [
    ...(bySegments ? [] : inGaps)
      .filter(holdsData)
      .map(({ address, size }) => leftOut(`the data at ${hexRange(address, size)}, which is in no section,`)),
    ...unallocatedLoads(elf)
      .filter(holdsData)
      .map(({ label, address }) => leftOut(`${label} at ${hexAddress(address)}, which lacks the alloc flag,`)),
  ];
  return { ...builder.finish(elf.entry), warnings };
}

/** Those two put the segment table behind the data. GNU ld and LLD put it first. */
function isFromKeilOrIar({ phoff, segments }: Elf): boolean {
  return segments.every(({ offset, filesz }) => offset + filesz <= phoff);
}

/** Some linkers leave every physical address zero; objcopy then takes the sections' own addresses. */
function placedSegments({ segments }: Elf): readonly Segment[] {
  return segments.length > 1 && segments.every((segment) => segment.paddr === 0) ? [] : segments;
}

function sectionLoads(elf: Elf): Load[] {
  const segments = placedSegments(elf);
  const sections = elf.sections.filter(({ hasData, allocated }) => hasData && allocated);
  return sections.map((section) => loadOf(section, loadAddress(section, segments)));
}

/** Sections that were given an address and will not be loaded. Debug sections have none. */
function unallocatedLoads({ sections }: Elf): Load[] {
  const placed = sections.filter(({ hasData, allocated, addr }) => hasData && !allocated && addr !== 0);
  return placed.map((section) => loadOf(section, section.addr));
}

function loadOf({ title, offset, size }: Section, address: number): Load {
  return { label: `section ${title}`, address, offset, size };
}

/**
 * A section loads where its place in the file puts it within a segment. The run-time address only settles a tie,
 * because Keil's linker keeps initialised data, which runs in RAM, inside the segment for flash.
 */
function loadAddress({ addr, offset, size }: Section, segments: readonly Segment[]): number {
  const holders = segments.filter((each) => each.offset <= offset && offset + size <= each.offset + each.filesz);
  const segment = holders.find((each) => each.vaddr <= addr && addr + size <= each.vaddr + each.memsz) ?? holders.at(0);
  return segment ? segment.paddr + offset - segment.offset : addr;
}

/** What the segments hold beside these loads and the file's own headers. */
function gapLoads(elf: Elf, loads: readonly Load[]): Load[] {
  const inFile = ({ offset, size }: Load): Range => between(offset, offset + size);
  const taken = [between(0, HEADER_BYTES), between(elf.phoff, elf.phend), ...loads.map(inFile)];
  return placedSegments(elf).flatMap(({ index, paddr, offset, filesz }) =>
    subtract([between(offset, offset + filesz)], taken).map((gap) => ({
      label: `segment ${index}`,
      address: paddr + gap.address - offset,
      offset: gap.address,
      size: gap.sizeBytes,
    })),
  );
}

function segmentLoads(name: string, segments: readonly Segment[]): Load[] {
  return segments
    .filter((segment) => segment.filesz > 0)
    .map(({ index, paddr, offset, filesz }) => {
      if (offset < HEADER_BYTES) {
        throw new InputError(
          'unsupported-elf',
          `${name} segment ${index} holds the ELF header, and no section table tells where the firmware in it starts`,
          'Give the file as it was before it was stripped, or a HEX file.',
        );
      }
      return { label: `segment ${index}`, address: paddr, offset, size: filesz };
    });
}
