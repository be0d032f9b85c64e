import * as assert from 'uvu/assert';
import { fails } from '../cli/in-process.js';
import { csvOf, logOf, uidOf } from '../host/trace/records.js';
import { scratch } from '../support/files.js';
import { browserSuite, open } from './browser.js';

const test = browserSuite("a report's HTML file");

test("it loads nothing, shows each board and the duplicate, and users' text stays text", async () => {
  const markup = '</title><img src=x.png><b>"&amp;';
  const runs = [1, 2].map((board) => ({
    uid: uidOf(board),
    serial: markup,
    job: markup,
    columns: { [markup]: markup },
  }));
  const path = scratch({ 'log.csv': csvOf(logOf(markup, ...runs, { uid: uidOf(3), result: markup })) });
  await fails(1, 'given-twice', 'report', path('log.csv'), '--html', path('report.html'));
  const page = await open(path('report.html'));
  assert.is(await page.title(), `Production report: ${markup}`);
  assert.is(await page.locator('img, b, script').count(), 0);
  assert.equal(await page.locator('dd').allTextContents(), ['3', '2', '1', '66.6 %', '3']);
  assert.match(await page.locator('.bad').innerText(), 'more than one board');
  const cells = await page.locator('#boards tbody tr').first().locator('td').allTextContents();
  assert.equal(cells.slice(0, 4), [markup, uidOf(1), markup, markup]);
  assert.is(await page.locator('#boards tbody tr').count(), 3);
});

test.run();
