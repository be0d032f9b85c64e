import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import * as assert from 'uvu/assert';
import { DISK } from '../../../src/node/disk.js';
import { readFirmware } from '../../../src/host/firmware/index.js';
import { InputError } from '../../../src/host/input-error.js';
import { scratch } from '../../support/files.js';
import { suite, tool } from '../../support/suite.js';
import { ARM_GCC, buildProgram } from '../../support/toolchain.js';
import { assertRefused, FLASH, parse, shown } from './samples.js';

const test = suite('ELF');
const withGcc = test.needing(ARM_GCC);
const [E_TYPE, E_MACHINE, E_PHOFF, E_SHOFF, E_PHNUM] = [16, 18, 28, 32, 44];

let built: ReturnType<typeof buildProgram> | undefined;
const program = () => (built ??= buildProgram({ sizeBytes: 300 }));
const programImage = () => shown([{ address: FLASH, bytes: readFileSync(program().bin) }]);

function patched(path: string, patch: (elf: Buffer) => unknown) {
  const elf = readFileSync(path);
  patch(elf);
  return elf;
}

function link(assembly: string, script: string, ...flags: string[]) {
  const path = scratch({ 'a.s': `${assembly}\n`, 'a.ld': script });
  execFileSync('arm-none-eabi-gcc', ['-nostdlib', ...flags, '-T', 'a.ld', '-o', 'a.elf', 'a.s'], {
    cwd: path(),
    stdio: 'pipe',
  });
  return path('a.elf');
}

const behindBootloader = () =>
  link('.text\n.word 0x20001000', 'SECTIONS { .text 0x08008000 : { *(.text) } }', '-Wl,-z,max-page-size=0x10000');

withGcc('one program gives the same image in all five formats', () => {
  const address = 0x0800c000;
  const paths = buildProgram({ sizeBytes: 48 * 1024, address });
  const bytes = readFileSync(paths.bin);
  assert.ok(bytes.length >= 48 * 1024);
  const files = Object.values(paths).map((path) => readFirmware(DISK, path, address));
  assert.equal(
    files.map((file) => file.format),
    ['elf', 'hex', 'srec', 'binary', 'dfuse'],
  );
  for (const file of files) assert.equal(shown(file.image), shown([{ address, bytes }]), file.format);
  assert.is(files[0].entry, bytes.readUInt32LE(4));
  assert.is(files[0].locate(address + bytes.length - 1), `${paths.elf} section .data`);
});

withGcc('the ELF header in the first segment does not land on the bootloader', () => {
  const elf = readFileSync(behindBootloader());
  const segment = elf.readUInt32LE(E_PHOFF);
  assert.equal([elf.readUInt32LE(segment + 4), elf.readUInt32LE(segment + 12)], [0, FLASH]);
  assert.equal(shown(parse(elf).image), [[0x08008000, '00100020']]);
});

withGcc('any layout of sections loads as objcopy loads it', () => {
  const section = fc.record({
    kind: fc.constantFrom('code', 'data', 'bss', 'noload', 'debug'),
    size: fc.integer({ min: 1, max: 300 }),
    gap: fc.constantFrom(0, 3, 0x100, 0x12000),
  });
  const property = fc.property(fc.array(section, { maxLength: 6 }), (others) => {
    const sections = [{ kind: 'code', size: 8, gap: 0 }, ...others];
    let [flash, ram] = [FLASH + 0x4000, 0x20000000];
    const assembly = sections.map(({ kind, size }, index) => {
      const flags = { code: '"ax"', bss: '"aw",%nobits', debug: '""' }[kind] ?? '"aw"';
      return `.section .s${index},${flags}\n.fill ${size},1,${kind === 'bss' ? 0 : index + 1}`;
    });
    const script = sections.map(({ kind, size, gap }, index) => {
      const [load, run] = [flash + gap, ram];
      [flash, ram] = [load + size, run + size];
      const place = {
        code: `${load} : AT(${load})`,
        data: `${run} : AT(${load})`,
        noload: `${run} (NOLOAD) :`,
        debug: '0 :',
      };
      return `.s${index} ${place[kind] ?? `${run} :`} { *(.s${index}) }`;
    });
    const elf = link(assembly.join('\n'), `SECTIONS { ${script.join('\n')} }`, '-Wl,--no-check-sections');
    execFileSync('arm-none-eabi-objcopy', ['-O', 'srec', elf, `${elf}.srec`]);
    assert.equal(shown(readFirmware(DISK, elf, 0).image), shown(readFirmware(DISK, `${elf}.srec`, 0).image));
  });
  fc.assert(property, { seed: 1, numRuns: 30 });
});

