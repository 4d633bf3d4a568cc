// The editor and history, with two pages side by side and restarts in between.
import assert from 'node:assert/strict';
import test from 'node:test';

import { restartServer, startDurableServer } from '../support/server.js';
import {
  dialogOf, editorOf, expectRows, expectSoon, expectText, follow, logIn, openConsole, press, pretty,
  save, schemaFlag, see, serverWith, stored,
} from './console.js';

const changedLines = async (scope) =>
  (await scope.locator('del, ins').allTextContents()).map((line) => line.trim());

test('digits, escapes and the order of keys survive an edit', async (t) => {
  const text = '{"b":9007199254740993,"2":1.50,"1":[1E400,-0.0],"meta":"\\u0000","n":1}';
  const server = await serverWith(t, { a: text });
  const page = await openConsole(t, server, '#/data/db/');
  await page.getByRole('gridcell', { name: '9007199254740993' }).click();
  await save(page, (await editorOf(page).inputValue()).replace('"n": 1', '"n": 2'));
  await see(page, /^Saved$/);
  const reply = await server.client.send('GET /v1/db/a');
  assert.ok(reply.text.includes(text.replace('"n":1', '"n":2')), reply.text);
});

test('a new document starts from the schema, and an error is marked at its place', async (t) => {
  const post = { type: 'post', text: '' };
  const server = await serverWith(t, { taken: post }, { flags: schemaFlag('chat') });
  const page = await openConsole(t, server, '#/data/db/?view=new');
  await press(page, 'post');
  await expectText(page, pretty(post));
  for (const [text, line, marked] of [
    [pretty({ ...post, text: 1 }), 3, '"text": 1'],
    [pretty({ ...post, reactions: { 'a, "b/~': ['x', 7] } }), 7, '7'],
    [pretty({ type: 'post' }), 1, '{'],
    ['{\n"🦉": oops}', 2, 'oops'],
  ]) {
    await editorOf(page).fill(text);
    await press(page, 'Create');
    await see(page, `Line ${line}.`);
    assert.equal(await page.locator('mark').textContent(), marked);
  }
  await editorOf(page).fill(pretty({ ...post, text: 'Who?' }));
  await page.getByLabel('Name').fill('taken');
  await press(page, 'Create');
  await see(page, 'Another document has this name');
  await page.getByLabel('Name').fill('');
  await press(page, 'Create');
  await see(page, 'Revision');
  assert.equal((await server.client.must('GET /v1/db/?mode=count')).count, 2);
});

test('two pages follow each other, and a conflict loses nothing', async (t) => {
  const server = await serverWith(t, { a: { n: 0 } });
  const alice = await openConsole(t, server, '#/data/db/a');
  const bob = await openConsole(t, server, '#/data/db/a', { user: 'bob' });
  await save(bob, '{"n":1}');
  await expectText(alice, pretty({ n: 1 }));
  await expectText(bob, pretty({ n: 1 }));

  const mine = pretty({ n: 'mine' });
  await editorOf(alice).fill(mine);
  await save(bob, '{"n":2}');
  await see(alice, 'bob changed this document');
  await press(alice, 'Save');
  await see(alice, 'Not saved, since the document has changed');
  assert.deepEqual(await stored(server, 'a'), { n: 2 });

  await alice.reload();
  await expectSoon(() => changedLines(alice), ['"n": 2', '"n": "mine"']);
  await expectText(alice, mine);
  await press(alice, 'Overwrite with mine');
  await expectText(bob, mine);

  await editorOf(alice).fill('"again"');
  await press(bob, 'Delete');
  await press(dialogOf(bob), 'Delete');
  await see(bob, 'No documents yet');
  await press(alice, 'Create it again');
  await expectRows(bob, ['a']);

  await editorOf(alice).fill('"regretted"');
  await press(alice, 'Discard');
  await press(dialogOf(alice), 'Discard');
  await expectText(alice, '"again"');
});

test('a large document opens only when asked to', async (t) => {
  const text = JSON.stringify('hoot '.repeat(110_000));
  const page = await openConsole(t, await serverWith(t, { a: text }), '#/data/db/a');
  await press(page, 'Open it anyway');
  assert.ok(await editorOf(page).inputValue() === text);
});

