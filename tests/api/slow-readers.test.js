// Replies and streams that are larger than a socket's buffers, and clients that stop reading them.
import assert from 'node:assert/strict';
import { test } from 'node:test';

import { scaled } from '../support/build.js';
import { readReply } from '../support/client.js';
import { KiB, MiB, numbered, range } from '../support/counts.js';
import { fill } from '../support/queries.js';
import { RawConnection, requestText } from '../support/raw.js';
import { documentOfSize, startWithDatabase } from '../support/sample.js';
import { summary } from '../support/sse.js';
import { isMultiplexed } from '../support/transports.js';

// More than the 8 MiB that a subscriber may lag and the kernel's buffers together.
const LARGE = 24 * MiB;
const PATHS = range(scaled(6144, 384)).map((number) => `/${numbered(number)}`);

const pathsOf = (documents) => documents.map(({ path }) => path);
const numbersOf = (events) => events.map(({ data }) => data.doc.number);

async function startWithLargeCollection(t) {
  const server = await startWithDatabase(t);
  const content = JSON.parse(documentOfSize(LARGE / PATHS.length));
  await fill(server, '/v1/db', PATHS.length, (n) => [PATHS[n], content]);
  return server;
}

/** Changes the end of the large collection, which a reader that has stalled is yet to reach. */
async function changeTheEnd(client) {
  await client.must(`PUT /v1/db${PATHS.at(-1)}`, { changed: true });
  await client.must(`DELETE /v1/db${PATHS.at(-2)}`);
  await client.must('PUT /v1/db/z', {});
  return [`update ${PATHS.at(-1)}`, `delete ${PATHS.at(-2)}`, 'update /z'];
}

test('a large collection is sent in chunks, from one snapshot', async (t) => {
  const { client, transport } = await startWithLargeCollection(t);
  const unread = await client.open('GET /v1/db/');
  await changeTheEnd(client);
  await client.must('DELETE /v1/db');

  const { headers, json } = await readReply(unread);
  assert.equal(headers['content-length'], undefined);
  assert.equal(headers['transfer-encoding'], isMultiplexed(transport) ? undefined : 'chunked');
  assert.deepEqual(pathsOf(json), PATHS);
  assert.equal(json.at(-1).doc.changed, undefined);
});

test('a large collection keeps to the framing of each kind of request', async (t) => {
  const connection = await RawConnection.open(await startWithLargeCollection(t));
  const half = PATHS.length / 2;
  connection.write([
    requestText('HEAD /v1/db/'),
    requestText(`GET /v1/db/?interval=[${numbered(half)},]`),
    requestText('GET /v1/db/', { version: '1.0' }),
  ].join(''));

  assert.equal((await connection.readHead()).status, 200);
  assert.deepEqual(pathsOf((await connection.readReply()).json), PATHS.slice(half));
  const { headers, json } = await connection.readReply();
  assert.equal(headers['transfer-encoding'], undefined);
  assert.deepEqual(pathsOf(json), PATHS);
});

test('clients that leave in the middle of a large read leave no actor behind', async (t) => {
  const server = await startWithLargeCollection(t);
  await server.client.open('GET /v1/db/');
  (await server.client.subscribe('/v1/db/')).pause();
  server.client.disconnect();
  await server.untilMetrics(({ connection, subscription }) => (
    connection.alive === 0 && subscription.alive === 0
  ));
});

test('a large snapshot is paced by the socket, and later changes follow it', async (t) => {
  const { client } = await startWithLargeCollection(t);
  const stream = await client.subscribe('/v1/db/');
  stream.pause();
  const changes = await changeTheEnd(client);
  stream.resume();

  const snapshot = await stream.take(PATHS.length);
  assert.deepEqual(snapshot.map(summary), PATHS.map((path) => `update ${path}`));
  assert.equal(snapshot.at(-1).data.doc.changed, undefined);
  assert.deepEqual((await stream.take(changes.length)).map(summary), changes);
});

const CATCHES_UP = [
  ['7 MiB behind', Array(28).fill(256 * KiB)],
  ['behind by one very large commit and 4 MiB', [16 * MiB, ...Array(4).fill(MiB)]],
];

for (const [name, sizes] of CATCHES_UP) {
  test(`a subscriber that is ${name} catches up`, async (t) => {
    const { client } = await startWithDatabase(t);
    const stream = await client.subscribe('/v1/db/');
    stream.pause();
    for (const [number, size] of sizes.entries()) {
      await client.must('PUT /v1/db/doc', documentOfSize(size, { number }));
    }
    stream.resume();
    assert.deepEqual(numbersOf(await stream.take(sizes.length)), range(sizes.length));
  });
}

test('a subscriber that stops reading is dropped, and holds up nobody', async (t) => {
  const server = await startWithDatabase(t);
  const { client } = server;
  const stalled = await client.subscribe('/v1/db/');
  const healthy = await client.subscribe('/v1/db/');
  stalled.pause();

  // Each write is answered and delivered while the other subscriber reads nothing at all.
  const size = 256 * KiB;
  const writes = LARGE / size;
  for (const number of range(writes)) {
    await client.must('PUT /v1/db/doc', documentOfSize(size, { number }));
    assert.deepEqual(numbersOf(await healthy.take(1)), [number]);
  }
  await server.untilMetrics(({ subscription: { dropped, watchers, buffered_bytes: buffered } }) => (
    dropped === 1 && watchers === 1 && buffered === 0
  ));

  stalled.resume();
  await stalled.untilClosed();
  assert.ok(stalled.events.length < writes);
  assert.deepEqual(numbersOf(stalled.events), range(stalled.events.length), 'no silent gap');
});
