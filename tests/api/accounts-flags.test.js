// What --accounts and --apis turn on and off, and a server that has neither.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';

import {
  assertLive, credentials, expectStatus, identityOf, logIn, PASSWORD, signUp, startAccountServer,
  tokenless, withAccounts,
} from '../support/accounts.js';
import { assertFailed } from '../support/archive.js';
import { root } from '../support/build.js';
import { idNumbered, OWLS } from '../support/crud.js';
import { freshPath } from '../support/directories.js';
import { OadaSocket } from '../support/oada-socket.js';
import { restartServer, runCommand, startDurableServer, startServer } from '../support/server.js';
import { TOKENS } from '../support/tokens.js';
import { setPassword } from '../support/users.js';

const ID = idNumbered(1).toHexString();
const JSON_TYPE = { 'Content-Type': 'application/json' };

const REQUESTS = {
  v1: [['PUT /v1/db'], ['GET /v1/']],
  crud: [
    [`POST /crud/create/${OWLS}`, { _id: { $oid: ID } }],
    [`GET /version/history/list/${OWLS}/${ID}`],
  ],
  oada: [
    ['GET /.well-known/oada-configuration'], ['GET /bookmarks'], ['PUT /resources/nest', {}],
    ['GET /users/me'], ['POST /authorizations', { scope: 'all:all' }],
  ],
};

for (const [flags, served] of [
  [{}, ['v1']],
  [{ '--apis': 'v1,crud' }, ['v1', 'crud']],
  [{ '--apis': 'oada' }, ['oada']],
  [{ '--apis': 'v1,crud,oada' }, ['v1', 'crud', 'oada']],
  [{ '--accounts': null }, ['v1', 'crud', 'oada']],
]) {
  test(`with ${JSON.stringify(flags)}, the server serves ${served.join(', ')}`, async (t) => {
    const server = await startServer(t, withAccounts({ flags }));
    for (const [api, requests] of Object.entries(REQUESTS)) {
      for (const [line, body] of requests) {
        if (served.includes(api)) await server.client.must(line, body, { headers: JSON_TYPE });
        else await expectStatus(server, 404, line, { body, headers: JSON_TYPE });
      }
    }
    const opening = OadaSocket.open(t, server, { token: TOKENS.alice });
    if (served.includes('oada')) await (await opening).expect(200, 'get', '/bookmarks');
    else await assert.rejects(opening, /Unexpected server response: 40[14]/);
    for (const path of ['/auth', '/healthz', '/metrics', '/openapi.json', '/console/']) {
      await expectStatus(server, 200, `GET ${path}`);
    }
  });
}

test('under --accounts, what no rule allows is refused, even with no rule file', async (t) => {
  const server = await startAccountServer(t, { flags: { '--rules': null, '--apis': 'v1,crud' } });
  await server.client.must('PUT /v1/db/doc', {});
  const ann = await signUp(server, 'ann');
  for (const [line, body] of [
    ['GET /v1/db/doc'], ['PUT /v1/db/new', {}], ['DELETE /v1/db/doc'], ['PUT /v1/other'],
    ['DELETE /v1/db'], ['GET /v1/db/?mode=definition'], ['GET /metrics'], REQUESTS.crud[0],
  ]) {
    await expectStatus(server, 403, line, { ...ann, body, headers: JSON_TYPE });
    await expectStatus(server, 401, line, { token: null, body, headers: JSON_TYPE });
  }
  assert.deepEqual(await server.client.must('GET /v1/', '', ann), []);
  assert.deepEqual(await server.client.must('GET /v1/db/', '', ann), []);

  const rules = [{ match: '/*', read: true }];
  await server.client.must('PUT /v1/db/?mode=definition', { rules });
  await expectStatus(server, 200, 'GET /v1/db/doc', ann);
});

test('under --accounts, nothing new is named . or ..', async (t) => {
  const server = await startAccountServer(t);
  await server.client.must('PUT /v1/db/doc', {});
  for (const path of ['db%2F.', 'db%2F..', 'db/doc%2F.%2F']) {
    await expectStatus(server, 400, `PUT /v1/${path}`, { body: {} });
  }
});

