import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { dfuSe } from '../host/firmware/dfuse-writer.js';
import { scratch } from './files.js';
import { randomBytes } from './random.js';
import { tool } from './suite.js';

export const ARM_GCC = tool('arm-none-eabi-gcc', 'gcc-arm-none-eabi');

const source = (table: Uint8Array) => `
#include <stdint.h>

extern uint32_t stack_top[], data_load[], data_start[], data_end[], bss_start[], bss_end[];

static const uint8_t table[] = {${table.join(',')}};
volatile uint32_t state[4] = {0x811C9DC5, 0x01000193, 0xC0FFEE00, 0x12345678};
volatile uint32_t rounds;

static void halt(void) { for (;;) {} }

void reset_handler(void) {
  for (uint32_t *from = data_load, *to = data_start; to < data_end;) *to++ = *from++;
  for (uint32_t *to = bss_start; to < bss_end;) *to++ = 0;
  for (;; rounds++)
    for (uint32_t i = 0; i < sizeof table; i++) state[0] = (state[0] ^ table[i]) * state[1];
}

__attribute__((section(".vectors"), used))
static void *const vectors[16] = {stack_top, reset_handler, halt, halt};
`;

/** The stack fits the smallest STM32's RAM. The sections leave no gaps, so every format holds the same bytes. */
const linkerScript = (address: number) => `
MEMORY {
  FLASH (rx) : ORIGIN = ${address}, LENGTH = 32M
  RAM (rw) : ORIGIN = 0x20000000, LENGTH = 2K
}
ENTRY(reset_handler)
stack_top = ORIGIN(RAM) + LENGTH(RAM);
SECTIONS {
  .vectors : { KEEP(*(.vectors)) } > FLASH
  .text : { *(.text*) . = ALIGN(4); } > FLASH
  .rodata : { *(.rodata*) . = ALIGN(4); } > FLASH
  .data : { data_start = .; *(.data*) . = ALIGN(4); data_end = .; } > RAM AT > FLASH
  data_load = LOADADDR(.data);
  .bss (NOLOAD) : { bss_start = .; *(.bss*) . = ALIGN(4); bss_end = .; } > RAM
}
`;

/** What the program comes to at least, without its table: the vectors and .data. */
const FIXED_BYTES = 80;

/**
 * Compiles a Cortex-M0 program of `sizeBytes`, or up to about 128 bytes more, and returns its path in each format.
 * Needs `ARM_GCC`.
 */
export function buildProgram({
  sizeBytes,
  address = 0x08000000,
  seed = 1,
}: {
  sizeBytes: number;
  address?: number;
  seed?: number;
}) {
  const table = randomBytes(Math.max(sizeBytes - FIXED_BYTES, 16), seed);
  const path = scratch({ 'app.c': source(table), 'app.ld': linkerScript(address) });
  const [elf, hex, srec, bin, dfuse] = ['elf', 'hex', 'srec', 'bin', 'dfu'].map((type) => path(`app.${type}`));

  const flags = ['-mcpu=cortex-m0', '-mthumb', '-Os', '-g', '-ffreestanding', '-nostdlib'];
  execFileSync('arm-none-eabi-gcc', [...flags, '-T', 'app.ld', '-o', elf, 'app.c'], { cwd: path() });
  for (const [format, output] of Object.entries({ ihex: hex, srec, binary: bin })) {
    execFileSync('arm-none-eabi-objcopy', ['-O', format, elf, output]);
  }
  writeFileSync(dfuse, dfuSe([[{ address, bytes: readFileSync(bin) }]]));
  return { elf, hex, srec, bin, dfuse };
}
