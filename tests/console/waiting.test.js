// A server that is slow or silent: the page says so, and what is typed meanwhile stays.
import assert from 'node:assert/strict';
import test from 'node:test';

import { whilePaused } from '../support/proc.js';
import { until } from '../support/wait.js';
import {
  dialogOf, editorOf, expectRows, expectSoon, expectText, follow, hashOf, nameOf, openConsole,
  press, save, see, serverWith, stored, visit,
} from './console.js';

const SILENT = 'The server does not answer';

/** Leaves the view, and comes back to it. */
async function leaveAndReturn(page) {
  await follow(page, 'Actors');
  await page.getByRole('heading', { name: 'Actors' }).waitFor();
  await page.goBack();
}

/** Skips the page's clock ahead, a second at a time, until `condition` holds. */
const skipUntil = (page, what, condition) =>
  until(what, () => page.clock.fastForward(1000).then(condition));

test('what is typed during a save stays as a draft', async (t) => {
  const server = await serverWith(t, { a: 1 });
  const page = await openConsole(t, server, '#/data/db/a');
  await expectText(page, '1');
  for (const [sent, later, between] of [
    ['2', '1', () => {}], // Back to the text that was stored before.
    ['3', '4', leaveAndReturn],
  ]) {
    await whilePaused(server, async () => {
      await save(page, sent);
      await between(page);
      await editorOf(page).fill(later);
    });
    await see(page, 'Not saved yet');
    await see(page, 'Saved, but not what you typed since');
    assert.equal(await stored(server, 'a'), Number(sent));
    await page.reload();
    await see(page, 'Revision');
    await expectText(page, later);
  }
  await press(page, 'Save');
  await see(page, /^Saved$/);
  assert.equal(await stored(server, 'a'), 4);
});

test('a save that ends out of sight keeps the later text, or the refused one', async (t) => {
  const files = { 'schema.json': { type: 'number' } };
  const server = await serverWith(t, { a: 1 }, { files });
  const page = await openConsole(t, server, '#/data/db/a');
  await expectText(page, '1');
  for (const [sent, later, note] of [['2', '3', 'Saved, but'], ['[]', '[]', 'a was not saved']]) {
    await whilePaused(server, async () => {
      await save(page, sent);
      await editorOf(page).fill(later);
      await follow(page, 'Data');
    });
    await see(page, note);
    await page.goBack();
    await see(page, 'Not saved yet');
    await expectText(page, later);
  }
});

test('what is typed during a create goes on in the new document', async (t) => {
  const server = await serverWith(t);
  const page = await openConsole(t, server);
  for (const [name, between] of [['a', () => {}], ['b', leaveAndReturn]]) {
    await visit(page, '#/data/db/?view=new');
    await nameOf(page).fill(name);
    await editorOf(page).fill('1');
    await whilePaused(server, async () => {
      await press(page, 'Create');
      await between(page);
      await editorOf(page).fill('12');
    });
    await see(page, 'Revision');
    assert.equal(await stored(server, name), 1);
    await page.keyboard.type('3');
    await page.keyboard.press('Control+s');
    await expectSoon(() => stored(server, name), 123);
  }
});

test('a create that ends late leaves the next name, and the next view, alone', async (t) => {
  const server = await serverWith(t);
  const page = await openConsole(t, server, '#/data/db/?view=new');
  await nameOf(page).fill('a');
  await whilePaused(server, async () => {
    await press(page, 'Create');
    await nameOf(page).fill('b');
  });
  await see(page, 'Created a');
  await whilePaused(server, async () => {
    await press(page, 'Create');
    await editorOf(page).fill('"later"');
    await follow(page, 'Data');
  });
  await see(page, 'Created b');
  assert.equal(hashOf(page), '#/');
  await page.goBack();
  await expectText(page, '"later"');
});

test('what is typed into a dialog or behind it outlives its late request', async (t) => {
  const server = await serverWith(t, { a: 1 });
  const page = await openConsole(t, server, '#/data/db/');
  const field = page.getByLabel('Field');
  await press(page, 'Indexes');
  await field.fill('first');
  await whilePaused(server, () => press(page, 'Add index').then(() => field.fill('second')));
  await see(page, 'Delete the index on first');
  assert.equal(await field.inputValue(), 'second');
  await press(page, 'Close');

  await visit(page, '#/data/db/?sort=suggested');
  await press(page, 'Indexes');
  await field.fill('third');
  await whilePaused(server, () => press(page, 'Add index').then(() => field.fill('suggested')));
  await see(page, 'Delete the index on third');
  assert.equal(await field.inputValue(), 'suggested');

  await visit(page, '#/data/db/a');
  await press(page, 'New collection');
  await nameOf(page).fill('first');
  await whilePaused(server, () => press(page, 'Create').then(() => nameOf(page).fill('second')));
  await see(page, 'No documents yet');
  await page.goBack();
  await press(page, 'New collection');
  assert.equal(await nameOf(page).inputValue(), 'second');
  await press(page, 'Cancel');

  await press(page, 'Delete');
  // On a busy machine, the browser's own `close` event comes only after the reply.
  await page.evaluate(() =>
    addEventListener('close', (event) => event.isTrusted && event.stopPropagation(), true));
  await whilePaused(server, async () => {
    await press(dialogOf(page), 'Delete');
    await page.keyboard.press('Escape');
    await editorOf(page).fill('"later"');
  });
  await see(page, 'This document was deleted while you were editing');
  await expectText(page, '"later"');
});

