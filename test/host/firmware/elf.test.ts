import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import * as assert from 'uvu/assert';
import { DISK } from '../../../src/cli/disk.js';
import { readFirmware } from '../../../src/host/firmware/index.js';
import { InputError } from '../../../src/host/input-error.js';
import { scratch } from '../../support/files.js';
import { suite } from '../../support/suite.js';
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
