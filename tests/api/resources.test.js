// What the server holds returns to where it was, and running out of descriptors is survived.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';

import { sanitized, scaled } from '../support/build.js';
import { inParallel, MiB, numbered, range } from '../support/counts.js';
import { freshPath } from '../support/directories.js';
import { openDescriptors, residentBytes, settledBytes } from '../support/proc.js';
import { pipeline, RawConnection, requestText } from '../support/raw.js';
import { documentOfSize, startWithDatabase } from '../support/sample.js';
import { ACTOR_KINDS, IN_MEMORY } from '../support/server.js';
import { isSecure } from '../support/sockets.js';
import { summary } from '../support/sse.js';
import { DEFAULT_TRANSPORT } from '../support/transports.js';
import { until } from '../support/wait.js';

const HISTORY_BYTES = 64 * MiB;

// A handshake costs ten plain connections, and overwrites leak alike over every transport. The
// smaller counts still show a leak of one TLS session, or one version, each time.
const [VISITS, OVERWRITES] = isSecure(DEFAULT_TRANSPORT) ? [1000, 100_000] : [20_000, 1_000_000];

/** Runs `work`, and waits for memory to come back to within `slack` of where it was. */
async function assertMemoryReturns(server, slack, work) {
  // A sanitizer holds on to freed memory. AddressSanitizer looks for leaks itself, at exit.
  if (sanitized) return work();
  const before = await settledBytes(server.pid);
  await work();
  await until(
    () => `memory to return to ${before / MiB} MiB from ${residentBytes(server.pid) / MiB} MiB`,
    () => residentBytes(server.pid) <= before + slack,
  );
}

/** Waits until no client is connected, and counts what is left. */
async function countWhenIdle(server) {
  server.client.disconnect();
  await server.untilMetrics(({ connection, subscription }) => (
    connection.alive === 0 && subscription.alive === 0 && subscription.watchers === 0
  ));
  const metrics = await server.metrics();
  return Object.fromEntries(ACTOR_KINDS.map((kind) => [kind, metrics[kind].alive]));
}

test('connections and subscriptions leave nothing behind', async (t) => {
  const AT_ONCE = 100;
  const server = await startWithDatabase(t);
  const target = (number) => `/v1/db/${numbered(number)}`;
  await pipeline(server, AT_ONCE, (number) => requestText(`PUT ${target(number)}`, { body: '1' }));

  // Most have a subscription actor to themselves, and some share one. Half end with a reset.
  const comeAndGo = (total) => inParallel(AT_ONCE, async (visitor) => {
    const watched = target(visitor % 80);
    for (const visit of range(total / AT_ONCE)) {
      const connection = await RawConnection.open(server);
      connection.write(requestText(`GET ${watched}?mode=subscribe`));
      await connection.untilReceived('update');
      if (visit % 2 === 0) connection.close();
      else connection.reset();
    }
  });

  await comeAndGo(scaled(Math.min(VISITS, 2000), 200));
  const actors = await countWhenIdle(server);
  const descriptors = openDescriptors(server.pid).length;
  const total = scaled(VISITS, 1000);
  await assertMemoryReturns(server, 4 * MiB, () => comeAndGo(total));

  assert.deepEqual(await countWhenIdle(server), actors);
  await until('descriptors to close', () => openDescriptors(server.pid).length <= descriptors);
  assert.ok((await server.metrics()).connection.spawned > total);
});

test('overwrites do not pile up', async (t) => {
  const [WRITERS, DOCUMENTS_EACH, SIZE] = [4, 250, 400];
  const server = await startWithDatabase(t, IN_MEMORY);
  const body = documentOfSize(SIZE);
  const overwrite = (total) => inParallel(WRITERS, (writer) => {
    const requests = range(DOCUMENTS_EACH)
      .map((number) => requestText(`PUT /v1/db/${writer}-${number}`, { body }));
    return pipeline(server, Math.ceil(total / WRITERS), (n) => requests[n % DOCUMENTS_EACH]);
  });

  // History grows until it reaches its bound, so the measuring starts beyond that.
  await overwrite(scaled(1.1 * HISTORY_BYTES / SIZE, 1000));
  await assertMemoryReturns(server, 12 * MiB, () => overwrite(scaled(OVERWRITES, 10_000)));
  assert.equal((await server.client.must('GET /v1/db/')).length, WRITERS * DOCUMENTS_EACH);
});

const UNSANITIZED = { skip: sanitized && 'a sanitizer holds on to freed memory' };

test('a deleted database gives back what another thread allocated', UNSANITIZED, async (t) => {
  const server = await startWithDatabase(t, IN_MEMORY);
  const body = documentOfSize(MiB);
  for (const number of range(80)) await server.client.must(`PUT /v1/db/${number}`, body);
  const full = await settledBytes(server.pid);
  await server.client.must('DELETE /v1/db');
  await until('memory to fall', () => residentBytes(server.pid) < full - 70 * MiB);
});

test('out of file descriptors, the server waits and recovers', async (t) => {
  const LIMIT = 64;
  const server = await startWithDatabase(t, { launcher: ['prlimit', `--nofile=${LIMIT}`] });
  const stream = await server.client.subscribe('/v1/db/');
  const early = await RawConnection.open(server);
  assert.equal((await early.send('PUT /v1/db/before', { body: '1' })).status, 201);

  const crowd = await inParallel(LIMIT, () => RawConnection.open(server));
  // With --data, that is before the last ones are taken: some are kept for its files.
  await server.until('descriptors to run out', () => (
    server.logged('cannot accept connections; waiting').length > 0
  ));
  const waiting = await RawConnection.open(server);
  waiting.write(requestText('GET /v1/db/before'));

  assert.equal((await early.send('PUT /v1/db/during', { body: '1' })).status, 201);
  assert.equal((await early.send('GET /v1/db/before')).json.doc, 1);
  assert.deepEqual((await stream.take(2)).map(summary), ['update /before', 'update /during']);
  assert.equal(waiting.unread, '');

  for (const connection of crowd) connection.close();
  assert.equal((await waiting.readReply()).status, 200);
  assert.ok(server.lines.length < 100, 'the log is not flooded');
});

test('connections leave descriptors for the data directory', async (t) => {
  const [LIMIT, data] = [256, freshPath()];
  const server = await startWithDatabase(t, {
    launcher: ['prlimit', `--nofile=${LIMIT}`], flags: { '--data': data, '--cache': '1' },
  });
  const early = await RawConnection.open(server);
  assert.equal((await early.send('PUT /v1/db/first', { body: '1' })).status, 201);
  const crowd = await inParallel(LIMIT, () => RawConnection.open(server));
  await server.until('descriptors to run out', () => (
    server.logged('cannot accept connections; waiting').length > 0
  ));

  // With so small a cache, a write soon makes a new table file.
  const tables = () => fs.readdirSync(`${data}/resources`).filter((n) => n.endsWith('.sst'));
  const before = tables();
  assert.equal((await early.send('PUT /v1/db/second', { body: '2' })).status, 201);
  await until('a new table file', () => tables().some((name) => !before.includes(name)));
  assert.equal((await early.send('GET /v1/db/first')).json.doc, 1);
  assert.deepEqual(server.logged('storage_upkeep_failed'), []);
  for (const connection of crowd) connection.close();
});
