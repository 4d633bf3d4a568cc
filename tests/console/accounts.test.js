// The console under --accounts: the first administrator, and logging in.
import assert from 'node:assert/strict';
import test from 'node:test';

import {
  identityOf, PASSWORD, setupLink, signUp, startAccountServer, withAccounts,
} from '../support/accounts.js';
import { startServer } from '../support/server.js';
import { follow, hashOf, openConsole, press, see, tokenOf, visit } from './console.js';

const SETUP_TITLE = 'Create the first administrator';

const startUnadministered = (t) => startServer(t, withAccounts({ flags: { '--admin': null } }));

async function submit(page, verb, user, password = PASSWORD) {
  await page.getByLabel('User name').fill(user);
  await page.getByLabel('Password').fill(password);
  await press(page, verb);
}

const untilUser = (page, user) => page.locator('header .user', { hasText: user }).waitFor();

test("the log's link creates the first administrator, and leaves no code behind", async (t) => {
  const server = await startUnadministered(t);
  const { target, code } = await setupLink(server);
  const page = await openConsole(t, server, `..${target}`, { user: null });
  await see(page, SETUP_TITLE);
  assert.equal(hashOf(page), '#/');

  await submit(page, 'Create', 'root', 'short');
  await see(page.getByRole('alert'), /password/i);
  await submit(page, 'Create', 'root');
  await untilUser(page, 'root');
  assert.deepEqual((await identityOf(server, await tokenOf(page))).roles, ['admin']);
  const kept = await page.evaluate(() => JSON.stringify([
    window.navigation.entries().map(({ url }) => url), { ...sessionStorage }, { ...localStorage },
  ]));
  assert.ok(!kept.includes(code) && !kept.includes(PASSWORD), kept);
  await page.reload();
  await untilUser(page, 'root');
});

test('a wrong code is refused, and a tab that is logged in takes a code too', async (t) => {
  const server = await startUnadministered(t);
  await signUp(server, 'ann');
  const page = await openConsole(t, server, '#setup=wrong', { user: null });
  await submit(page, 'Create', 'root');
  await see(page.getByRole('alert'), /code/i);
  await press(page, 'Cancel');
  await submit(page, 'Log in', 'ann');
  await untilUser(page, 'ann');

  await visit(page, `#setup=${(await setupLink(server)).code}`);
  await submit(page, 'Create', 'root');
  await untilUser(page, 'root');
  assert.equal(hashOf(page), '#/');
});

test('an account logs in with its password, and again once its login has ended', async (t) => {
  const server = await startAccountServer(t);
  await signUp(server, 'ann');
  const page = await openConsole(t, server, '#/', { user: null });
  await submit(page, 'Log in', 'ann', 'not the password');
  await see(page.getByRole('alert'), /wrong/i);
  await submit(page, 'Log in', 'ann');
  await follow(page.getByRole('main'), 'db');
  await see(page, 'No documents yet');

  await server.client.must('DELETE /auth/users/ann/logins');
  await submit(page, 'Log in', 'ann');
  await page.getByLabel('User name').waitFor({ state: 'detached' });
  assert.equal((await identityOf(server, await tokenOf(page))).username, 'ann');
});
