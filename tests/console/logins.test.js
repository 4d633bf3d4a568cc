// A login ends or changes: its user loses nothing, and the next user inherits nothing.
import assert from 'node:assert/strict';
import test from 'node:test';

import { freshPath } from '../support/directories.js';
import { whilePaused } from '../support/proc.js';
import { startRuledServer } from '../support/rules.js';
import { mustRun } from '../support/server.js';
import {
  dialogOf, editorOf, endLogin, expectRows, expectSoon, expectText, follow, hashOf, logIn, nameOf,
  openConsole, openTab, press, recordRequests, save, schemaFlag, see, serverWith, tokenOf, visit,
} from './console.js';

const bannerOf = (scope) => scope.getByRole('region', { name: 'Log in again' });

/** All that the page shows or the browser keeps for it. */
const tracesIn = (page) => page.evaluate(() => JSON.stringify([
  document.documentElement.textContent, location.hash, { ...sessionStorage }, { ...localStorage },
  [...document.querySelectorAll('input, textarea')].map(({ value }) => value),
]));

/** Both may use /db/shared, and only alice /db/hidden. */
async function serverWithSecret(t) {
  const { server, admin } = await startRuledServer(t, [
    { match: '/db/**', users: ['alice'], read: true, write: true, admin: true },
    { match: '/db/shared/**', users: ['bob'], read: true, write: true },
  ]);
  await admin.must('PUT /v1/db/hidden', '"secret"');
  await admin.must('PUT /v1/db/shared', 1);
  return server;
}

test('typing goes on in the editor while the login expires', async (t) => {
  const server = await serverWith(t, { a: 1 }, { flags: { '--token-ttl': '3s' } });
  const page = await openConsole(t, server, '#/data/db/?view=new');
  const logins = [];
  page.on('request', (request) => request.url().endsWith('/auth') && logins.push(request));
  await editorOf(page).fill('1');
  await bannerOf(page).waitFor();
  await page.keyboard.type('2\nbob\n3');
  await expectText(page, '12\nbob\n3');
  assert.equal(logins.length, 0);
  assert.equal(await page.getByLabel('User name').inputValue(), 'alice');
});

test('the keyboard returns to the editor after a new login', async (t) => {
  const server = await serverWith(t, { a: 1 });
  const page = await openConsole(t, server, '#/data/db/a');
  await editorOf(page).fill('2');
  await endLogin(server, page);
  await logIn(page, 'alice');
  await page.keyboard.type('3');
  await expectText(page, '23');
});

test('every input keeps the keyboard, and its request waits for the same user', async (t) => {
  const server = await serverWith(t, { a: 1 });
  const page = await openConsole(t, server);
  for (const [hash, opener, label, key, outcome] of [
    ['#/data/db/a', null, 'Document as JSON', 'Control+s', /^Saved$/],
    ['#/data/db/a', 'New collection', 'Name', 'Enter', 'No documents yet'],
    ['#/data/db/', 'Indexes', 'Field', 'Enter', 'Delete the index on 123'],
    ['#/data/db/?view=new', null, 'Document as JSON', 'Control+s', /^Created \w+/],
  ]) {
    await visit(page, hash);
    if (opener) await press(page, opener);
    const input = page.getByLabel(label, { exact: true });
    await input.fill('12');
    await endLogin(server, page);
    await page.keyboard.type('3');
    await page.keyboard.press(key);
    await bannerOf(opener ? dialogOf(page) : page).waitFor();
    assert.ok(await input.evaluate((element) => element === document.activeElement), label);
    assert.equal(await input.inputValue(), '123');
    await logIn(page, 'alice');
    await see(page, outcome);
  }
  assert.deepEqual((await server.client.must('GET /v1/db/')).map(({ doc }) => doc), [123, 123]);
  assert.deepEqual(await server.client.must('GET /v1/db/a?mode=collections'), ['123']);
});

test('a delete that is cancelled while it waits for a login is not sent', async (t) => {
  const server = await serverWith(t, { a: 1 });
  const page = await openConsole(t, server, '#/data/db/a');
  await press(page, 'Delete');
  await endLogin(server, page);
  await press(dialogOf(page), 'Delete');
  await bannerOf(page).waitFor();
  const writes = recordRequests(page);
  await press(dialogOf(page), 'Cancel');
  await logIn(page, 'alice');
  await save(page, '2');
  await see(page, /^Saved$/);
  assert.deepEqual(writes, ['PUT /v1/db/a']);
});

