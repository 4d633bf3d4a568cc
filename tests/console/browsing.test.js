// Logging in, sample data, the tree, names, the keyboard and the layout.
import assert from 'node:assert/strict';
import test from 'node:test';

import { freshPath } from '../support/directories.js';
import { Page } from '../support/markdown.js';
import { startRuledServer } from '../support/rules.js';
import { mustRun, startServer } from '../support/server.js';
import { Shell } from '../support/shell.js';
import {
  dialogOf, editorOf, expectRows, expectSoon, expectText, follow, hashOf, holdReplies, nameOf,
  openConsole, press, pretty, recordRequests, save, schemaFlag, see, serverWith, visit,
} from './console.js';

test('a password is asked for, a login outlives a reload, and logging out ends it', async (t) => {
  const users = freshPath();
  await mustRun(['user', 'add', 'alice', '--users', users], { input: 'hoot' });
  const server = await startServer(t, { flags: { '--users': users } });
  const page = await openConsole(t, server, '#/', { user: null });
  await page.getByLabel('User name').fill('alice');
  await page.getByLabel('Password').fill('wrong');
  await press(page, 'Log in');
  await page.getByRole('alert').waitFor();
  await page.getByLabel('Password').fill('hoot');
  const [login] = await Promise.all([
    page.waitForResponse('**/auth').then((reply) => reply.json()), press(page, 'Log in'),
  ]);
  await see(page, 'No databases yet');
  await page.reload();
  await see(page, 'No databases yet');
  await press(page, 'Log out');
  await see(page, 'Log in to OwlDB');
  await expectSoon(async () => (await server.client.send('GET /v1/', login)).status, 401);
});

for (const [schema, text] of [['chat', 'Who, who?'], ['example', 'Tyto'], ['any', 'Tyto']]) {
  test(`an empty server offers sample data that fits ${schema}.json`, async (t) => {
    const page = await openConsole(t, await startServer(t, { flags: schemaFlag(schema) }));
    await press(page, 'Load sample data');
    await see(page.getByRole('grid'), text);
  });
}

for (const order of [['sample', 'README'], ['README', 'sample']]) {
  test(`the ${order[0]} leaves room for the ${order[1]}`, async (t) => {
    const server = await startServer(t, { flags: schemaFlag('chat') });
    const page = await openConsole(t, server);
    const steps = {
      async sample() {
        await page.reload();
        await press(page, 'Load sample data');
        await see(page.getByRole('grid'), 'Who, who?');
      },
      async README() {
        const [shell, readme] = [new Shell(t, server), new Page('README.md')];
        await shell.run(readme.take('Try it', 'sh') + readme.take('Try it', 'sh'));
        await shell.untilShown(readme.take('Try it', 'text'));
      },
    };
    for (const step of order) await steps[step]();
    assert.deepEqual(await server.client.must('GET /v1/'), ['chat', 'sample-chat']);
  });
}

test('a schema that no sample fits is said to, and nothing is left behind', async (t) => {
  const server = await startServer(t, { files: { 'schema.json': { type: 'array' } } });
  const page = await openConsole(t, server);
  // The view and the tree both list a sample's database, and learn of it after it has gone.
  const listings = await holdReplies(page, '**/v1/', (names) => names.length > 0);
  await page.route(/mode=transaction/, async (route) => {
    await listings.untilHeld(2);
    await route.fallback();
  });
  await press(page, 'Try sample data');
  const refusal = page.getByText('None of the sample data fits');
  await refusal.waitFor();
  await listings.release();
  assert.ok(await refusal.isVisible());
  assert.deepEqual(await server.client.must('GET /v1/'), []);
});

test('any name can be created, shown as text, reloaded and deleted', async (t) => {
  const server = await serverWith(t);
  const page = await openConsole(t, server);
  const markup = '<img src=x onerror=alert(1)>';
  for (const name of ['..', `100% ?#&+'é ${markup}`]) {
    await follow(page, 'Data');
    await press(page, 'New database');
    await dialogOf(page).getByLabel('Name').fill(name);
    await press(page, 'Create');
    await follow(page, 'New document');
    await page.getByLabel('Name').fill(name);
    await editorOf(page).fill(JSON.stringify({ [markup]: markup }));
    await press(page, 'Create');
    await press(page, 'New collection');
    await dialogOf(page).getByLabel('Name').fill(name);
    await press(page, 'Create');
    await see(page, 'No documents yet');
    await page.reload();
    await expectSoon(() => page.getByRole('treeitem', { name, exact: true }).count(), 3);
    await page.getByRole('treeitem', { name, exact: true }).first().click();
    await expectRows(page, [name]);
    assert.equal(await page.getByRole('gridcell').first().textContent(), markup);
    assert.equal(await page.locator('main img, aside img').count(), 0);

    await press(page, 'Delete');
    await press(dialogOf(page), 'Cancel');
    assert.ok((await server.client.must('GET /v1/')).includes(name));
    await press(page, 'Delete');
    await press(dialogOf(page), 'Delete');
    await page.getByRole('heading', { name: 'Databases', level: 1 }).waitFor();
    assert.deepEqual(await server.client.must('GET /v1/'), ['db']);
  }
});

