// The first administrator: the link in the log, and --admin.
import assert from 'node:assert/strict';
import { test } from 'node:test';

import {
  credentials, expectProblem, expectStatus, identityOf, logIn, PASSWORD, setupLink, signUp,
  startAccountServer, tokenless, withAccounts,
} from '../support/accounts.js';
import { inParallel } from '../support/counts.js';
import { freshPath } from '../support/directories.js';
import { restartServer, startDurableServer, startServer } from '../support/server.js';
import { schemeOf } from '../support/sockets.js';
import { TOKENS } from '../support/tokens.js';
import { setPassword } from '../support/users.js';

const SIGN_UP = 'POST /auth/signup';

const unadministered = (flags) => withAccounts({ flags: { '--admin': null, ...flags } });

const withCode = (username, setup) => tokenless({ username, password: PASSWORD, setup });

const rolesOf = async (server, { token }) => (await identityOf(server, token)).roles;

/** Signs up by the link that the log has from this line on. */
async function setUp(server, name, fromLine) {
  const { target } = await setupLink(server, fromLine);
  return (await expectStatus(server, 201, `POST ${target}`, credentials(name))).json;
}

async function assertNoLink(server) {
  await server.stop();
  assert.deepEqual(server.logged('no administrator'), []);
}

test('the link makes one administrator, even while sign-up is closed', async (t) => {
  const server = await startDurableServer(t, unadministered({ '--accounts': 'closed' }));
  const { url, target, code } = await setupLink(server);
  assert.equal(url.protocol, `${schemeOf(server.transport)}:`);
  assert.deepEqual([url.port, url.pathname], [`${server.port}`, '/auth/signup']);
  assert.match(code, /^[\w-]{22,}$/);
  const { headers } = await expectStatus(server, 303, `GET ${target}`, { token: null });
  assert.equal(headers.location, `/console/#setup=${code}`);

  const root = await setUp(server, 'root');
  assert.deepEqual(await rolesOf(server, root), ['admin']);
  await server.client.must('PUT /v1/private', '', root);
  await expectProblem(server, [403, 'forbidden'], `POST ${target}`, credentials('second'));

  const restarted = await restartServer(t, server);
  await expectStatus(restarted, 403, `POST ${target}`, credentials('second'));
  assert.deepEqual(await rolesOf(restarted, await logIn(restarted, 'root')), ['admin']);
  await assertNoLink(restarted);
});

test('whatever a link holds, it leads only to the console', async (t) => {
  const server = await startServer(t, unadministered());
  const line = `GET /auth/signup?${new URLSearchParams({ setup: 'a\r\nX-Owl: 1' })}`;
  const { status, headers } = await server.client.send(line, { token: null });
  assert.equal(headers['x-owl'], undefined);
  if (status === 303) assert.match(headers.location, /^\/console\/#setup=\S*$/);
  else assert.equal(status, 400);
});

test('only the right code counts, and a refused sign-up does not use it up', async (t) => {
  const server = await startServer(t, unadministered());
  const { code } = await setupLink(server);
  const other = await setupLink(await startServer(t, unadministered()));
  assert.deepEqual(await rolesOf(server, await signUp(server, 'ann')), []);
  for (const wrong of [other.code, code.slice(0, -1), `${code}A`]) {
    await expectProblem(server, [403, 'forbidden'], SIGN_UP, withCode('root', wrong));
  }
  await expectStatus(server, 400, SIGN_UP, withCode('a/b', code));
  for (const taken of ['ann', 'bob']) {
    await expectStatus(server, 409, SIGN_UP, withCode(taken, code));
  }

  const { json } = await expectStatus(server, 201, SIGN_UP, withCode('root', code));
  assert.deepEqual(await rolesOf(server, json), ['admin']);
  await expectStatus(server, 403, SIGN_UP, withCode('second', code));
});

test('of several who use the code at once, one becomes the administrator', async (t) => {
  const server = await startServer(t, unadministered());
  const { code } = await setupLink(server);
  const replies = await inParallel(4, (n) => server.client.send(SIGN_UP, withCode(`u${n}`, code)));
  assert.deepEqual(replies.map(({ status }) => status).sort(), [201, 403, 403, 403]);
  const winner = replies.find(({ status }) => status === 201).json;
  assert.equal((await server.client.must('GET /auth/users/', '', winner)).length, 1);
});

test('a name of --admin that nobody has goes only to whoever has the code', async (t) => {
  const server = await startDurableServer(t, unadministered({ '--admin': 'root' }));
  await expectStatus(server, 409, SIGN_UP, credentials('root'));
  assert.deepEqual(await rolesOf(server, await setUp(server, 'root')), ['admin']);
  await assertNoLink(await restartServer(t, server));
});

test('each start without an administrator prints a link that works', async (t) => {
  const first = await startDurableServer(t, unadministered());
  await setupLink(first);
  const second = await restartServer(t, first);
  assert.deepEqual(await rolesOf(second, await setUp(second, 'root')), ['admin']);
});

test('a new link is printed whenever the last administrator goes', async (t) => {
  const server = await startServer(t, unadministered());
  let fromLine = 0;
  for (const [name, method, body] of [
    ['deleted', 'DELETE'],
    ['demoted', 'PUT', { roles: [] }],
    ['disabled', 'PUT', { disabled: true }],
  ]) {
    const used = await setupLink(server, fromLine);
    const login = await setUp(server, name, fromLine);
    fromLine = server.lines.length;
    await server.client.must(`${method} /auth/users/${name}`, body, login);
    await setupLink(server, fromLine);
    await expectStatus(server, 403, `POST ${used.target}`, credentials('late'));
  }
  assert.deepEqual(await rolesOf(server, await setUp(server, 'root', fromLine)), ['admin']);
});

test('--admin gives the role to a user of the token file or the user file', async (t) => {
  const users = freshPath();
  await setPassword(users, 'carol', PASSWORD);
  const byToken = await startAccountServer(t);
  assert.deepEqual(
    await identityOf(byToken, TOKENS.alice),
    { username: 'alice', roles: ['admin'], expiresAt: null },
  );
  assert.deepEqual(await rolesOf(byToken, { token: TOKENS.bob }), []);
  await assertNoLink(byToken);

  const byFile = await startServer(t, unadministered({ '--users': users, '--admin': 'carol' }));
  assert.deepEqual(await rolesOf(byFile, await logIn(byFile, 'carol')), ['admin']);
  await assertNoLink(byFile);
});

test('--admin gives the role to an account, for as long as the flag is there', async (t) => {
  const first = await startDurableServer(t, unadministered());
  const { target } = await setupLink(first);
  const ann = await signUp(first, 'ann');
  const second = await restartServer(t, first, { '--admin': 'ann' });
  await expectStatus(second, 200, 'GET /auth/users/', ann);
  await expectStatus(second, 403, `POST ${target}`, credentials('late'));
  await assertNoLink(second);

  const third = await restartServer(t, second, { '--admin': null });
  await expectStatus(third, 403, 'GET /auth/users/', ann);
  await setupLink(third);
});
