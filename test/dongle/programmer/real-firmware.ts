import { readFileSync } from 'node:fs';
import * as assert from 'uvu/assert';
import { findPart } from '../../../src/host/devices/index.js';
import { tapflashJson } from '../../support/cli.js';
import { scratch } from '../../support/files.js';
import { buildProgram } from '../../support/toolchain.js';

const programs = new Map<number, ReturnType<typeof buildProgram>>();

/** Runs `tapflash simulate` on a gcc-built HEX, and compares the board's whole flash with what objcopy gives. */
export function simulate(sizeBytes: number, device: string, ...flags: string[]) {
  if (!programs.has(sizeBytes)) programs.set(sizeBytes, buildProgram({ sizeBytes }));
  const { hex, bin } = programs.get(sizeBytes)!;
  const out = scratch()('flash.bin');
  const report = tapflashJson('simulate', hex, '--device', device, '--flash-out', out, ...flags);
  const expected = Buffer.alloc(findPart(device).flashBytes, 0xff);
  readFileSync(bin).copy(expected);
  assert.equal([report.ok, report.violations, report.retries], [true, [], 0]);
  assert.ok(expected.equals(readFileSync(out)));
  return report;
}
