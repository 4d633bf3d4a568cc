// Logins under --accounts: refreshing them, ending them, and changing a password.
import assert from 'node:assert/strict';
import { test } from 'node:test';

import {
  assertEnded, assertLive, credentials, expectProblem, expectStatus, identityOf, logIn,
  NEW_PASSWORD, PASSWORD, refresh, signUp, startAccountServer, tokenless,
} from '../support/accounts.js';
import { inParallel, range } from '../support/counts.js';
import { freshPath } from '../support/directories.js';
import { restartServer, startDurableServer } from '../support/server.js';
import { summary } from '../support/sse.js';
import { TOKENS } from '../support/tokens.js';
import { reloadUsers, setPassword } from '../support/users.js';
import { until } from '../support/wait.js';

const REFRESH = 'POST /auth/refresh';
const CHANGE = 'POST /auth/password';
const GRACE_MS = 30_000;
const SLOW = { skip: !process.env.TEST_SLOW && 'takes half a minute; set TEST_SLOW=1' };

const watch = ({ client }, { token }) => client.subscribe('/v1/db/', { token });

const changing = ({ token }, password = PASSWORD, newPassword = NEW_PASSWORD) => (
  { token, body: { password, newPassword } }
);

test('a login needs the password, and does not say which names exist', async (t) => {
  const server = await startAccountServer(t);
  await signUp(server, 'ann');
  const { json, headers } = await expectStatus(server, 200, 'POST /auth', credentials('ann'));
  assert.deepEqual(Object.keys(json), ['token', 'expiresAt', 'refreshToken']);
  assert.equal(headers['cache-control'], 'no-store');

  const refusals = new Set();
  for (const login of [['ann', NEW_PASSWORD], ['nobody'], ['alice']]) {
    const options = credentials(...login);
    const reply = await expectProblem(server, [401, 'invalid_credentials'], 'POST /auth', options);
    refusals.add(reply.text);
  }
  assert.equal(refusals.size, 1);
  await expectStatus(server, 400, 'POST /auth', tokenless({ username: 'ann' }));
});

test('a refresh gives a new pair, and the old refresh token repeats that reply', async (t) => {
  const server = await startAccountServer(t);
  const first = await signUp(server, 'ann');
  const [second, ...repeats] = await inParallel(8, () => refresh(server, first));
  assert.deepEqual(Object.keys(second), ['token', 'expiresAt', 'refreshToken']);
  assert.equal(new Set([first, second].flatMap((each) => [each.token, each.refreshToken])).size, 4);
  for (const repeat of [...repeats, await refresh(server, first)]) assert.deepEqual(repeat, second);

  const third = await refresh(server, second);
  assert.deepEqual(
    await identityOf(server, third.token),
    { username: 'ann', roles: [], expiresAt: third.expiresAt },
  );
  await assertLive(server, first, second);
});

test('a login, and the repeat of a refresh, outlast a crash', async (t) => {
  const before = await startAccountServer(t, {}, startDurableServer);
  const first = await signUp(before, 'ann');
  const second = await refresh(before, first);
  await before.kill();

  const after = await restartServer(t, before);
  assert.deepEqual(await refresh(after, first), second);
  await assertLive(after, second, await refresh(after, second));
});

test('an expired token ends its stream, and a refresh replaces it', async (t) => {
  const server = await startAccountServer(t, { flags: { '--token-ttl': '2s' } });
  const login = await signUp(server, 'ann');
  await (await watch(server, login)).untilClosed();
  assert.ok(Date.now() >= login.expiresAt);
  await expectProblem(server, [401, 'token_expired'], 'GET /auth', login);
  await assertLive(server, await refresh(server, login));
});

test('neither kind of token passes for the other, and a wrong one ends nothing', async (t) => {
  const server = await startAccountServer(t);
  const login = await signUp(server, 'ann');
  const { token, refreshToken } = login;
  await expectStatus(server, 401, 'GET /auth', { token: refreshToken });
  const altered = (at) => (
    refreshToken.slice(0, at) + (refreshToken[at] === 'A' ? 'B' : 'A') + refreshToken.slice(at + 1)
  );
  for (const wrong of [
    token, TOKENS.alice, 'made-up', refreshToken.slice(0, -4), `${refreshToken}AAAA`, altered(0),
    altered(refreshToken.length >> 1),
  ]) {
    await expectStatus(server, 401, REFRESH, tokenless({ refreshToken: wrong }));
  }
  for (const body of ['', [], {}, { refreshToken: 7 }, { refreshToken, more: 1 }]) {
    await expectStatus(server, 400, REFRESH, tokenless(body));
  }
  await assertLive(server, login, await refresh(server, login));
});

test('a refresh token with a wrong ending is refused', async (t) => {
  const server = await startAccountServer(t);
  const { refreshToken } = await signUp(server, 'ann');
  const wrong = refreshToken.slice(0, -1) + (refreshToken.endsWith('a') ? 'b' : 'a');
  await expectStatus(server, 401, REFRESH, tokenless({ refreshToken: wrong }));
});

test('a refresh token that is used again after 30 s ends its login', SLOW, async (t) => {
  const server = await startAccountServer(t);
  const [first, other] = [await signUp(server, 'ann'), await logIn(server, 'ann')];
  const start = Date.now();
  const second = await refresh(server, first);
  const stream = await watch(server, second);
  const again = tokenless({ refreshToken: first.refreshToken });
  await until('a refusal', async () => (await server.client.send(REFRESH, again)).status === 401);
  assert.ok(Date.now() - start >= GRACE_MS);
  await stream.untilClosed();
  await assertEnded(server, first, second);
  await assertLive(server, other);
});

