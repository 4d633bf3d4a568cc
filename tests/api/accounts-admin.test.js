// /auth/users/: what administrators do to accounts, and what that does to tokens and streams.
import assert from 'node:assert/strict';
import { test } from 'node:test';

import {
  assertEnded, assertLive, credentials, expectProblem, expectStatus, identityOf, logIn,
  NEW_PASSWORD, PASSWORD, refresh, SHARED_DB, signUp, startAccountServer, userPath,
} from '../support/accounts.js';
import { inParallel, numbered, range } from '../support/counts.js';
import { freshPath } from '../support/directories.js';
import { revisionOf } from '../support/history.js';
import { OadaSocket } from '../support/oada-socket.js';
import { allowing, BARN, FARM, hookTo, startMock } from '../support/oada-sync.js';
import { Oada, OWN } from '../support/oada.js';
import { restartServer, startDurableServer } from '../support/server.js';
import { summary } from '../support/sse.js';
import { TOKENS } from '../support/tokens.js';
import { setPassword } from '../support/users.js';
import { until } from '../support/wait.js';

const ANN = '/auth/users/ann';
const WITH_OADA = { '--apis': 'v1,oada' };

const put = (server, status, name, body) => (
  expectStatus(server, status, `PUT ${userPath(name)}`, { body })
);

test('PUT makes an account, and later changes only what it names', async (t) => {
  const first = await startAccountServer(t, {}, startDurableServer);
  const before = Date.now();
  const made = await put(first, 201, 'Zoë Owl', { password: PASSWORD, roles: ['editor'] });
  const uri = userPath('Zoë Owl');
  assert.deepEqual(made.json, { uri });
  const { createdAt, ...account } = await first.client.must(`GET ${uri}`);
  assert.deepEqual(account, { username: 'Zoë Owl', roles: ['editor'], disabled: false });
  assert.ok(createdAt >= before && createdAt <= Date.now(), `${createdAt}`);

  assert.deepEqual((await put(first, 200, 'Zoë Owl', { disabled: true })).json, { uri });
  await put(first, 200, 'Zoë Owl', { roles: ['editor', 'judge'] });
  await first.kill();
  const second = await restartServer(t, first);
  assert.deepEqual(
    await second.client.must('GET /auth/users/'),
    [{ username: 'Zoë Owl', roles: ['editor', 'judge'], disabled: true, createdAt }],
  );
  await put(second, 200, 'Zoë Owl', { disabled: false });
  const { token } = await logIn(second, 'Zoë Owl');
  assert.deepEqual((await identityOf(second, token)).roles, ['editor', 'judge']);
});

test('a mistaken request changes no account', async (t) => {
  const server = await startAccountServer(t);
  const login = await signUp(server, 'ann');
  const before = await server.client.must('GET /auth/users/');
  for (const body of [
    '{"roles":', [], { password: 'short' }, { password: 12345678 }, { roles: 'admin' },
    { roles: [1] }, { disabled: 'yes' }, { disabled: true, role: 'admin' }, { username: 'cy' },
  ]) {
    await put(server, 400, 'ann', body);
  }
  for (const name of ['a:b', '(anonymous)', 'a\nb']) {
    await put(server, 400, name, { password: PASSWORD });
  }
  await put(server, 400, 'jwt:ann', { password: PASSWORD });
  await put(server, 409, 'Ann', { password: PASSWORD });
  for (const line of ['GET /auth/users/cy', 'DELETE /auth/users/cy']) {
    await expectProblem(server, [404, 'not_found'], line);
  }
  await expectStatus(server, 405, `POST ${ANN}`, { body: {} });
  assert.deepEqual(await server.client.must('GET /auth/users/'), before);
  await assertLive(server, login);
});