for (const names of [['db', '.', '..', '.'], ['.', '..', '.', '..']]) {
  test(`no request about /${names.join('/')} goes to another path`, async (t) => {
    const server = await serverWith(t);
    const [database, parent, collection, document] = names
      .map((_, i) => `/v1/${names.slice(0, i + 1).join('/')}`);
    await server.client.send(`PUT ${database}`);
    await server.client.must(`PUT ${parent}`, 0);
    await server.client.must(`PUT ${collection}/`);
    const page = await openConsole(t, server, `#/data/${names.slice(0, 3).join('/')}/`);
    const [writes, reads] = [recordRequests(page), recordRequests(page, () => true)];
    async function confirm(label, verb) {
      await press(page, label);
      await press(dialogOf(page), verb);
    }

    await follow(page, 'New document');
    await nameOf(page).fill(names[3]);
    await press(page, 'Create');
    await see(page, 'Revision');
    await save(page, '2');
    await see(page, /^Saved$/);
    await follow(page, 'History');
    await page.getByRole('button', { name: 'Version 1' }).click();
    await confirm('Revert to this', 'Revert');
    await see(page, 'Version 3');
    await follow(page, 'Document');
    await confirm('Delete', 'Delete');
    await see(page, 'No documents yet');
    await press(page, 'Indexes');
    await page.getByLabel('Field').fill('n');
    await press(page, 'Add index');
    await confirm('Delete the index on n', 'Delete');
    await see(dialogOf(page), 'None yet');
    await press(page, 'Close');
    await confirm('Delete', 'Delete');
    await expectText(page, '0');

    assert.deepEqual(writes.map(decodeURIComponent), [
      ...['PUT', 'PUT', 'POST', 'DELETE'].map((method) => `${method} ${document}`),
      ...['PUT', 'DELETE', 'DELETE'].map((method) => `${method} ${collection}/`),
    ]);
    assert.deepEqual(
      new Set(reads.map((line) => decodeURIComponent(line.split(' ')[1]))),
      new Set(['/v1/', `${database}/`, parent, `${collection}/`, document]),
    );
  });
}

test('the tree, the list and the editor work by keyboard', async (t) => {
  const server = await serverWith(t, { a: 1, b: 2, 'b/col/': '', 'b/col/x': 3, 'b/col/y': 4 });
  const page = await openConsole(t, server);
  const type = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  const item = (name) => page.getByRole('treeitem', { name, exact: true });
  await item('db').focus();
  await type('ArrowRight');
  await item('b').waitFor();
  await type('End', 'ArrowRight');
  await item('col').waitFor();
  await type('ArrowDown', 'Enter');
  await expectRows(page, ['x', 'y']);
  await page.getByRole('button', { name: 'Apply' }).focus();
  await type('Tab', 'ArrowDown', 'ArrowDown', 'Enter');
  await expectText(page, '4');
  assert.equal(hashOf(page), '#/data/db/b/col/y');
  await editorOf(page).focus();
  await type('Control+a', '[', 'Enter', '5', ']');
  await expectText(page, '[\n  5]');
  await type('Control+s');
  await expectText(page, '[5]');
});

test('every view fits a narrow screen, and the theme can be switched', async (t) => {
  const name = 'long'.repeat(40);
  const server = await serverWith(t, { [name]: { [name]: name } });
  const page = await openConsole(t, server, '#/', { viewport: { width: 340, height: 640 } });
  for (const [hash, part] of [
    ['#/', '.tile'], ['#/data/db/', '.rows .row'], ['#/data/db/?view=new', '.editor'],
    [`#/data/db/${name}`, 'dd'], [`#/data/db/${name}?view=history`, '.diff'], ['#/actors', '.plot'],
  ]) {
    await visit(page, hash);
    await page.locator(part).first().waitFor();
    const spills = await page.locator('html, main')
      .evaluateAll((all) => all.some((element) => element.scrollWidth > element.clientWidth));
    assert.equal(spills, false, hash);
  }
  await press(page, 'Menu');
  await page.getByRole('treeitem', { name }).click();
  await expectText(page, pretty({ [name]: name }));

  const ground = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  const light = await ground();
  await press(page, 'Switch theme');
  await page.reload();
  await editorOf(page).waitFor();
  assert.notEqual(await ground(), light);
});

test('what is missing, malformed or forbidden is said to be', async (t) => {
  const { server, admin } = await startRuledServer(t, [{ match: '/db/**', read: true }]);
  await admin.must('PUT /v1/db/a', { n: 1 });
  const page = await openConsole(t, server);
  for (const [hash, text] of [
    ['#/data/db/a/absent/', 'Nothing is here'],
    ['#/data/db/absent', 'There is no such document'],
    ['#/data/%E0', 'There is no such page'],
    ['#/data/db/?filter=x', 'The filter is not valid JSON'],
    ['#/data/db/?filter={"n":2}', 'Nothing matches'],
    ['#/actors', 'You may not see this'],
    ['#/data/db/a', 'Revision'],
  ]) {
    await visit(page, hash);
    await see(page, text);
  }
  await editorOf(page).fill('2');
  await press(page, 'Save');
  await page.locator('.editor').getByRole('alert').waitFor();
  await expectText(page, '2');
});

test('the actors page charts each kind, and counts requests and subscribers', async (t) => {
  const server = await serverWith(t);
  const page = await openConsole(t, server, '#/actors');
  const stream = await server.client.subscribe('/v1/db/');
  await see(page, '1 watching');
  stream.close();
  await see(page, '0 watching');
  for (const kind of ['connection', 'token', 'resolver', 'subscription', 'journal']) {
    assert.equal(await page.getByRole('region', { name: kind }).getByRole('figure').count(), 4);
  }
  await see(page.getByRole('region', { name: 'server' }), /[1-9][\d.]* a second/);
  await see(page.getByRole('region', { name: 'connection' }), /\d [µm]?s median/);
});