test('the next user gets no draft, list or address of the last', async (t) => {
  const server = await serverWithSecret(t);
  const page = await openConsole(t, server, '#/data/db/?view=new');
  await nameOf(page).fill('secret');
  await follow(page, 'Data');
  await press(page, 'New database');
  await nameOf(page).fill('secret');
  await visit(page, '#/data/db/hidden');
  await editorOf(page).fill('"secret draft"');
  await page.reload();
  await visit(page, '#/data/db/?filter="secret"');
  await visit(page, '#/data/db/');
  await expectRows(page, ['hidden', 'shared']);

  await endLogin(server, page);
  await page.getByLabel('User name').fill('bob');
  await see(page, 'Another name discards what alice has not saved');
  await logIn(page, 'bob');
  assert.doesNotMatch(await tracesIn(page), /secret|hidden|alice/);
  await page.goBack();
  await expectSoon(() => hashOf(page), '#/');

  const [subscription] = await Promise.all([
    page.waitForRequest(/mode=subscribe/), visit(page, '#/data/db/'),
  ]);
  assert.doesNotMatch(subscription.url(), /since=/);
  await expectRows(page, ['shared']);
  await follow(page, 'New document');
  await expectText(page, '{}');
  assert.doesNotMatch(await tracesIn(page), /secret|hidden/);
  await follow(page, 'Data');
  await press(page, 'New database');
  assert.equal(await nameOf(page).inputValue(), '');
  await visit(page, '#/data/db/hidden');
  await see(page, 'You may not see this');
  assert.doesNotMatch(await tracesIn(page), /secret/);
});

test('no request that waits for a login is sent for the next user', async (t) => {
  const server = await serverWith(t, { a: 0 }, { flags: schemaFlag('any') });
  await server.client.must('PUT /v1/db/a', 1);
  const page = await openConsole(t, server, '#/', { user: 'user0' });
  let token;
  const writes = recordRequests(page, (request) =>
    request.method() !== 'GET' && request.headers().authorization !== `Bearer ${token}`);
  const requests = [
    ['#/data/db/a', () => press(page, 'Delete'), 'Delete'],
    ['#/data/db/a', () => editorOf(page).fill('2'), 'Save'],
    ['#/data/db/?view=new', () => editorOf(page).fill('2'), 'Create'],
    ['#/data/db/?sort=n', () => press(page, 'Indexes'), 'Add index'],
    ['#/', () => press(page, 'New database').then(() => nameOf(page).fill('new')), 'Create'],
    ['#/', () => see(page, 'Load sample data'), 'Load sample data'],
    ['#/data/db/a?view=history', async () => {
      await page.getByRole('button', { name: 'Version 1' }).click();
      await press(page, 'Revert to this');
    }, 'Revert'],
  ];
  const revision = async () => (await server.client.send('GET /v1/db/a')).headers.etag;
  const before = await revision();
  for (const [i, [hash, prepare, verb]] of requests.entries()) {
    await visit(page, hash);
    await prepare();
    token = await tokenOf(page);
    await endLogin(server, page);
    await page.getByRole('button', { name: verb, exact: true }).last().click();
    await logIn(page, `user${i + 1}`);
    await page.locator('.tile').first().waitFor();
    assert.equal(await page.getByRole('dialog').count(), 0);
    assert.deepEqual(writes, [], verb);
  }
  assert.equal(await revision(), before);
  assert.deepEqual(await server.client.must('GET /v1/'), ['db']);
});

test('a reply that comes after its user has logged out reaches nobody', async (t) => {
  const server = await serverWithSecret(t);
  const page = await openConsole(t, server, '#/data/db/?view=new');
  const held = page.waitForRequest((request) => request.method() === 'PUT');
  let release;
  await page.route('**/v1/db/secret', async (route) => {
    const response = await route.fetch();
    await new Promise((resolve) => (release = resolve));
    await route.fulfill({ response });
  });
  await nameOf(page).fill('secret');
  await press(page, 'Create');
  await expectSoon(() => Boolean(release), true);
  await press(page, 'Log out');
  await press(dialogOf(page), 'Log out');
  assert.doesNotMatch(await tracesIn(page), /secret|alice/);
  await logIn(page, 'bob');
  release();
  await (await held).response();
  await follow(page, 'db');
  await expectRows(page, ['shared']);
  assert.doesNotMatch(await tracesIn(page), /secret|alice/);
});