test('the list is in order of name, and in pages of at most 1,000', async (t) => {
  const server = await startAccountServer(t);
  // A provider's users have no password to hash.
  const names = range(1002).map((n) => `jwt:${numbered(n)}+é`);
  await inParallel(6, async (lane) => {
    for (const name of names.filter((_, n) => n % 6 === lane)) {
      await put(server, 201, name, { roles: [] });
    }
  });
  await server.client.must(`DELETE ${userPath(names.splice(1, 1)[0])}`);

  async function pagesFrom(target) {
    const { json, headers } = await expectStatus(server, 200, `GET ${target}`);
    const page = json.map(({ username }) => username);
    assert.equal('link' in headers, 'owl-after' in headers);
    if (!headers.link) return [page];
    const [, next] = headers.link.match(/^<(.*)>; rel="next"$/);
    return [page, ...await pagesFrom(next)];
  }
  const cut = (size) => range(Math.ceil(names.length / size))
    .map((n) => names.slice(n * size, (n + 1) * size));
  assert.deepEqual(await pagesFrom('/auth/users/'), cut(1000));
  assert.deepEqual(await pagesFrom('/auth/users/?limit=400'), cut(400));

  const after = (await server.client.send('GET /auth/users/?limit=2')).headers['owl-after'];
  const [third] = await server.client.must(`GET /auth/users/?limit=1&after=${after}`);
  assert.equal(third.username, names[2]);
  for (const limit of ['x', '-1']) {
    await expectStatus(server, 400, `GET /auth/users/?limit=${limit}`);
  }
});

test('others may do none of it, whatever the rules give them, but delete themselves', async (t) => {
  const files = { 'rules.json': [{ match: '/**', read: true, write: true, admin: true }] };
  const server = await startAccountServer(t, { files });
  const [ann, cy] = [await signUp(server, 'ann'), await signUp(server, 'cy')];
  const before = await server.client.must('GET /auth/users/');
  for (const [line, body] of [
    ['GET /auth/users/'], ['GET /auth/users/cy'], ['GET /auth/users/nobody'],
    [`PUT ${ANN}`, { roles: ['admin'] }], [`PUT ${ANN}`, { password: NEW_PASSWORD }],
    ['PUT /auth/users/cy', { disabled: true }], ['PUT /auth/users/new', { password: PASSWORD }],
    ['DELETE /auth/users/cy'], ['DELETE /auth/users/nobody'], ['DELETE /auth/users/cy/logins'],
    [`DELETE ${ANN}/logins`],
  ]) {
    await expectProblem(server, [403, 'forbidden'], line, { ...ann, body });
    await expectProblem(server, [401, 'unauthorized'], line, { token: null, body });
  }
  assert.deepEqual(await server.client.must('GET /auth/users/'), before);

  await expectStatus(server, 204, `DELETE ${ANN}`, ann);
  await assertEnded(server, ann);
  await assertLive(server, cy);
  assert.deepEqual(await server.client.must('GET /auth/users/'), before.slice(1));
});

test('the role admin allows everything, from the next request until it is taken', async (t) => {
  const server = await startAccountServer(t);
  const ann = await signUp(server, 'ann');
  await server.client.must('PUT /v1/private');
  await server.client.must('PUT /v1/private/?mode=definition', { rules: [] });
  const requests = [
    ['GET /auth/users/'], ['GET /metrics'], ['PUT /v1/private/doc', {}], ['GET /v1/private/doc'],
    ['GET /v1/private/?mode=definition'], ['PUT /v1/other'], ['DELETE /v1/other'],
  ];
  async function assertRefused() {
    for (const [line, body] of requests) await expectStatus(server, 403, line, { ...ann, body });
  }
  await assertRefused();
  await put(server, 200, 'ann', { roles: ['admin'] });
  assert.deepEqual((await identityOf(server, ann.token)).roles, ['admin']);
  for (const [line, body] of requests) {
    assert.ok((await server.client.send(line, { ...ann, body })).status < 300, line);
  }
  await put(server, 200, 'ann', { roles: [] });
  await assertRefused();
});