test('a logout ends every token and stream of that login, and no other', async (t) => {
  const server = await startAccountServer(t, {}, startDurableServer);
  const [first, other] = [await signUp(server, 'ann'), await logIn(server, 'ann')];
  const second = await refresh(server, first);
  const streams = [await watch(server, first), await watch(server, second)];
  const othersStream = await watch(server, other);

  await expectStatus(server, 204, 'DELETE /auth', second);
  await server.client.must('PUT /v1/db/later', {});
  assert.deepEqual((await othersStream.take(1)).map(summary), ['update /later']);
  for (const stream of streams) {
    await stream.untilClosed();
    assert.deepEqual(stream.events, []);
  }
  await assertEnded(server, first, second);
  const restarted = await restartServer(t, server);
  await assertEnded(restarted, first, second);
  await assertLive(restarted, other);
});

test('a login keeps its newest 16 tokens', async (t) => {
  const server = await startAccountServer(t);
  const pairs = [await signUp(server, 'ann')];
  const stream = await watch(server, pairs[0]);
  while (pairs.length < 16) pairs.push(await refresh(server, pairs.at(-1)));
  await assertLive(server, ...pairs);
  pairs.push(await refresh(server, pairs.at(-1)));
  await expectStatus(server, 401, 'GET /auth', pairs[0]);
  await stream.untilClosed();
  await assertLive(server, ...pairs.slice(1));
});

test('a user keeps their newest 256 logins', SLOW, async (t) => {
  const server = await startAccountServer(t);
  const logins = [await signUp(server, 'ann')];
  while (logins.length <= 256) logins.push(await logIn(server, 'ann'));
  await assertEnded(server, logins[0]);
  await assertLive(server, ...logins.slice(1));
});

test("a new password ends the user's other logins", async (t) => {
  const server = await startAccountServer(t, {}, startDurableServer);
  const [own, other] = [await signUp(server, 'ann'), await logIn(server, 'ann')];
  const stranger = await signUp(server, 'cy');
  const [ownStream, othersStream] = [await watch(server, own), await watch(server, other)];

  await expectStatus(server, 204, CHANGE, changing(own));
  await server.client.must('PUT /v1/db/later', {});
  await ownStream.take(1);
  await othersStream.untilClosed();
  assert.deepEqual(othersStream.events, []);
  await assertEnded(server, other);
  await assertLive(server, own, stranger);

  const restarted = await restartServer(t, server);
  await assertEnded(restarted, other);
  await assertLive(restarted, own, await refresh(restarted, own));
  await expectStatus(restarted, 401, 'POST /auth', credentials('ann'));
  await logIn(restarted, 'ann', NEW_PASSWORD);
});

test('no login with the old password survives a change that it races', async (t) => {
  const server = await startAccountServer(t);
  const own = await signUp(server, 'ann');
  let isChanged = false;
  const change = expectStatus(server, 204, CHANGE, changing(own)).finally(() => (isChanged = true));
  const replies = [];
  await inParallel(2, async () => {
    do replies.push(await server.client.send('POST /auth', credentials('ann')));
    while (!isChanged && replies.at(-1).status === 200);
  });
  await change;
  for (const { status, json } of replies) {
    if (status === 200) await assertEnded(server, json);
    else assert.equal(status, 401);
  }
});

test('a change of password needs a token, the old password and a good new one', async (t) => {
  const server = await startAccountServer(t);
  const [own, other] = [await signUp(server, 'ann'), await logIn(server, 'ann')];
  await expectProblem(server, [401, 'unauthorized'], CHANGE, changing({ token: null }));
  await expectProblem(server, [401, 'invalid_credentials'], CHANGE, changing(own, 'not the one'));
  for (const newPassword of ['short', 'x'.repeat(1025), 12345678, null]) {
    await expectStatus(server, 400, CHANGE, changing(own, PASSWORD, newPassword));
  }
  await expectStatus(server, 400, CHANGE, { ...own, body: { newPassword: NEW_PASSWORD } });
  await assertLive(server, own, other, await logIn(server, 'ann'));
});

test('wrong old passwords count as failed logins', async (t) => {
  const server = await startAccountServer(t);
  const own = await signUp(server, 'ann');
  for (const n of range(10)) await expectStatus(server, 401, CHANGE, changing(own, `mistake ${n}`));
  await expectProblem(server, [429, 'rate_limited'], CHANGE, changing(own));
  await expectProblem(server, [429, 'rate_limited'], 'POST /auth', credentials('ann'));
  await assertLive(server, await refresh(server, own));
});

test('a user of --users refreshes too, until their password changes in the file', async (t) => {
  const users = freshPath();
  await setPassword(users, 'carol', PASSWORD);
  const server = await startAccountServer(t, { flags: { '--users': users } });
  const login = await refresh(server, await logIn(server, 'carol'));
  assert.equal((await identityOf(server, login.token)).username, 'carol');
  const stream = await watch(server, login);

  await setPassword(users, 'carol', NEW_PASSWORD);
  await reloadUsers(server);
  await stream.untilClosed();
  await assertEnded(server, login);
  await logIn(server, 'carol', NEW_PASSWORD);
});
