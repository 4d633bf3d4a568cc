// Login, logout, and which requests need a token.
import assert from 'node:assert/strict';
import { test } from 'node:test';

import { inParallel } from '../support/counts.js';
import { RawConnection } from '../support/raw.js';
import { startSampleServer } from '../support/sample.js';
import { startServer } from '../support/server.js';
import { table } from '../support/table.js';
import { TOKENS } from '../support/tokens.js';

const badLogin = (body, error = /username/i) => ['POST /auth', 400, { token: null, body, error }];
const withHeader = (Authorization) => ({ token: null, headers: { Authorization } });

table('login', [
  ['a name', ['POST /auth', 200, { token: null, body: { username: 'carol' } }]],
  ['with a stale token', ['POST /auth', 200, { token: 'stale', body: { username: 'carol' } }]],
  ['no username', badLogin({})],
  ['an empty username', badLogin({ username: '' })],
  ['a number', badLogin({ username: 7 })],
  ['null', badLogin({ username: null })],
  ['another key as well', badLogin({ username: 'carol', age: 3 }, /username|age/i)],
  ['not an object', badLogin(['carol'], /username|object/i)],
  ['not JSON', badLogin('username=carol', /JSON/)],
  ['no body', badLogin('', /JSON|empty|username/i)],
]);

table('logout', [
  ['ends a token from the file, and no other',
    ['DELETE /auth', 204, { token: TOKENS.bob }],
    ['GET /v1/db/doc', 401, { token: TOKENS.bob }],
    ['DELETE /auth', 401, { token: TOKENS.bob }],
    ['GET /v1/db/doc', 200]],
]);

const GUARDED = [
  'DELETE /auth',
  'PUT /v1/new', 'DELETE /v1/db', 'GET /v1/db/', 'POST /v1/db/',
  'GET /v1/db/doc', 'PUT /v1/db/doc', 'PATCH /v1/db/doc', 'DELETE /v1/db/doc',
  'GET /v1/db/doc/col/', 'PUT /v1/db/doc/new/', 'POST /v1/db/doc/col/', 'DELETE /v1/db/doc/col/',
  'GET /v1/db/?mode=subscribe', 'GET /v1/db/doc?mode=subscribe',
];

table('a valid token is needed for', GUARDED.map((line) => [
  line,
  [line, 401, { token: null, body: [], error: /token/i }],
  [line, 401, { token: 'unknown', body: [], error: /token/i }],
]));

table('401 comes before', [
  ['a missing database', ['GET /v1/none/doc', 401, { token: null }]],
  ['a bad path', ['GET /v1/db//doc', 401, { token: null }]],
  ['a broken escape', ['GET /v1/db/%zz', 401, { token: null }]],
  ['a bad mode', ['GET /v1/db/doc?mode=sideways', 401, { token: null }]],
  ['a bad body', ['PUT /v1/db/doc', 401, { token: null, body: '{' }]],
]);

table('Authorization', [
  ['the scheme in any case', ['GET /v1/db/doc', 200, withHeader(`bearer ${TOKENS.bob}`)]],
  ['another scheme', ['GET /v1/db/doc', 401, withHeader(`Basic ${TOKENS.bob}`)]],
  ['no scheme', ['GET /v1/db/doc', 401, withHeader(TOKENS.bob)]],
  ['no token', ['GET /v1/db/doc', 401, withHeader('Bearer')]],
  ['part of a token', ['GET /v1/db/doc', 401, { token: TOKENS.alice.slice(0, -1) }]],
  ['access_token outside a stream',
    [`GET /v1/db/doc?access_token=${TOKENS.bob}`, 401, { token: null }]],
  ['an unknown access_token',
    ['GET /v1/db/doc?mode=subscribe&access_token=unknown', 401, { token: null }]],
]);

test('every login gets a new token, long enough for 128 bits', async (t) => {
  const { client } = await startServer(t);
  const replies = await inParallel(50, () => client.must('POST /auth', { username: 'carol' }));
  for (const reply of replies) {
    assert.deepEqual(Object.keys(reply), ['token']);
    assert.match(reply.token, /^[\w.~-]{22,}$/);
  }
  assert.equal(new Set(replies.map(({ token }) => token)).size, replies.length);
});

test('a login writes under its name', async (t) => {
  const { client } = await startSampleServer(t);
  const username = 'Zoë "the owl" \\ 🦉';
  await client.must('PUT /v1/db/new', {}, { token: await client.login(username) });
  assert.equal((await client.must('GET /v1/db/new')).meta.createdBy, username);
});

test('logout takes effect on every connection before its reply', async (t) => {
  const server = await startSampleServer(t);
  const { client } = server;
  const [token, otherToken] = await inParallel(2, () => client.login('carol'));
  const connections = await inParallel(4, () => RawConnection.open(server));
  const statuses = (bearer) => Promise.all(connections.map(async (connection) => {
    const headers = { Authorization: `Bearer ${bearer}` };
    return (await connection.send('GET /v1/db/doc', { headers })).status;
  }));

  assert.deepEqual(await statuses(token), [200, 200, 200, 200]);
  await client.must('DELETE /auth', '', { token });
  assert.deepEqual(await statuses(token), [401, 401, 401, 401]);
  assert.deepEqual(await statuses(otherToken), [200, 200, 200, 200]);
});