test('a login that is answered after a logout logs nobody in', async (t) => {
  const server = await serverWith(t, { a: 1 });
  const page = await openConsole(t, server, '#/data/db/a');
  await endLogin(server, page);
  await bannerOf(page).waitFor();
  await whilePaused(server, async () => {
    await press(page, 'Log in');
    await press(page, 'Log out');
  });
  await see(page, 'This server takes any name');
  assert.equal(await page.evaluate(() => sessionStorage['owldb.session']), undefined);
});

test('a logout ends that user’s logins in other tabs, whose drafts stay theirs', async (t) => {
  const server = await serverWithSecret(t);
  const first = await openConsole(t, server, '#/data/db/hidden');
  const url = first.url();
  const [second, away, bobs] = await Promise.all(
    ['alice', 'alice', 'bob'].map((user) => openTab(first.context(), url, user)),
  );
  for (const tab of [second, away]) await editorOf(tab).fill('"secret draft"');
  const token = await tokenOf(second);
  await away.goto(new URL('/healthz', url).href);

  await press(first, 'Log out');
  await see(second, 'Log in to OwlDB');
  assert.equal(hashOf(second), '#/');
  await second.keyboard.type('typing on\n');
  assert.equal(await second.getByLabel('User name').inputValue(), '');
  await second.getByLabel('User name').fill('Alice');
  await see(second, 'Another name discards what the last user has not saved');
  await expectSoon(async () => (await server.client.send('GET /v1/', { token })).status, 401);
  await away.goBack();
  await see(away, 'Log in to OwlDB');
  await logIn(away, 'bob');
  assert.doesNotMatch(await tracesIn(away), /secret|hidden|alice/);
  await logIn(second, 'alice');
  await expectText(second, '"secret draft"');
  await visit(bobs, '#/data/db/');
  await expectRows(bobs, ['shared']);
});

test('a page that the Back button restores shows and stores nothing of its own', async (t) => {
  const page = await openConsole(t, await serverWithSecret(t), '#/data/db/hidden');
  await editorOf(page).fill('"secret draft"');
  // Playwright turns the back/forward cache off, so its events are staged around a logout.
  const [shown] = await Promise.all([page.evaluate(() => {
    document.dispatchEvent(new Event('visibilitychange'));
    sessionStorage.clear();
    document.dispatchEvent(new Event('visibilitychange'));
    dispatchEvent(new PageTransitionEvent('pageshow', { persisted: true }));
    return document.body.textContent;
  }), page.waitForEvent('load')]);
  assert.equal(shown, '');
  await see(page, 'Log in to OwlDB');
  assert.doesNotMatch(await tracesIn(page), /secret/);
});

test('a new password and the removal of a user end the login, and the text stays', async (t) => {
  const users = freshPath();
  const setPassword = (user, input) => mustRun(['user', 'add', user, '--users', users], { input });
  await setPassword('alice', 'old');
  await setPassword('bob', 'other');
  const server = await serverWith(t, { a: 1 }, { flags: { '--users': users } });
  const page = await openConsole(t, server, '#/data/db/a', { user: null });
  async function logInWith(password) {
    await page.getByLabel('Password').fill(password);
    await press(page, 'Log in');
  }
  await page.getByLabel('User name').fill('alice');
  await logInWith('old');
  await editorOf(page).fill('2');

  await setPassword('alice', 'new');
  server.signal('SIGHUP');
  await bannerOf(page).waitFor();
  await press(page, 'Save');
  await logInWith('new');
  await see(page, /^Saved$/);
  await editorOf(page).fill('3');

  await mustRun(['user', 'remove', 'alice', '--users', users]);
  server.signal('SIGHUP');
  await logInWith('new');
  await see(bannerOf(page), /wrong/i);
  await expectText(page, '3');
});
