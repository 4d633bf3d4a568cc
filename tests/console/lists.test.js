// Live lists: changes, queries, indexes, snippets and size.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import test from 'node:test';
import { promisify } from 'node:util';

import { scaled } from '../support/build.js';
import {
  dialogOf, expectRows, expectSoon, expectText, fillDatabase, holdReplies, openConsole, press, see,
  serverWith, visit,
} from './console.js';

const OWLS = { barn: { span: 90 }, elf: { span: 27 }, snowy: { span: 150 } };

test('a list shows each change, and outlives its collection', async (t) => {
  const server = await serverWith(t, OWLS);
  const { client } = server;
  const page = await openConsole(t, server, '#/data/db/');
  await expectRows(page, ['barn', 'elf', 'snowy']);
  await client.must('PUT /v1/db/hawk', { span: 75, call: 'ki'.repeat(5000) });
  await page.locator('.row.changed', { hasText: 'kiki' }).waitFor();
  await client.must('PUT /v1/db/elf', { span: 28 });
  await client.must('DELETE /v1/db/barn');
  await expectRows(page, ['elf', 'hawk', 'snowy']);
  for (const notice of ['hawk added', 'elf changed', 'barn removed']) await see(page, notice);
  await page.getByRole('treeitem', { name: 'hawk' }).waitFor();

  await client.must('DELETE /v1/db');
  await see(page, 'Nothing is here');
  await client.must('PUT /v1/db');
  await see(page, 'No documents yet');
});

test('a filter and a sort stay live, have a URL, and can be given an index', async (t) => {
  const server = await serverWith(t, OWLS);
  const page = await openConsole(t, server, '#/data/db/');
  await page.getByLabel('Filter').fill('{"span": {"$gt": 50}}');
  await page.getByLabel('Sort').fill('-span');
  await press(page, 'Apply');
  await expectRows(page, ['snowy', 'barn']);
  await server.client.must('PUT /v1/db/elf', { span: 100 });
  await expectRows(page, ['snowy', 'elf', 'barn']);
  await press(page, 'span');
  await expectRows(page, ['barn', 'elf', 'snowy']);
  await page.goBack();
  await expectRows(page, ['snowy', 'elf', 'barn']);

  await see(page, 'No index');
  await press(page, 'Indexes');
  await press(page, 'Add index');
  await see(page, 'Index on span:');
  await press(page, 'Delete the index on span');
  await press(dialogOf(page), 'Delete');
  await see(page, 'No index');
});

for (const [what, url, isOld, news] of [
  ['list of indexes', /mode=index$/, (fields) => fields.length === 0, 'Delete the index on span'],
  ['plan', /mode=explain/, ({ index }) => index === null, 'Index on span:'],
]) {
  test(`a late ${what} does not replace a newer one`, async (t) => {
    const page = await openConsole(t, await serverWith(t, OWLS), '#/data/db/');
    const old = await holdReplies(page, url, isOld);
    await page.getByLabel('Sort').fill('span');
    await press(page, 'Apply');
    await press(page, 'Indexes');
    await old.untilHeld(1);
    await press(page, 'Add index');
    const shown = page.getByText(news);
    await shown.waitFor({ state: 'attached' });
    await old.release();
    assert.equal(await shown.count(), 1);
  });
}

test('the snippets run as they are copied', async (t) => {
  const note = 'it\'s "$(odd)" \\ & +';
  const server = await serverWith(t, { '%2E%2E': 0, '%2E%2E/it\'s/': '' });
  await server.client.must('PUT /v1/db/%2E%2E/it\'s/a', { note });
  await server.client.must('PUT /v1/db/%2E%2E/it\'s/0', {});
  const hash = `#/data/db/../it's/?filter=${encodeURIComponent(JSON.stringify({ note }))}`;
  const page = await openConsole(t, server, hash, {
    permissions: ['clipboard-read', 'clipboard-write'],
  });
  async function copy(name) {
    const snippet = page.getByRole('region', { name, exact: true });
    await press(snippet, 'Copy');
    await see(snippet, 'Copied');
    return page.evaluate(() => navigator.clipboard.readText());
  }
  await press(page, 'Code');
  const env = { PATH: process.env.PATH, TOKEN: await server.client.login('bob') };
  const { stdout } = await promisify(execFile)('sh', ['-c', await copy('curl')], { env });
  assert.deepEqual(JSON.parse(stdout).map(({ doc }) => doc), [{ note }]);

  await page.getByLabel('Include my token').check();
  const script = await copy('EventSource');
  const first = await page.evaluate(`new Promise((log) => { const console = { log }; ${script} })`);
  assert.deepEqual(first.doc, { note });
});

test('an id that comes alone does not make half a snapshot pass for the whole', async (t) => {
  const server = await serverWith(t, { a: 1, b: 2 });
  const page = await openConsole(t, server);
  const { text, headers } = await server.client.send('GET /v1/db/a');
  const body = `id: ${headers['owl-revision']}\n\nevent: update\ndata: ${text}\n\n`;
  await page.route(/mode=subscribe/, (route) => route.fulfill({ body }), { times: 1 });
  await visit(page, '#/data/db/');
  await see(page, /^2 documents/);
  await expectRows(page, ['a', 'b']);
});

test('a hidden tab gives up its stream, and catches up', async (t) => {
  const server = await serverWith(t, { a: 1 });
  const page = await openConsole(t, server, '#/data/db/');
  const watchers = async () =>
    /^owldb_subscription_watchers (\d+)/m.exec((await server.client.send('GET /metrics')).text)[1];
  // A headless tab is never really hidden.
  const setHidden = (hidden) => page.evaluate((value) => {
    Object.defineProperty(document, 'hidden', { value, configurable: true });
    document.dispatchEvent(new Event('visibilitychange'));
  }, hidden);
  await expectRows(page, ['a']);
  assert.equal(await watchers(), '1');
  await setHidden(true);
  await expectSoon(watchers, '0');
  await server.client.must('PUT /v1/db/b', 2);
  await setHidden(false);
  await see(page, 'b added');
});

test('100,000 documents take few elements, and keep their place', async (t) => {
  const count = scaled(100_000, 5000);
  const server = await serverWith(t);
  await fillDatabase(server, count);
  const page = await openConsole(t, server, '#/data/db/');
  const total = (n) => see(page, new RegExp(`^${n.toLocaleString('en')} documents`));
  const row = (n) => page.getByRole('rowheader', { name: String(n).padStart(6, '0') });
  await total(count);
  await page.getByRole('grid').press('End');
  await row(count - 1).waitFor();
  assert.ok(await page.getByRole('row').count() < 50);

  await page.getByRole('grid').evaluate((grid) => (grid.scrollTop = 3000 * 40));
  const place = await row(3002).boundingBox();
  await server.client.must('PUT /v1/db/0', {});
  await total(count + 1);
  assert.deepEqual(await row(3002).boundingBox(), place);

  await server.client.must('PUT /v1/db/003002', 7);
  await see(page, '003002 changed');
  await row(3002).click();
  await expectText(page, '7');
  const [resumed] = await Promise.all([page.waitForRequest(/ids=revision/), page.goBack()]);
  assert.match(resumed.url(), /since=\d+/);
  await expectSoon(() => row(3002).boundingBox(), place);
});
