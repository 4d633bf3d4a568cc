// /metrics, and the files that are built into the server.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { test } from 'node:test';

import { scrape } from '../support/prometheus.js';
import { expectStatuses, startRuledServer } from '../support/rules.js';
import { startServer } from '../support/server.js';

test('/metrics counts what happens, and passes promtool', async (t) => {
  const { client } = await startServer(t);
  const database = `/v1/${encodeURIComponent('a"b\\c\nd')}/`;
  await client.must(`PUT ${database}`);
  const before = await scrape(client);
  await client.subscribe(database);
  await client.subscribe(`${database}?limit=1`);
  await client.must(`PUT ${database}doc`, {});
  await client.send('GET /v1/absent/');
  const after = await scrape(client);

  const growth = (name) => after[name] - before[name];
  assert.equal(growth('owldb_http_requests_total{status="2xx"}'), 4);
  assert.equal(growth('owldb_http_requests_total{status="4xx"}'), 1);
  assert.equal(growth('owldb_actors_alive{kind="subscription"}'), 1);
  assert.equal(growth('owldb_revision'), 1);
  assert.ok(growth('owldb_actor_handling_seconds_sum{kind="resolver"}') > 0);
  assert.ok('owldb_subscription_pushed_bytes_total{path="/a\\"b\\\\c\\nd/"}' in after);

  const { status, stdout, stderr, error } =
    spawnSync('promtool', ['check', 'metrics'], { input: after.text, encoding: 'utf8' });
  assert.equal(status, 0, `${error ?? ''}${stdout}${stderr}`);
});

test('/metrics times each kind of request, and counts the stages and queues', async (t) => {
  const { client } = await startServer(t);
  await client.login('carol');
  await client.must('PUT /v1/db');
  await client.must('PUT /v1/db/doc', { fill: 'x'.repeat(100_000) });
  await client.must('GET /v1/db/doc');
  await client.must('GET /bookmarks');
  await client.must('GET /v1/db/');
  await client.must('GET /v1/db/doc?mode=history');
  await client.must('POST /v1/db/?mode=transaction', [{ method: 'GET', path: '/doc' }]);
  await (await client.subscribe('/v1/db/doc?ids=revision')).takeOpening();
  await client.must('GET /healthz');
  const samples = await scrape(client);

  const counts =
    { auth: 1, write: 2, read: 2, query: 1, history: 1, transaction: 1, subscribe: 1, other: 1 };
  for (const [kind, count] of Object.entries(counts)) {
    const sample = (suffix, more = '') =>
      samples[`owldb_request_duration_seconds_${suffix}{kind="${kind}"${more}}`];
    assert.deepEqual([kind, sample('count'), sample('bucket', ',le="+Inf"')], [kind, count, count]);
    assert.ok(sample('sum') > 0, kind);
  }
  for (const kind of ['router', 'maintenance', 'worker', 'writer']) {
    assert.ok(samples[`owldb_actors_alive{kind="${kind}"}`] > 0, kind);
  }
  assert.ok(samples['owldb_actor_messages_total{kind="worker"}'] > 0);
  assert.equal(samples.owldb_worker_jobs_waiting, 0);
  assert.equal(samples.owldb_in_flight_limit_bytes, 512 * 1024 * 1024);
});

test('/metrics needs a token, and under rules an admin', async (t) => {
  const { admin, alice } = await startRuledServer(t, [{ match: '/db/**', admin: true }]);
  await expectStatuses([[admin, 'GET /metrics', 200], [alice, 'GET /metrics', 403]]);
  assert.equal((await admin.send('GET /metrics', { token: null })).status, 401);
});

test('a browser at the root is sent to the console, which the log names', async (t) => {
  const server = await startServer(t);
  const get = (path, headers) => server.client.send(`GET ${path}`, { headers, token: null });
  assert.match(server.logged('listening')[0].console, /^https?:\/\/localhost:\d+\/console\/$/);
  assert.equal((await get('/', { Accept: 'text/html' })).headers.location, '/console/');
  assert.equal((await get('/')).status, 401);

  const { status, headers } = await get('/console/');
  assert.equal(status, 200);
  assert.match(headers['content-security-policy'], /^default-src 'none'/);
  assert.equal((await get('/console/', { 'If-None-Match': headers.etag })).status, 304);
  assert.equal((await get('/console/../../schemas/openapi.json')).status, 404);
});

test('/openapi.json holds the schema and the files that it refers to', async (t) => {
  const files = {
    'schema.json': { $id: 'https://example.com/a.json', items: { $ref: 'b.json#/$defs/a b' } },
    'b.json': { $defs: { 'a b': { $ref: '#named' }, c: { $anchor: 'named', type: 'string' } } },
  };
  const { client } = await startServer(t, { files });
  const { Document, Document1 } = (await client.must('GET /openapi.json')).components.schemas;
  assert.deepEqual(Document, { items: { $ref: '#/components/schemas/Document1/$defs/a%20b' } });
  assert.equal(Document1.$defs['a b'].$ref, '#/components/schemas/Document1/$defs/c');
});
