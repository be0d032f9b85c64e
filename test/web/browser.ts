/** The built page in real Chromium, opened from a file. */
import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Worker } from 'node:worker_threads';
import { type Browser, type BrowserContextOptions, chromium, type Page } from 'playwright-core';
import * as assert from 'uvu/assert';
import { ROOT } from '../support/files.js';
import { suite, tool } from '../support/suite.js';

export const PAGE = join(ROOT, 'dist/tapflash.html');
const CHROMIUM = tool('chromium');
const QUIET = ['--disable-gpu', '--disable-quic', '--disable-background-networking', '--disable-component-update'];

let browser: Browser | undefined;
const faults: string[] = [];
const threads: Worker[] = [];

/** A suite whose tests need Chromium. Each fails if its page has thrown, or asked for anything but itself. */
export function browserSuite(name: string) {
  const test = suite(name);
  test.after(() => browser?.close());
  const inBrowser = (title: string, body: () => Promise<void>) =>
    test.needing(CHROMIUM)(title, async () => {
      try {
        await body();
        assert.equal(faults, []);
      } finally {
        faults.length = 0;
        await Promise.all([
          ...(browser?.contexts() ?? []).map((each) => each.close()),
          ...threads.splice(0).map((each) => each.terminate()),
        ]);
      }
    });
  return Object.assign(inBrowser, { run: () => test.run() });
}

export async function open(
  path = PAGE,
  options: BrowserContextOptions = {},
  prepare?: (page: Page) => Promise<unknown>,
) {
  const executablePath = spawnSync('sh', ['-c', 'command -v chromium'], { encoding: 'utf8' }).stdout.trim();
  browser ??= await chromium.launch({ executablePath, args: QUIET });
  const page = await (await browser.newContext({ offline: true, ...options })).newPage();
  const { href } = pathToFileURL(path);
  page.setDefaultTimeout(60_000);
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('console', (message) => message.type() === 'error' && faults.push(message.text()));
  page.on(
    'request',
    (request) => request.url() !== href && !request.url().startsWith('blob:') && faults.push(request.url()),
  );
  await prepare?.(page);
  await page.goto(href);
  return page;
}

/** Drops files on the page, as from a file manager. */
export async function drop(page: Page, files: Record<string, string | Uint8Array>) {
  const encoded = Object.entries(files).map(([name, content]) => [name, Buffer.from(content).toString('base64')]);
  await page.evaluate(`{
    const dataTransfer = new DataTransfer();
    for (const [name, text] of ${JSON.stringify(encoded)}) {
      dataTransfer.items.add(new File([Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0))], name));
    }
    document.body.dispatchEvent(new DragEvent('drop', { dataTransfer, bubbles: true, cancelable: true }));
  }`);
  for (const name of Object.keys(files)) await button(page, `Remove ${name}`).waitFor();
}

export const button = (page: Page, name: string | RegExp) => page.getByRole('button', { name, exact: true });
export const field = (page: Page, label: string) => page.getByLabel(label, { exact: true }).locator('visible=true');
export const card = (page: Page, name: string) => page.getByRole('region', { name, exact: true });
export const tab = (page: Page, name: string) => page.getByRole('tab', { name }).click();
export const sees = (page: Page, text: string | RegExp) =>
  page.getByText(text).locator('visible=true').first().waitFor();

export async function choosePart(page: Page, part: string) {
  await field(page, 'Part').fill(part);
  await field(page, 'Part').press('Enter');
}

export async function downloaded(page: Page, name: string) {
  const [download] = await Promise.all([page.waitForEvent('download'), button(page, name).click()]);
  return readFileSync(await download.path());
}

/** What stands in for Web Serial inside the page. Its one port is as strict about locks as a real one. */
const SERIAL = `{
  let input;
  const port = {
    async open() {
      if (this.readable) throw new DOMException('The port is already open.', 'InvalidStateError');
      if (window.portIsBusy) throw new DOMException('Failed to open serial port.', 'NetworkError');
      this.readable = new ReadableStream({ start: (controller) => (input = controller), cancel: () => (input = undefined) });
      this.writable = new WritableStream({ write: (bytes) => typeOnDongle([...bytes]) });
    },
    async close() {
      if (this.readable.locked || this.writable.locked) throw new TypeError('Cannot cancel a locked stream');
      this.readable = this.writable = null;
    },
  };
  window.printFromDongle = (bytes) => input?.enqueue(Uint8Array.from(bytes));
  window.unplug = () => (input.error(new DOMException('The device has been lost.', 'NetworkError')), (input = undefined));
  Object.defineProperty(navigator, 'serial', { value: { requestPort: async () => port, getPorts: async () => [port] } });
}`;

/** The page, with a simulated dongle plugged into the computer. */
export async function openWithDongle(
  workerData: { part: string; script?: string; id?: string; runs?: object[] },
  path = PAGE,
  options = {},
) {
  const thread = new Worker(new URL('dongle-thread.js', import.meta.url), { workerData, execArgv: [] });
  threads.push(thread);
  thread.on('error', (error) => faults.push(String(error)));
  const order = (name: string, value?: unknown) => thread.postMessage({ order: name, value });
  const page = await open(path, options, async (blank) => {
    await blank.exposeFunction('typeOnDongle', (bytes: number[]) => order('type', Uint8Array.from(bytes)));
    await blank.addInitScript(SERIAL);
  });
  let printing = Promise.resolve<unknown>(undefined);
  thread.on('message', ({ printed }) => {
    if (printed)
      printing = printing.then(() => page.evaluate(`printFromDongle(${JSON.stringify(printed)})`)).catch(() => {});
  });
  return {
    page,
    press: () => order('press'),
    swap: (board: { part?: string; faults?: string[] }) => order('swap', board),
    async flash() {
      order('flash');
      for (;;) {
        const [{ flash }] = await once(thread, 'message');
        if (flash) return Buffer.from(flash);
      }
    },
  };
}