test('a paused server is said not to answer, in the list and in the charts', async (t) => {
  const server = await serverWith(t, { a: 1 });
  const page = await openConsole(t, server, '#/data/db/');
  await page.clock.install();
  await page.reload();
  const banner = page.getByText(SILENT);
  const dot = () => page.locator('.live')
    .evaluate((total) => getComputedStyle(total, '::before').backgroundColor);
  const green = await dot();
  await whilePaused(server, async () => {
    await skipUntil(page, 'the banner', () => banner.isVisible());
    assert.notEqual(await dot(), green);
    for (let i = 0; i < 10; i++) await page.clock.fastForward(10_000);
    assert.ok(await banner.isVisible());
  });
  await server.client.must('PUT /v1/db/b', 2);
  await expectRows(page, ['a', 'b']);
  await expectSoon(dot, green);

  await follow(page, 'Actors');
  const figures = async () => new Set(await page.locator('.latest b').allTextContents());
  await skipUntil(page, 'figures', async () => (await figures()).size > 1);
  await whilePaused(server, async () => {
    await skipUntil(page, 'the banner', () => banner.isVisible());
    await expectSoon(async () => [...await figures()], ['–']);
  });
  await skipUntil(page, 'figures', async () => (await figures()).size > 1);
  await banner.waitFor({ state: 'hidden' });
});

test('a proxy’s error page counts as no answer', async (t) => {
  const server = await serverWith(t, { a: 1 });
  const page = await openConsole(t, server, '#/data/db/a');
  await expectText(page, '1');
  await page.route(/\/v1\//, (route) =>
    route.fulfill({ status: 502, contentType: 'text/html', body: '<h1>Bad Gateway</h1>' }));
  await save(page, '2');
  await see(page, 'The server cannot be reached. Reconnecting');
  await page.unroute(/\/v1\//);
  await press(page, 'Save');
  await page.getByText('Reconnecting').waitFor({ state: 'hidden' });
  await expectSoon(() => stored(server, 'a'), 2);
});

test('what is typed during a save whose reply is lost stays as a draft', async (t) => {
  const server = await serverWith(t, { a: 1 });
  const page = await openConsole(t, server, '#/data/db/a');
  await expectText(page, '1');
  await page.route('**/v1/db/a', async (route) => {
    if (route.request().method() !== 'PUT') return route.fallback();
    await route.fetch();
    await editorOf(page).fill('1');
    return route.abort();
  });
  await save(page, '2');
  await see(page, 'In conflict');
  await expectText(page, '1');
});

test('a read that gets no answer is made again', async (t) => {
  const server = await serverWith(t, { a: 1 });
  const page = await openConsole(t, server);
  const failOnce = (url) => page.route(url, (route) => route.abort(), { times: 1 });
  await visit(page, '#/data/db/');
  await failOnce(/mode=index/);
  await press(page, 'Indexes');
  await see(dialogOf(page), 'None yet');

  // Without a stream, no event leads to another read.
  await page.route(/mode=subscribe/, () => {});
  await failOnce('**/v1/db/a');
  await visit(page, '#/data/db/a');
  await expectText(page, '1');
  await failOnce(/mode=history/);
  await follow(page, 'History');
  await see(page, 'Version 1');
});

test('a list is not shown as live while only its stream is held up', async (t) => {
  const server = await serverWith(t, { a: 1 });
  const page = await openConsole(t, server, '#/data/db/');
  await page.clock.install();
  await page.reload();
  const dot = page.locator('.live');
  await dot.waitFor();
  await page.route(/mode=subscribe/, () => {}, { times: 1 });
  await Promise.all([page.waitForRequest(/mode=subscribe/), leaveAndReturn(page)]);
  await expectRows(page, ['a']);
  assert.equal(await dot.count(), 0);
  await server.client.must('PUT /v1/db/b', 2);
  await skipUntil(page, 'another stream', () => dot.isVisible());
  await expectRows(page, ['a', 'b']);
});