withGcc('data that runs in RAM but lies inside the flash segment, as in a Keil file, loads into flash', () => {
  const path = link(
    '.text\n.word 1\n.data\n.word 2',
    'SECTIONS { .text 0x08000000 : { *(.text) } .data : { *(.data) } }',
    '-Wl,-N',
  );
  const elf = patched(path, (elf) => elf.writeUInt32LE(0x20000000, elf.readUInt32LE(E_SHOFF) + 2 * 40 + 12));
  assert.is(elf.readUInt16LE(E_PHNUM), 1);
  assert.equal(shown(parse(elf).image), [[FLASH, '0100000002000000']]);
  assert.is(parse(elf).locate(FLASH + 4), 'app section .data');
});

/** Two sections in one segment, with these 12 bytes between them. */
function withGap(gap: string) {
  const script = 'SECTIONS { .a 0x08000000 : { *(.a) } .b 0x08000010 : { *(.b) } }';
  const path = link('.section .a,"a"\n.word 0x11111111\n.section .b,"a"\n.word 0x22222222', script, '-Wl,-N');
  return patched(path, (elf) => elf.write(gap, elf.readUInt32LE(elf.readUInt32LE(E_PHOFF) + 4) + 4, 'hex'));
}

/** Keil's and IAR's linkers put the segment table after the data. */
function withTableLast(elf: Buffer) {
  const moved = Buffer.concat([
    elf,
    elf.subarray(elf.readUInt32LE(E_PHOFF)).subarray(0, 32 * elf.readUInt16LE(E_PHNUM)),
  ]);
  moved.writeUInt32LE(elf.length, E_PHOFF);
  return moved;
}

withGcc("a Keil or IAR file's whole segment is loaded, with what lies between its sections", () => {
  for (const gap of ['00'.repeat(12), 'c0ffee'.repeat(4)]) {
    const firmware = parse(withTableLast(withGap(gap)));
    assert.equal(shown(firmware.image), [[FLASH, `11111111${gap}22222222`]]);
    assert.equal(firmware.warnings, []);
  }
});

withGcc("data between a GNU file's sections is left out as objcopy does, but with a warning", () => {
  const sections = [
    [FLASH, '11111111'],
    [FLASH + 16, '22222222'],
  ];
  const [padded, hiding] = ['00'.repeat(12), 'c0ffee'.repeat(4)].map((gap) => parse(withGap(gap)));
  assert.equal([shown(padded.image), padded.warnings], [sections, []]);
  assert.equal(shown(hiding.image), sections);
  assert.match(hiding.warnings?.join() ?? '', /0x08000004-0x0800000F, which is in no section, is not written/);
});

withGcc('a section that was given an address but no alloc flag is named in a warning', () => {
  const script = 'SECTIONS { .text 0x08000000 : { *(.text) } .version 0x08001000 : { *(.version) } }';
  const firmware = readFirmware(DISK, link('.text\n.word 1\n.section .version\n.word 7', script), 0);
  assert.equal(shown(firmware.image), [[FLASH, '01000000']]);
  assert.match(firmware.warnings?.join() ?? '', /section \.version at 0x08001000, which lacks the alloc flag/);
});