test('with accounts, lasting data is open to every origin and host', async (t) => {
  const server = await startAccountServer(t, {}, startDurableServer);
  const page = tokenless('', { Origin: 'https://app.example', Host: 'db.example' });
  const options = { ...credentials('ann'), headers: page.headers };
  const reply = await expectStatus(server, 201, 'POST /auth/signup', options);
  assert.equal(reply.headers['access-control-allow-origin'], '*');
  for (const [path, method] of [
    ['signup', 'POST'], ['refresh', 'POST'], ['password', 'POST'], ['users/', 'GET'],
    ['users/ann', 'PUT'], ['users/ann/logins', 'DELETE'],
  ]) {
    const preflight = await expectStatus(server, 200, `OPTIONS /auth/${path}`, page);
    assert.match(preflight.headers['access-control-allow-methods'], new RegExp(method), path);
  }
});

test('without --accounts, a login is only a token, and the other routes are absent', async (t) => {
  const users = freshPath();
  await setPassword(users, 'carol', PASSWORD);
  for (const [flags, body] of [
    [{}, { username: 'carol' }], [{ '--users': users }, { username: 'carol', password: PASSWORD }],
  ]) {
    const server = await startServer(t, { flags });
    const before = Date.now();
    const login = await server.client.must('POST /auth', body, { token: null });
    assert.deepEqual(Object.keys(login), ['token']);
    const { username, roles, expiresAt } = await identityOf(server, login.token);
    assert.deepEqual([username, roles], ['carol', []]);
    assert.ok(expiresAt >= before + 3_600_000 && expiresAt <= Date.now() + 3_600_000);
    assert.equal((await identityOf(server, TOKENS.bob)).expiresAt, null);
    await expectStatus(server, 401, 'GET /auth', { token: null });

    for (const line of [
      'POST /auth/signup', 'POST /auth/refresh', 'POST /auth/password', 'GET /auth/users/',
      'PUT /auth/users/carol', 'DELETE /auth/users/carol/logins',
    ]) {
      for (const token of [login.token, null]) {
        const [reply, unknown] = await Promise.all([line, line.replace('/auth', '/other')].map(
          (each) => server.client.send(each, { token }),
        ));
        assert.equal(reply.status, unknown.status, line);
      }
    }
    await server.stop();
    assert.deepEqual(server.logged('no administrator'), []);
  }
});

test('accounts wait in the directory while the server runs without the flag', async (t) => {
  const users = freshPath();
  await setPassword(users, 'carol', PASSWORD);
  const first = await startAccountServer(t, { flags: { '--users': users } }, startDurableServer);
  const ann = await signUp(first, 'ann');
  const second = await restartServer(t, first, { '--accounts': null });
  await expectStatus(second, 401, 'POST /auth', credentials('ann'));
  await expectStatus(second, 401, 'GET /v1/', ann);
  const third = await restartServer(t, second, { '--accounts': 'closed' });
  await assertLive(third, await logIn(third, 'ann'));
  assert.match(second.lines.join(), /the data has accounts, but without --accounts/);
});

test('a stored directory opens with its accounts and its definition', async (t) => {
  const data = freshPath();
  fs.cpSync(`${root}/tests/fixtures/format-2-accounts`, data, { recursive: true });
  const server = await startServer(t, { flags: { '--data': data, '--accounts': 'closed' } });
  const { token } = await logIn(server, 'root');
  assert.deepEqual((await identityOf(server, token)).roles, ['admin']);
  for (const name of ['bob', 'cy']) {
    await expectStatus(server, 401, 'POST /auth', credentials(name));
  }
  const ann = await logIn(server, 'ann');
  assert.deepEqual((await server.client.must('GET /v1/db/a', '', ann)).doc, { n: 1 });
  await expectStatus(server, 403, 'DELETE /v1/db/a', ann);
});

test('a login from before --accounts ends, since no administrator could end it', async (t) => {
  const users = freshPath();
  await setPassword(users, 'carol', PASSWORD);
  const first = await startDurableServer(t, { flags: { '--users': users } });
  const carol = await logIn(first, 'carol');
  const second = await restartServer(t, first, { '--accounts': 'closed' });
  await expectStatus(second, 401, 'GET /auth', carol);
  await assertLive(second, await logIn(second, 'carol'));
});

test('a bad flag stops the start, and names the cause', async () => {
  const open = ['--accounts', 'open'];
  for (const [args, cause] of [
    [['--accounts', 'ajar'], /--accounts/],
    [[...open, '--apis', 'v1,graphql'], /--apis/],
    [[...open, '--user-rate', 'fast'], /--user-rate/],
    [[...open, '--user-streams', '-1'], /--user-streams/],
    [[...open, '--user-storage', 'much'], /--user-storage/],
    [[...open, '--signup-rate', '1.5'], /--signup-rate/],
  ]) {
    assertFailed(await runCommand(['-p', 0, '-s', 'schema.json', ...args]), cause);
  }
});
