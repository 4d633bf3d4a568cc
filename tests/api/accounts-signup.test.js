// Signing up: which names and passwords are taken, and which are not.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';

import {
  assertLive, credentials, expectProblem, expectStatus, identityOf, logIn, PASSWORD, SHARED_DB,
  signUp, startAccountServer, tokenless, userPath, withAccounts,
} from '../support/accounts.js';
import { lines, mustImport } from '../support/archive.js';
import { inParallel } from '../support/counts.js';
import { freshPath } from '../support/directories.js';
import { restartServer, startDurableServer, startServer } from '../support/server.js';
import { reloadUsers, setPassword } from '../support/users.js';

const SIGN_UP = 'POST /auth/signup';
const HOUR_MS = 3_600_000;

async function assertReserved(server, ...names) {
  for (const name of names) {
    await expectProblem(server, [409, 'already_exists'], SIGN_UP, credentials(name));
  }
}

const namesOn = async ({ client }) => (
  (await client.must('GET /auth/users/')).map(({ username }) => username)
);

test('a sign-up answers as a login does, and its user has no role', async (t) => {
  const server = await startAccountServer(t);
  const before = Date.now();
  const { json, headers } = await expectStatus(server, 201, SIGN_UP, credentials('Zoë Owl'));
  const { token, expiresAt } = json;
  assert.deepEqual(Object.keys(json), ['token', 'expiresAt', 'refreshToken']);
  assert.equal(headers['cache-control'], 'no-store');
  assert.ok(Number.isInteger(expiresAt), `${expiresAt}`);
  assert.ok(expiresAt >= before + HOUR_MS && expiresAt <= Date.now() + HOUR_MS, `${expiresAt}`);
  assert.deepEqual(await identityOf(server, token), { username: 'Zoë Owl', roles: [], expiresAt });

  await server.client.must('PUT /v1/db/doc', {}, { token });
  assert.equal((await server.client.must('GET /v1/db/doc')).meta.createdBy, 'Zoë Owl');
  await assertLive(server, await logIn(server, 'Zoë Owl'));
});

test('a malformed name is 400', async (t) => {
  const server = await startAccountServer(t);
  for (const name of [
    '', 'a/b', 'a:b', 'jwt:ann', '(anonymous)', '(expiry)', 'a(b', 'a)b', 'a[b', 'a]b', 'a{b',
    'a}b', 'a\nb', 'a\0b', 'a\x7fb', 'a\u0085b', '.', '..', '....', ' ann', 'ann ', 'ann\u00a0',
    'a\u0378', 'x'.repeat(257), 'é'.repeat(129),
  ]) {
    await expectProblem(server, [400, 'invalid_request'], SIGN_UP, credentials(name));
  }
  assert.deepEqual(await namesOn(server), []);
});

test('other names are taken as they are typed', async (t) => {
  const server = await startAccountServer(t);
  for (const name of ['ann+owls@example.com', '.a.', '100% 梟?', 'é'.repeat(128)]) {
    const { token } = await signUp(server, name);
    assert.equal((await identityOf(server, token)).username, name);
    assert.equal((await server.client.must(`GET ${userPath(name)}`)).username, name);
  }
});

test('a password has 8 to 1,024 bytes, all of which count', async (t) => {
  const server = await startAccountServer(t);
  for (const password of ['', '1234567', 'ééé', 'x'.repeat(1025), 'é'.repeat(513)]) {
    const { json } = await expectStatus(server, 400, SIGN_UP, credentials('ann', password));
    assert.match(json, /password/i);
  }
  await signUp(server, 'ann', 'éééé');
  const longest = `\0${'x'.repeat(1023)}`;
  await signUp(server, 'cy', longest);
  await expectStatus(server, 401, 'POST /auth', credentials('cy', `${longest.slice(0, -1)}y`));
  await logIn(server, 'cy', longest);
});

test('a body of another shape is 400, so nobody asks for a role', async (t) => {
  const server = await startAccountServer(t);
  const ann = { username: 'ann', password: PASSWORD };
  for (const body of [
    '', '{"username":', [], { username: 'ann' }, { password: PASSWORD }, { ...ann, username: 7 },
    { ...ann, password: 12345678 }, { ...ann, roles: ['admin'] }, { ...ann, setup: true },
  ]) {
    await expectStatus(server, 400, SIGN_UP, tokenless(body));
  }
  assert.deepEqual(await namesOn(server), []);
});

test('a name is taken in every case and Unicode form, also after a crash', async (t) => {
  const first = await startAccountServer(t, {}, startDurableServer);
  const login = await signUp(first, 'Zo\u00eb');
  await signUp(first, 'straße');
  const variants = ['Zo\u00eb', 'zo\u00eb', 'ZO\u00cb', 'Zoe\u0308', '\uff3ao\u00eb', 'STRASSE'];
  await assertReserved(first, ...variants);
  await first.kill();

  const second = await restartServer(t, first);
  await assertReserved(second, ...variants);
  await assertLive(second, login, await logIn(second, 'Zo\u00eb'), await signUp(second, 'Zoe'));
});

