// A running server as its operator sees it: health, metrics and shutdown.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { test } from 'node:test';

import { scaled } from '../support/build.js';
import { atEnd } from '../support/cleanup.js';
import { Client } from '../support/client.js';
import { inParallel, MiB } from '../support/counts.js';
import { freshPath } from '../support/directories.js';
import { RawConnection } from '../support/raw.js';
import { documentOfSize, startSampleServer } from '../support/sample.js';
import { ACTOR_KINDS, mustRun, Server, startServer } from '../support/server.js';
import { schemeOf } from '../support/sockets.js';
import { table } from '../support/table.js';
import { isMultiplexed } from '../support/transports.js';

const SHUTDOWN_LIMIT_MS = scaled(5000, 15_000);

table('/healthz', [
  ['needs no token', ['GET /healthz', 200, { token: null }]],
  ['is only read', ['DELETE /healthz', 405, { lists: { allow: ['GET'] } }]],
]);

test('the log says where the server listens', async (t) => {
  const server = await startServer(t);
  const [{ url }] = server.logged('listening');
  const scheme = schemeOf(server.transport);
  assert.match(url, new RegExp(`^${scheme}://(localhost|127\\.0\\.0\\.1):${server.port}/?$`));
});

test('SIGUSR1 logs the metrics of each kind of actor', async (t) => {
  const server = await startSampleServer(t);
  await inParallel(3, () => server.client.subscribe('/v1/db/doc/col/'));
  await server.client.subscribe('/v1/db/doc');
  await server.client.must('PUT /v1/db/doc', {});
  await server.untilMetrics(({ subscription }) => subscription.watchers === 4);

  const metrics = await server.metrics();
  // HTTP/2 has an actor for each stream, and one for their socket.
  const connection = isMultiplexed(server.transport) ? 6 : 5;
  const alive = { connection, token: 1, resolver: 2, subscription: 2, journal: 1 };
  for (const kind of Object.keys(alive)) {
    const entry = metrics[kind];
    const holds = (condition) => assert.ok(condition, JSON.stringify(entry));
    holds(entry.alive === alive[kind] && entry.spawned >= entry.alive);
    holds(entry.messages > 0 && entry.mailbox_max >= 0);
    holds(entry.p50_us >= 0 && entry.p99_us >= entry.p50_us);
  }
  assert.equal(metrics.subscription.dropped, 0);
  assert.ok(metrics.subscription.buffered_bytes >= 0);
  assert.match(JSON.stringify(metrics.subscription), /\/doc\/col\//, 'the busiest path');
});

test('--metrics-interval logs them again and again', async (t) => {
  const server = await startServer(t, { flags: { '--metrics-interval': '1s' } });
  const start = Date.now();
  const rounds = () => server.logged('actor_metrics').length / ACTOR_KINDS.length;
  await server.until('two rounds of metrics', () => rounds() >= 2);
  assert.ok(rounds() <= (Date.now() - start) / 1000 + 2, 'no more often than asked');
});

test('they are logged at exit', async (t) => {
  const server = await startServer(t);
  await server.stop();
  const kinds = server.logged('actor_metrics').map(({ kind }) => kind);
  assert.deepEqual(kinds.sort(), [...ACTOR_KINDS].sort());
});

/** A server that has read its users, and whose start goes on only once `resume` is called. */
async function startStalled(flags = {}) {
  const tokens = freshPath();
  execFileSync('mkfifo', [tokens]);
  const server = new Server({ flags: { ...flags, '-t': tokens, '--data': freshPath() } });
  const writer = await server.until('the token file to be opened', () => (
    fs.promises.open(tokens, fs.constants.O_WRONLY | fs.constants.O_NONBLOCK).catch(() => null)
  ));
  return { server, writer, resume: () => writer.write('{}').then(() => writer.close()) };
}

test('SIGHUP and SIGUSR1 during the start are held until the server runs', async (t) => {
  const users = freshPath();
  fs.writeFileSync(users, '{}');
  const { server, resume } = await startStalled({ '--users': users });
  atEnd(t, () => server.stop());
  await mustRun(['user', 'add', 'ann', '--users', users], { input: 'hoot' });
  server.signal('SIGHUP');
  server.signal('SIGUSR1');
  await resume();

  server.port = (await server.until('a port', () => server.logged('listening')[0])).port;
  server.client = new Client(server, null);
  await server.client.must('POST /auth', { username: 'ann', password: 'hoot' });
  await server.until('the metrics', () => server.logged('actor_metrics').length > 0);
});

for (const signal of ['SIGINT', 'SIGTERM']) {
  test(`${signal} ends a start that takes long`, async () => {
    const { server, writer } = await startStalled();
    server.signal(signal);
    assert.equal(await server.exited().finally(() => writer.close()), signal);
  });
}

/** Starts a PUT of two bytes. The 100 Continue proves that the server has begun on it. */
async function startUpload(server) {
  const connection = await RawConnection.open(server);
  const headers = { Expect: '100-continue', 'Content-Length': 2 };
  assert.equal((await connection.send('PUT /v1/db/new', { headers })).status, 100);
  return connection;
}

for (const signal of ['SIGINT', 'SIGTERM']) {
  test(`${signal} closes streams and idle connections, and finishes requests`, async (t) => {
    const server = await startSampleServer(t);
    const stream = await server.client.subscribe('/v1/db/');
    const idle = await RawConnection.open(server);
    await idle.send('GET /healthz');
    const upload = await startUpload(server);

    server.signal(signal);
    await stream.untilClosed();
    assert.equal(await idle.readToEnd(), '');
    upload.write('{}');
    assert.equal((await upload.readReply()).status, 201);
    assert.equal(await server.exited(SHUTDOWN_LIMIT_MS), 0);
  });
}

test('clients that have stalled do not hold up a shutdown', async (t) => {
  const server = await startSampleServer(t);
  const { client } = server;
  await client.must('PUT /v1/db/large', documentOfSize(12 * MiB));
  await startUpload(server);
  await client.open('GET /v1/db/large');
  (await client.subscribe('/v1/db/large')).pause();

  server.signal('SIGTERM');
  assert.equal(await server.exited(SHUTDOWN_LIMIT_MS), 0);
});

test('a shutdown among busy writers and subscribers is clean', async (t) => {
  const server = await startSampleServer(t);
  const streams = await inParallel(4, () => server.client.subscribe('/v1/db/doc'));
  const writers = inParallel(8, async () => {
    for (;;) {
      const reply = await server.client.send('PUT /v1/db/doc', { body: {} }).catch(() => null);
      if (reply === null) return;
      assert.equal(reply.status, 200);
    }
  });
  await streams[0].take(100);

  server.signal('SIGINT');
  assert.equal(await server.exited(SHUTDOWN_LIMIT_MS), 0);
  await writers;
});