test('a change of roles reaches an open stream, which stays open', async (t) => {
  const rules = [
    { match: '/db/notice', read: true }, { match: '/db/*', roles: ['editor'], read: true },
  ];
  const server = await startAccountServer(t, { files: { 'rules.json': rules } });
  const { client } = server;
  const ann = await signUp(server, 'ann');
  await client.must('PUT /v1/db/draft', 1);
  const stream = await client.subscribe('/v1/db/?ids=revision', ann);
  assert.deepEqual((await stream.takeOpening()).map(summary), ['reset', 'ready']);

  await put(server, 200, 'ann', { roles: ['editor'] });
  assert.deepEqual((await stream.take(1)).map(summary), ['update /draft']);
  await put(server, 200, 'ann', { roles: [] });
  const later = revisionOf(await client.send('PUT /v1/db/draft', { body: 2 }));
  await client.must('PUT /v1/db/notice', 1);
  const events = await stream.take(2);
  assert.deepEqual(events.map(summary), ['delete /draft', 'update /notice']);
  assert.ok(Number(events[0].id) < later);
});

// `endsOada` says whether scoped tokens end too. `undo` lets ann log in again.
const ENDINGS = {
  'ending their logins': { end: [204, `DELETE ${ANN}/logins`], endsOada: false },
  'a new password': { end: [200, `PUT ${ANN}`, { password: PASSWORD }], endsOada: false },
  'disabling them': {
    end: [200, `PUT ${ANN}`, { disabled: true }], endsOada: true, undo: [200, { disabled: false }],
  },
  'deleting them': {
    end: [204, `DELETE ${ANN}`], endsOada: true, undo: [201, { password: PASSWORD }],
  },
};

for (const [name, { end: [status, line, body], endsOada, undo }] of Object.entries(ENDINGS)) {
  test(`${name} ends a user's tokens, streams and watches for good`, async (t) => {
    const server = await startAccountServer(t, { flags: WITH_OADA }, startDurableServer);
    const { client } = server;
    const logins = [await signUp(server, 'ann'), await refresh(server, await logIn(server, 'ann'))];
    const cy = await signUp(server, 'cy');
    const scoped = await new Oada(client, logins[0].token).scoped('all:all');
    const narrower = await scoped.scoped('all:read');
    async function watch(user) {
      const socket = await OadaSocket.open(t, server, user);
      const id = await socket.watch('/bookmarks');
      return () => socket.take(id);
    }
    const [nextOfLogin, nextOfScoped] = [await watch(logins[1]), await watch(scoped)];
    const [cysStream, ...streams] = await Promise.all(
      [cy, ...logins].map((login) => client.subscribe('/v1/db/', login)),
    );
    async function assertOver(at) {
      await assertEnded(at, ...logins);
      for (const { token } of [scoped, narrower]) {
        await expectStatus(at, endsOada ? 401 : 200, 'GET /bookmarks', { token });
      }
      await assertLive(at, cy);
    }

    await expectStatus(server, status, line, { body });
    await client.must('PUT /v1/db/later', {});
    await assertOver(server);
    await cysStream.take(1);
    for (const stream of streams) {
      await stream.untilClosed();
      assert.deepEqual(stream.events, []);
    }
    assert.equal((await nextOfLogin()).status, 401);
    if (!endsOada) await scoped.put('/bookmarks/n', 1);
    assert.equal((await nextOfScoped()).status, endsOada ? 401 : undefined);

    if (undo) {
      await expectProblem(server, [401, 'invalid_credentials'], 'POST /auth', credentials('ann'));
      await put(server, undo[0], 'ann', undo[1]);
    }
    await assertLive(server, await logIn(server, 'ann'));
    await assertOver(server);
    await assertOver(await restartServer(t, server));
  });
}

test('an account that only gave roles lets nobody in once its user is gone', async (t) => {
  const first = await startAccountServer(t, { flags: WITH_OADA }, startDurableServer);
  await put(first, 201, 'bob', { roles: ['editor'] });
  const { token } = await new Oada(first.client, TOKENS.bob).scoped('all:all');
  await expectStatus(first, 200, 'GET /bookmarks', { token });
  const second = await restartServer(t, first, { '-t': null });
  await expectStatus(second, 401, 'GET /bookmarks', { token });
});

