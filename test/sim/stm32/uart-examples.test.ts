import { suite } from '../../support/suite.js';
import { BASE } from './bench.js';
import { UartBench } from './uart-bench.js';

const test = suite('simulated STM32: the examples of AN3155');

test('a session identifies, writes, reads, erases and starts a G071', () => {
  const b = new UartBench('STM32G071RB').sync();
  b.play('W[00 FF] A R[0B 31 00 01 02 11 21 31 44 63 73 82 92] A W[02 FD] A R[01 04 60] A');
  b.write(BASE + 0x800, [1, 2, 3, 4, 5, 6, 7, 8]);
  b.reads(BASE + 0x800, [1, 2, 3, 4]);
  b.play('W[44 BB] A W[FF FF 00] A');
  b.reads(BASE + 0x800, [255, 255]);
  b.play('W[21 DE] A W[08 00 00 00 08] A');
  b.reported();
});

test.run();