test('a delete spares a version that the user has not seen', async (t) => {
  const server = await serverWith(t, { a: 1 });
  const page = await openConsole(t, server, '#/data/db/a');
  await press(page, 'Delete');
  await server.client.must('PUT /v1/db/a', 2);
  await press(dialogOf(page), 'Delete');
  await see(dialogOf(page), 'If-Match does not hold');
});

test('two pages go on after a crash, with what was typed and what they missed', async (t) => {
  const old = await serverWith(t, { a: 1, b: 2 }, {}, startDurableServer);
  const alice = await openConsole(t, old, '#/data/db/a');
  const bob = await openConsole(t, old, '#/data/db/', { user: 'bob' });
  await expectRows(bob, ['a', 'b']);
  await editorOf(alice).fill('"typed"');

  await old.kill();
  await see(bob, 'Reconnecting');
  await press(alice, 'Save');
  await see(alice.locator('.editor'), 'cannot be reached');
  const server = await restartServer(t, old);
  await server.client.must('DELETE /v1/db/b');
  await server.client.must('PUT /v1/db/c', 3);
  await expectRows(bob, ['a', 'c']);
  await see(bob, 'b removed');
  await bob.getByText('Reconnecting').waitFor({ state: 'hidden' });

  await press(alice, 'Save');
  await see(bob.getByRole('grid'), 'typed');
});

test('a server that forgot its logins asks again, and the text stays', async (t) => {
  const old = await serverWith(t, { a: 1, b: 2 });
  const alice = await openConsole(t, old, '#/data/db/a');
  const bob = await openConsole(t, old, '#/data/db/', { user: 'bob' });
  await expectRows(bob, ['a', 'b']);
  await editorOf(alice).fill('"typed"');

  const server = await restartServer(t, old);
  await logIn(bob, 'bob');
  await see(bob, 'Nothing is here');
  await see(alice, 'Log in again');
  await logIn(alice, 'alice');
  await expectText(alice, '"typed"');
  await server.client.must('PUT /v1/db');
  await press(alice, 'Create it again');
  await expectRows(bob, ['a']);
  assert.equal(await stored(server, 'a'), 'typed');
});

test('history compares any two versions, reverts, and undoes a delete', async (t) => {
  const server = await serverWith(t, { a: { same: 0, n: 1 } });
  await server.client.must('PUT /v1/db/a', { same: 0, n: 2 });
  const page = await openConsole(t, server, '#/data/db/a');
  const expectChanges = (...lines) => expectSoon(() => changedLines(page), lines);
  async function revertTo(version) {
    await page.getByRole('button', { name: `Version ${version}` }).click();
    await press(page, 'Revert to this');
    await press(dialogOf(page), 'Revert');
  }
  await follow(page, 'History');
  await expectChanges('"n": 1', '"n": 2');
  await server.client.must('PUT /v1/db/a', { same: 0, n: 2, more: true });
  await expectChanges('"more": true');
  await page.getByLabel('compared with').selectOption('Version 1');
  await page.reload();
  await expectChanges('"n": 1', '"n": 2,', '"more": true');

  await revertTo(1);
  await see(page, 'Version 4');
  assert.deepEqual(await stored(server, 'a'), { same: 0, n: 1 });
  await server.client.must('DELETE /v1/db/a');
  await see(page, 'Deleted');
  await revertTo(2);
  await see(page, 'Version 6');
  assert.deepEqual(await stored(server, 'a'), { same: 0, n: 2 });
});

test('a restore names its version, however often the history was read meanwhile', async (t) => {
  const server = await serverWith(t, { a: 1 });
  await server.client.must('PUT /v1/db/a', 2);
  await server.client.must('DELETE /v1/db/a');
  const page = await openConsole(t, server, '#/data/db/a?view=history');
  await page.getByRole('button', { name: 'Version 2' }).click();
  // The second request shows that the reply to the first has been used.
  await page.waitForRequest(/mode=history/);
  await page.waitForRequest(/mode=history/);
  await press(page, 'Revert to this');
  assert.equal(await dialogOf(page).getByRole('heading').textContent(), 'Revert to version 2?');
  await press(dialogOf(page), 'Revert');
  await see(page, 'Version 4');
  assert.equal(await stored(server, 'a'), 2);
});