test('the list of accounts needs no slash', async (t) => {
  const server = await startAccountServer(t);
  await signUp(server, 'ann');
  assert.deepEqual((await server.client.must('GET /auth/users')).map((a) => a.username), ['ann']);
});

test('a scoped token does nothing to accounts, even that of an administrator', async (t) => {
  const server = await startAccountServer(t, { flags: WITH_OADA });
  const ann = await signUp(server, 'ann');
  await put(server, 200, 'ann', { roles: ['admin'] });
  const { token } = await new Oada(server.client, ann.token).scoped('all:all');
  for (const [line, body] of [
    ['GET /auth/users/'], ['PUT /auth/users/cy', { password: PASSWORD }], [`DELETE ${ANN}`],
    [`DELETE ${ANN}/logins`], ['GET /v1/db/'],
    ['POST /auth/password', { password: PASSWORD, newPassword: NEW_PASSWORD }],
  ]) {
    await expectStatus(server, 401, line, { token, body });
  }
  await assertLive(server, ann);
});

test('a user of the user file or the token file can be given roles, and disabled', async (t) => {
  const users = freshPath();
  await setPassword(users, 'carol', PASSWORD);
  const server = await startAccountServer(t, { flags: { '--users': users } });
  const logins = { bob: { token: TOKENS.bob }, carol: await logIn(server, 'carol') };
  for (const [name, { token }] of Object.entries(logins)) {
    await put(server, 201, name, { roles: ['editor'] });
    assert.deepEqual((await identityOf(server, token)).roles, ['editor']);
    const stream = await server.client.subscribe('/v1/db/', { token });
    await put(server, 200, name, { disabled: true });
    await expectStatus(server, 401, 'GET /auth', { token });
    await stream.untilClosed();
  }
  await expectStatus(server, 401, 'POST /auth', credentials('carol'));
  await put(server, 200, 'carol', { disabled: false });
  await assertEnded(server, logins.carol);
  await logIn(server, 'carol');
});

test("a disabled user's webhook hears no more", async (t) => {
  const mock = await startMock(t);
  const server = await startAccountServer(t, allowing(mock, WITH_OADA));
  const alice = new Oada(server.client, TOKENS.alice);
  const ann = new Oada(server.client, (await signUp(server, 'ann')).token);
  for (const resource of [FARM, BARN]) await alice.put(resource, {});
  await alice.share(FARM, await ann.get('/users/me/_id'), OWN);
  await hookTo(mock, ann, FARM);
  await hookTo(mock, alice, BARN);
  const heard = (word) => mock.requests.some(({ text }) => text.includes(word));
  await alice.put(`${FARM}/name`, 'before');
  await until('the first change', () => heard('before'));

  await put(server, 200, 'ann', { disabled: true });
  await alice.put(`${FARM}/name`, 'secret');
  // The hooks of a host take turns, so the second of these shows that ann's turn has passed.
  for (const word of ['later', 'last']) {
    await alice.put(`${BARN}/name`, word);
    await until("the other user's hook", () => heard(word));
  }
  assert.equal(heard('secret'), false);
});

test('an administrator may give out reserved names, and a deleted one starts anew', async (t) => {
  const rules = [SHARED_DB, { match: '/db/**', users: ['auditor'], admin: true }];
  const server = await startAccountServer(t, { files: { 'rules.json': rules } });
  await put(server, 201, 'auditor', { password: PASSWORD, roles: ['judge'] });
  await server.client.must('DELETE /auth/users/auditor');
  await expectStatus(server, 404, 'GET /auth/users/auditor');
  await put(server, 201, 'auditor', { password: NEW_PASSWORD });
  await expectStatus(server, 401, 'POST /auth', credentials('auditor'));
  const { token } = await logIn(server, 'auditor', NEW_PASSWORD);
  assert.deepEqual((await identityOf(server, token)).roles, []);
});