test.needing(
  ARM_GCC,
  tool('ld.lld', 'lld'),
  tool('llvm-objcopy', 'llvm'),
)("LLD's file loads as llvm-objcopy converts it", () => {
  const path = scratch({
    'a.s':
      '.section .v,"a"\n.word 1\n.text\n.balign 64\n.word 2\n.section .f,"ax"\n.balign 32\n.word 3\n.data\n.word 4\n.bss\n.space 9\n',
    'a.ld': `MEMORY { F : ORIGIN = 0x08004000, LENGTH = 4K  R : ORIGIN = 0x20000000, LENGTH = 4K }
      SECTIONS { .v : { *(.v) } > F  .text : { *(.text) } > F  .f : { *(.f) } > F
        .data : { *(.data) } > R AT > F  .bss : { *(.bss) } > R }`,
  });
  const run = (command: string, ...args: string[]) => execFileSync(command, args, { cwd: path(), stdio: 'pipe' });
  run('arm-none-eabi-as', '-o', 'a.o', 'a.s');
  run('ld.lld', '-T', 'a.ld', '-o', 'a.elf', 'a.o');
  run('llvm-objcopy', '-O', 'ihex', 'a.elf', 'a.hex');
  const [elf, hex] = ['a.elf', 'a.hex'].map((name) => readFirmware(DISK, path(name), 0));
  assert.is(hex.image.length, 3);
  assert.equal([shown(elf.image), elf.warnings], [shown(hex.image), []]);
});

withGcc('a file with no section table loads its segments, unless they hold the header', () => {
  const strip = (elf: Buffer) => elf.fill(0, E_SHOFF, E_SHOFF + 4).fill(0, 46, 52);
  const firmware = parse(patched(program().elf, strip));
  assert.equal(shown(firmware.image), programImage());
  assert.is(firmware.locate(FLASH), 'app segment 0');
  assertRefused(() => parse(patched(behindBootloader(), strip)), /segment 0 holds the ELF header/);
});

withGcc('an ELF file that is not linked Arm firmware is refused as what it is', () => {
  const refused = (offset: number, value: number, message: RegExp) =>
    assertRefused(() => parse(patched(program().elf, (elf) => (elf[offset] = value))), message, 'unsupported-elf');
  refused(4, 2, /64-bit/);
  refused(5, 2, /big-endian/);
  refused(E_MACHINE, 243, /another processor \(machine 243\)/);
  refused(E_TYPE, 1, /relocatable/);
});

withGcc('a cut-off, shifted or overwritten ELF file is never a binary', () => {
  const elf = readFileSync(program().elf);
  for (let size = 2; size < elf.length; size++) assertRefused(() => parse(elf.subarray(0, size)), /ELF/);
  for (let count = 1; count <= 16; count++) {
    assertRefused(() => parse(elf.subarray(count)), /first bytes are damaged/);
    assertRefused(() => parse(Buffer.concat([Buffer.alloc(count, '\n'), elf])), /first bytes are damaged/);
    assertRefused(() => parse(Buffer.from(elf).fill(0, 0, 2 * count)), /first bytes are damaged/);
  }
  assertRefused(() => parse(Buffer.from(elf.toString('latin1').replaceAll('\n', '\r\n'), 'latin1')), /ELF/);
  assertRefused(() => parse(elf.toString('utf8')), /ELF/);
});

// ELF has no checksum, so a changed address or data byte cannot be told from one that was meant.
withGcc('damage to any byte of the headers gives an ELF image or a clean error', () => {
  const elf = readFileSync(program().elf);
  const offsets = [...elf.keys()].filter((offset) => offset < 160 || offset >= elf.readUInt32LE(E_SHOFF));
  for (const offset of offsets) {
    for (const mask of [0x01, 0x80, 0xff]) {
      const copy = Buffer.from(elf);
      copy[offset] ^= mask;
      try {
        assert.is(parse(copy).format, 'elf');
      } catch (error) {
        assert.instance(error, InputError, `offset ${offset}: ${error}`);
      }
    }
  }
});

test.run();
