// Errors as RFC 9457 problem details, with codes that a program can act on.
import assert from 'node:assert/strict';
import { STATUS_CODES } from 'node:http';
import { test } from 'node:test';

import { startCluster, whileSteady } from '../support/cluster.js';
import { range } from '../support/counts.js';
import { freshPath } from '../support/directories.js';
import { Oada } from '../support/oada.js';
import { RawConnection } from '../support/raw.js';
import { startRuledServer } from '../support/rules.js';
import { documentOfSize, OWL_SCHEMA, startSampleServer } from '../support/sample.js';
import { IN_MEMORY, startServer } from '../support/server.js';
import { setPassword } from '../support/users.js';
import { until } from '../support/wait.js';

const TYPE = 'application/problem+json';
const DOC = '/v1/db/doc';
const TRANSACT = 'POST /v1/db/?mode=transaction';
const STRICT = { Prefer: 'handling=strict' };
const WITH_SCHEMA = { files: { 'schema.json': OWL_SCHEMA } };

const ask = (client, line, { headers, ...options } = {}) => (
  client.send(line, { ...options, headers: { Accept: TYPE, ...headers } })
);

/** Checks the whole object. Its `detail` has to be the string that others get. */
async function expectProblem(client, [status, code, line, options]) {
  const { headers, json } = await ask(client, line, options);
  const plain = await client.send(line, options);
  assert.equal(plain.status, status, line);
  assert.equal(headers['content-type'], TYPE);
  assert.equal(headers['cache-control'], 'no-store');
  const { title, ...others } = json;
  assert.deepEqual(others, { type: 'about:blank', status, code, detail: plain.json }, line);
  // The phrase of 413 has been renamed twice.
  if (status !== 413) assert.equal(title, STATUS_CODES[status]);
}

test('each kind of refusal has its code', async (t) => {
  const flags = {
    ...IN_MEMORY.flags, // Where revision 1 is gone.
    '--max-body': '256KiB', '--max-memory': '64KiB', '--cors-origin': 'https://a.example',
  };
  const { client } = await startSampleServer(t, { ...WITH_SCHEMA, flags });
  const badWings = [{ op: 'ObjectAdd', path: '/wings', value: 'two' }];
  const badPath = [{ op: 'ArrayAdd', path: '/absent', value: 1 }];
  for (const row of [
    [400, 'invalid_request', 'GET /v1/db/?limit=x'],
    [400, 'invalid_json', `PUT ${DOC}`, { body: '{"a":' }],
    [400, 'invalid_json', 'POST /auth', { body: '{' }],
    [400, 'invalid_json', `PATCH ${DOC}`, { body: '[' }],
    [400, 'invalid_json', TRANSACT, { body: '[' }],
    [400, 'schema_violation', `PUT ${DOC}`, { body: { wings: 'two' } }],
    [400, 'schema_violation', 'POST /v1/db/', { body: { wings: 'two' } }],
    [400, 'schema_violation', TRANSACT, { body: [{ method: 'PUT', path: '/a', body: 1 }] }],
    [409, 'schema_violation', `PATCH ${DOC}`, { body: badWings, headers: STRICT }],
    [400, 'already_exists', 'PUT /v1/db'],
    [412, 'already_exists', `PUT ${DOC}?mode=nooverwrite`, { body: {} }],
    [400, 'unused_parameter', 'DELETE /v1/db/?limit=1'],
    [400, 'unused_parameter', 'GET /v1/db/?offset=1', { headers: STRICT }],
    [401, 'unauthorized', `GET ${DOC}`, { token: null }],
    [401, 'unauthorized', 'DELETE /auth', { token: 'unknown' }],
    [403, 'origin_refused', `GET ${DOC}`, { headers: { Origin: 'https://b.example' } }],
    [404, 'not_found', 'GET /v1/db/%22%0A'],
    [404, 'not_found', 'GET /v1/db/none?mode=subscribe'],
    [405, 'method_not_allowed', 'PATCH /v1/db/'],
    [409, 'patch_failed', `PATCH ${DOC}`, { body: badPath, headers: STRICT }],
    [410, 'gone', `GET ${DOC}?version=1`],
    [412, 'precondition_failed', `DELETE ${DOC}`, { headers: { 'If-Match': '"1"' } }],
    [413, 'too_large', `PUT ${DOC}`, { body: documentOfSize(300_000) }],
    [415, 'unsupported_encoding', `PUT ${DOC}`, { body: 1, headers: { 'Content-Encoding': 'br' } }],
    [507, 'memory_full', `PUT ${DOC}`, { body: documentOfSize(100_000) }],
  ]) {
    await expectProblem(client, row);
  }
});

test('so have those of a head that is refused', async (t) => {
  const server = await startServer(t);
  for (const [code, headers] of [
    ['invalid_request', { Host: 'a b' }], ['headers_too_large', { A: 'x'.repeat(70_000) }],
  ]) {
    const connection = await RawConnection.open(server);
    const { json } = await connection.send('GET /v1/', { headers: { Accept: TYPE, ...headers } });
    assert.equal(json.code, code);
    connection.close();
  }
});

test('so have those of rules and logins', async (t) => {
  const { bob } = await startRuledServer(t, []);
  await expectProblem(bob, [403, 'forbidden', `PUT ${DOC}`, { body: {} }]);

  const file = freshPath();
  await setPassword(file, 'carol', 'hoot');
  const { client } = await startServer(t, { flags: { '--users': file, '--token-ttl': '1ms' } });
  const { token } = await client.must('POST /auth', { username: 'carol', password: 'hoot' });
  await until('the expiry', async () => (await client.send('GET /v1/', { token })).status === 401);
  await expectProblem(client, [401, 'token_expired', 'GET /v1/', { token }]);
  const guess = (n) => ['POST /auth', { body: { username: 'carol', password: `${n}` } }];
  for (const n of range(5)) await expectProblem(client, [401, 'invalid_credentials', ...guess(n)]);
  await expectProblem(client, [429, 'rate_limited', ...guess(5)]);
});

test('only a request that names the type gets it, and only for an error', async (t) => {
  const { client } = await startSampleServer(t);
  const typeFor = async (Accept, target = '/v1/db/none') => (
    (await client.send(`GET ${target}`, { headers: { Accept } })).headers['content-type']
  );
  for (const accept of [`application/json, ${TYPE}`, 'Application/Problem+JSON;q=0.5']) {
    assert.equal(await typeFor(accept), TYPE);
  }
  for (const accept of ['*/*', 'application/*', `${TYPE};q=0`]) {
    assert.equal(await typeFor(accept), 'application/json');
  }
  assert.equal(await typeFor(TYPE, DOC), 'application/json');
  const headers = { Accept: TYPE };
  await new Oada(client).expect(404, 'GET /resources/none', undefined, { headers });
});

test("a follower passes on the leader's code, and what it ignored", async (t) => {
  const cluster = await startCluster(t, { nodes: 2, transport: 'http1', ...WITH_SCHEMA });
  await whileSteady(cluster, async ([, { client }], name) => {
    const { headers } = await client.send(`PUT /v1/${name}?ttl=1`);
    assert.equal(headers['owl-ignored'], 'ttl');
    await expectProblem(client, [400, 'schema_violation', `PUT /v1/${name}/a`, { body: 1 }]);
    const strictly = { headers: STRICT };
    await expectProblem(client, [400, 'unused_parameter', `DELETE /v1/${name}?x`, strictly]);
    await expectProblem(client, [400, 'unused_parameter', `DELETE /v1/${name}/?interval=`]);
  });
});
