import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import * as assert from 'uvu/assert';
import { openSerialPort } from '../../src/node/serial-port.js';
import { jsonOf, MAIN, tapflashAsync } from '../support/cli.js';
import { scratch } from '../support/files.js';
import { slow, suite } from '../support/suite.js';
import { codeOf, desk } from '../host/link/desk.js';
import { behindPty, plugIn, SOCAT } from './pty.js';

const test = suite('a serial port');

const jobsOn = async (path: string) => jsonOf(await tapflashAsync(['jobs', '--port', path, '--json']));

test('a port that is missing, or is no port, is named', async () => {
  const path = scratch({ file: 'text' });
  assert.equal(
    [await codeOf(openSerialPort({ path: path('none') })), await codeOf(openSerialPort({ path: path('file') }))],
    ['no-dongle', 'bad-port'],
  );
});

test.needing(SOCAT)('a port that another program has open is busy, and free once that has closed it', async () => {
  const cable = await plugIn(() => {});
  const first = await openSerialPort(cable);
  const whileOpen = await codeOf(openSerialPort(cable));
  await first.close();
  await (await openSerialPort(cable)).close();
  await cable.unplug();
  assert.is(whileOpen, 'port-busy');
});

// It waits 10 s for the port to come back.
slow(test.needing(SOCAT))('a cable that is pulled halfway ends the command', async () => {
  const cable = await plugIn(() => void cable.unplug());
  const { status, error } = await jobsOn(cable.path);
  assert.equal([status, error.code], [1, 'unplugged']);
});

test.needing(SOCAT)('a command leaves the REPL with its echo on', async () => {
  const { dongle, pico } = desk();
  await dongle.boot();
  const { jobs } = await behindPty(pico, jobsOn);
  let printed = '';
  pico.onPrint = (bytes) => (printed += Buffer.from(bytes));
  pico.type(Buffer.from('typed'));
  pico.run(1e7);
  assert.equal([jobs, printed.endsWith('typed')], [[], true]);
});

test.needing(SOCAT)('on a terminal, erasing everything asks first', async () => {
  const answered = async (answer: string) => {
    const script = scratch()('erase.sh');
    writeFileSync(script, `'${process.execPath}' '${MAIN}' erase --sim G071R8`);
    const socat = spawn('socat', ['STDIO', `EXEC:sh ${script},pty,stderr`]);
    let output = '';
    socat.stdout.on('data', (text) => {
      if (String(text).includes('[y/N]')) socat.stdin.write(answer);
      output += text;
    });
    await once(socat, 'close');
    return output;
  };
  const [yes, no] = await Promise.all([answered('y\r'), answered('\r')]);
  assert.match(yes, /erases all of the board's flash\. Go on\?[^]*Erased 32 pages/);
  assert.match(no, /not confirmed\s+Nothing was erased/);
});

test.run();