test('of several sign-ups under one name at once, one wins', async (t) => {
  const server = await startAccountServer(t);
  const names = ['ann', 'ann', 'Ann', 'ANN'];
  const attempt = (index) => credentials(names[index], `password ${index}`);
  const replies = await inParallel(4, (index) => server.client.send(SIGN_UP, attempt(index)));
  const statuses = replies.map(({ status }) => status);
  assert.deepEqual([...statuses].sort(), [201, 409, 409, 409]);
  const winner = statuses.indexOf(201);
  assert.deepEqual(await namesOn(server), [names[winner]]);
  await expectStatus(server, 200, 'POST /auth', attempt(winner));
});

test("a deleted account's name stays reserved", async (t) => {
  const first = await startAccountServer(t, {}, startDurableServer);
  const { token } = await signUp(first, 'ann');
  await expectStatus(first, 204, 'DELETE /auth/users/ann', { token });
  await assertReserved(first, 'ann', 'Ann');
  await assertReserved(await restartServer(t, first), 'ann', 'Ann');
});

test('the names in flags and files are reserved, from when they are read', async (t) => {
  const [users, rules] = [freshPath(), freshPath()];
  const writeRules = (...names) => (
    fs.writeFileSync(rules, JSON.stringify([{ ...SHARED_DB, users: names }]))
  );
  await setPassword(users, 'carol', PASSWORD);
  writeRules('dave');
  const server = await startAccountServer(t, {
    flags: { '--users': users, '--rules': rules, '--admin': null, '--config': 'config.json' },
    files: { 'config.json': { admin: ['alice', 'root'] } },
  });
  for (const name of ['import', 'bob', 'carol', 'dave', 'root']) {
    await assertReserved(server, name, name.toUpperCase());
  }

  await setPassword(users, 'erin', PASSWORD);
  writeRules('dave', 'fay');
  await reloadUsers(server);
  await server.until('the rules', () => (
    server.logged('reloaded').some(({ what }) => what === 'rules')
  ));
  await assertReserved(server, 'erin', 'Erin', 'fay', 'Fay');
});

test("the names in a definition's rules are reserved", async (t) => {
  const first = await startAccountServer(t, {}, startDurableServer);
  const rules = [{ match: '/**', users: ['auditor'], read: true }];
  await first.client.must('PUT /v1/db/?mode=definition', { rules });
  await assertReserved(first, 'auditor', 'Auditor');
  await assertReserved(await restartServer(t, first), 'auditor', 'Auditor');
});

test('whoever wrote before there were accounts keeps their name', async (t) => {
  const first = await startDurableServer(t);
  const writes = {
    founder: ['PUT /v1/db'],
    creator: ['PUT /v1/db/doc', 1],
    overwritten: ['PUT /v1/db/doc', 2],
    modifier: ['PUT /v1/db/doc', 3],
    collector: ['PUT /v1/db/doc/posts/'],
    deleted: ['PUT /v1/db/gone', 1],
  };
  for (const [name, [line, body]] of Object.entries(writes)) {
    await first.client.must(line, body, { token: await first.client.login(name) });
  }
  await first.client.must('DELETE /v1/db/gone');

  const second = await restartServer(t, first, { '--accounts': 'open' });
  await assertReserved(second, ...Object.keys(writes), 'Creator');
  await signUp(second, 'newcomer');
  await assertReserved(await restartServer(t, second), ...Object.keys(writes));
});

test('the authors of imported documents keep their names', async (t) => {
  const first = await startAccountServer(t, {}, startDurableServer);
  await signUp(first, 'ann');
  await first.stop();
  const meta = { createdAt: 1, createdBy: 'carol', lastModifiedAt: 2, lastModifiedBy: 'dave' };
  await mustImport(first.data, [], lines({ path: '/db/doc', doc: {}, meta }));
  await assertReserved(await restartServer(t, first), 'carol', 'Dave');
});

test('an author who has left the user file keeps their name', async (t) => {
  const users = freshPath();
  await setPassword(users, 'carol', PASSWORD);
  const server = await startAccountServer(t, { flags: { '--users': users } });
  await server.client.must('PUT /v1/db/doc', {}, await logIn(server, 'carol'));
  fs.writeFileSync(users, '{}');
  await reloadUsers(server);
  await assertReserved(server, 'carol');
});

test('a login from before there were accounts does not pass for one', async (t) => {
  const first = await startDurableServer(t);
  const token = await first.client.login('ann');
  const second = await restartServer(t, first, { '--accounts': 'open' });
  await expectStatus(second, 401, 'GET /auth', { token });
  await signUp(second, 'ann');
  await expectStatus(second, 401, 'GET /auth', { token });
});

test('while sign-up is closed, only an administrator makes accounts', async (t) => {
  const server = await startServer(t, withAccounts({ flags: { '--accounts': 'closed' } }));
  await expectProblem(server, [403, 'forbidden'], SIGN_UP, credentials('ann'));
  await expectStatus(server, 201, 'PUT /auth/users/ann', { body: { password: PASSWORD } });
  await logIn(server, 'ann');
  await expectStatus(server, 403, SIGN_UP, credentials('ann'));
});
