// Compression of replies under /v1.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { gunzipSync } from 'node:zlib';

import { atEnd } from '../support/cleanup.js';
import { OFFER_GZIP, OFFERS, sendForBytes } from '../support/compression.js';
import { KiB, MiB, numbered, range } from '../support/counts.js';
import { revisionNow } from '../support/history.js';
import { fill } from '../support/queries.js';
import { RawConnection, requestText } from '../support/raw.js';
import { documentOfSize, startWithDatabase } from '../support/sample.js';

const DOC = '/v1/db/doc';
const LIST = '/v1/db/doc/col/';
const LISTED = 200;
const OFFERING = { headers: OFFER_GZIP };

/** DOC is sent whole, and LIST, at over 500 KiB, in pieces. */
async function startWithLargeReplies(t) {
  const server = await startWithDatabase(t);
  await server.client.must(`PUT ${DOC}`, documentOfSize(8 * KiB));
  await server.client.must(`PUT ${LIST}`);
  await fill(server, LIST, LISTED, (number) => (
    [numbered(number), { number, call: 'é🦉'.repeat(5 * number) }]
  ));
  return server;
}

test('a reply is gzipped from 1 KiB', async (t) => {
  const { client } = await startWithDatabase(t);
  await client.must(`PUT ${DOC}`, documentOfSize(100));
  const wrapping = (await sendForBytes(client, `GET ${DOC}`)).bytes.length - 100;
  for (const size of [KiB - 1, KiB, KiB + 1, 64 * KiB, 4 * MiB]) {
    await client.must(`PUT ${DOC}`, documentOfSize(size - wrapping));
    const { isGzipped, bytes } = await sendForBytes(client, `GET ${DOC}`, OFFERING);
    assert.deepEqual([isGzipped, bytes.length], [size >= KiB, size]);
  }
  await client.must('PUT /v1/empty');
  for (const line of ['GET /v1/empty/', 'GET /v1/db/none', `DELETE ${DOC}`]) {
    assert.equal((await sendForBytes(client, line, OFFERING)).isGzipped, false, line);
  }
});

test('each kind of large reply inflates to the plain one, with the same headers', async (t) => {
  const { client } = await startWithLargeReplies(t);
  for (const number of range(30)) await client.must('PUT /v1/db/busy', { number });
  const REQUESTS = [
    [`GET ${DOC}`],
    [`GET ${DOC}?version=${await revisionNow(client)}`],
    ['GET /v1/db/busy?mode=history'],
    ['GET /v1/db/'],
    [`GET ${LIST}`],
    [`GET ${LIST}?sort=-number&limit=150`],
    ['POST /v1/db/?mode=transaction', [{ method: 'GET', path: '/doc' }]],
  ];
  for (const [line, body] of REQUESTS) {
    const plain = await sendForBytes(client, line, { body });
    const packed = await sendForBytes(client, line, { body, ...OFFERING });
    assert.deepEqual([plain.status, plain.isGzipped, packed.isGzipped], [200, false, true], line);
    assert.ok(packed.bytes.equals(plain.bytes), line);
    assert.ok(packed.sent < plain.sent / 2, line);
    assert.match(packed.headers.vary, /accept-encoding/i, line);
    for (const name of ['content-type', 'etag', 'link', 'owl-revision']) {
      assert.equal(packed.headers[name], plain.headers[name], `${name} of ${line}`);
    }
  }
});

test('gzip is used only if Accept-Encoding offers it', async (t) => {
  const { client } = await startWithLargeReplies(t);
  for (const [offer, expected] of OFFERS) {
    for (const target of [DOC, `${LIST}?interval=[,${numbered(80)}]`]) {
      const headers = { 'Accept-Encoding': offer };
      const reply = await sendForBytes(client, `GET ${target}`, { headers });
      assert.equal(reply.headers['content-encoding'], expected ? 'gzip' : undefined, offer);
      assert.ok(JSON.parse(reply.bytes));
    }
  }
});

test('HEAD and 304 have no body, and HEAD does not contradict GET', async (t) => {
  const server = await startWithLargeReplies(t);
  const connection = await RawConnection.open(server);
  atEnd(t, () => connection.close());
  for (const target of [DOC, LIST]) {
    const get = await sendForBytes(server.client, `GET ${target}`, OFFERING);
    connection.write(requestText(`HEAD ${target}`, OFFERING));
    const { status, headers } = await connection.readHead();
    assert.deepEqual([status, headers['content-encoding']], [200, 'gzip'], target);
    assert.equal(Number(headers['content-length'] ?? get.sent), get.sent, target);
  }
  const { etag } = (await sendForBytes(server.client, `GET ${DOC}`, OFFERING)).headers;
  const conditional = { headers: { ...OFFER_GZIP, 'If-None-Match': etag } };
  connection.write(requestText(`GET ${DOC}`, conditional));
  assert.equal((await connection.readHead()).status, 304);
  assert.deepEqual((await connection.send('GET /v1/')).json, ['db']);
});

test('pipelined replies are each compressed as their own request asks', async (t) => {
  const server = await startWithLargeReplies(t);
  const connection = await RawConnection.open(server);
  atEnd(t, () => connection.close());
  const requests = [[LIST, OFFERING], [DOC], [DOC, OFFERING], [LIST], [LIST, OFFERING]];
  connection.write(requests.map(([target, how]) => requestText(`GET ${target}`, how)).join(''));
  for (const [, how] of requests) {
    const reply = await connection.readReply();
    assert.equal(reply.headers['content-encoding'], how && 'gzip');
    if (!how) assert.ok(reply.json);
  }
});

test('HTTP/1.0 gets a long gzipped reply without chunks', async (t) => {
  const server = await startWithLargeReplies(t);
  const connection = await RawConnection.open(server);
  connection.write(requestText(`GET ${LIST}`, { ...OFFERING, version: '1.0' }));
  const { headers } = await connection.readHead();
  assert.equal(headers['content-encoding'], 'gzip');
  assert.equal(headers['transfer-encoding'], undefined);
  const bytes = gunzipSync(Buffer.from(await connection.readToEnd(), 'latin1'));
  assert.equal(JSON.parse(bytes).length, LISTED);
});

test('an event stream is never gzipped', async (t) => {
  const { client } = await startWithLargeReplies(t);
  const SNAPSHOTS = [[DOC, 1], [LIST, LISTED], [`${LIST}?sort=number&limit=99`, 99]];
  for (const [target, snapshot] of SNAPSHOTS) {
    const stream = await client.subscribe(target, OFFERING);
    assert.equal(stream.headers['content-encoding'], undefined);
    await stream.take(snapshot);
    if (target !== DOC) continue;
    await client.must(`PUT ${DOC}`, documentOfSize(8 * KiB, { live: true }));
    assert.equal((await stream.take(1))[0].data.doc.live, true);
  }
});
