// What is particular to HTTP/2. The other API tests run over it with TEST_TRANSPORT.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { once } from 'node:events';
import http2 from 'node:http2';
import net from 'node:net';
import { test } from 'node:test';
import { promisify } from 'node:util';

import { atEnd } from '../support/cleanup.js';
import { Client, readReply } from '../support/client.js';
import { MiB, range } from '../support/counts.js';
import { startServer } from '../support/server.js';
import { TOKENS } from '../support/tokens.js';
import { inTime } from '../support/wait.js';

const start = (t, flags) => startServer(t, { transport: 'http2', flags });

test('one port serves both versions, to curl too', async (t) => {
  const server = await start(t);
  await server.client.must('PUT /v1/db');
  const old = new Client({ ...server, transport: 'http1' }, TOKENS.alice);
  atEnd(t, () => old.disconnect());
  assert.deepEqual(await old.must('GET /v1/'), ['db']);
  const { stdout } = await promisify(execFile)('curl', [
    '-s', '--noproxy', '*', '--http2-prior-knowledge', '-w', ' %{http_version}',
    `http://127.0.0.1:${server.port}/healthz`,
  ]);
  assert.equal(stdout, '{"status":"ok"} 2');
});

test('hundreds of streams share a connection, and leave nothing behind', async (t) => {
  const server = await start(t);
  const { client } = server;
  await client.must('PUT /v1/db');
  const streams = await Promise.all(range(300).map(() => client.subscribe('/v1/db/')));
  await client.must('PUT /v1/db/doc', { n: 1 });
  for (const stream of streams) assert.equal((await stream.take(1))[0].data.doc.n, 1);
  for (const stream of streams.slice(100)) stream.close();
  await server.untilMetrics(({ subscription }) => subscription.watchers === 100);
  client.disconnect();
  await server.untilMetrics(({ connection, subscription }) => (
    connection.alive === 0 && subscription.alive === 0
  ));
});

test('a stream that stalls holds up no other, and is dropped alone', async (t) => {
  const server = await start(t);
  const { client } = server;
  await client.must('PUT /v1/db');
  const [stalled, healthy] = await Promise.all(range(2).map(() => client.subscribe('/v1/db/')));
  stalled.pause();
  for (const n of range(11)) {
    await client.must('PUT /v1/db/doc', { n, text: 'x'.repeat(MiB) });
    assert.equal((await healthy.take(1))[0].data.doc.n, n);
  }
  await server.until('the drop', () => server.logged('slow subscriber dropped').length === 1);
  assert.equal(healthy.closed, false);
});

test('limits refuse one stream, and the connection goes on', async (t) => {
  const { client } = await start(t, { '--max-body': '100KiB' });
  await client.must('PUT /v1/db');
  const body = JSON.stringify('x'.repeat(200 << 10));
  assert.equal((await client.send('PUT /v1/db/doc', { body })).status, 413);
  assert.equal((await client.send('POST /auth', { body: body.slice(0, 70 << 10) })).status, 413);
  assert.equal((await client.send('PUT /v1/db/doc', { body: '{}', token: 'bad' })).status, 401);
  assert.deepEqual(await client.must('GET /v1/db/'), []);
});

test('headers past the limit refuse one stream', async (t) => {
  const { client } = await start(t);
  const half = 'x'.repeat(33 << 10);
  assert.equal((await client.send('GET /v1/', { headers: { A: half, B: half } })).status, 431);
  assert.deepEqual(await client.must('GET /v1/', '', { headers: { A: half } }), []);
});

test('a reply whose headers cannot be sent resets its stream', async (t) => {
  const server = await start(t);
  const { client } = server;
  await client.must('PUT /v1/db');
  for (const name of 'ab') await client.must(`PUT /v1/db/${name}`, {});
  // Link repeats the filter, with three bytes for each of these.
  const target = `/v1/db/?limit=1&filter={"a":{"$ne":"${'['.repeat(44_000)}"}}`;
  await assert.rejects(client.send(`GET ${target}`), /NGHTTP2_INTERNAL_ERROR/);
  assert.ok((await client.send(`GET ${target}&link=false`)).headers['owl-after']);
});

test('a client that opens streams and never reads is cut off', async (t) => {
  const { host, port } = await start(t);
  const frame = (type, flags, stream, payload) => {
    const head = Buffer.from([0, 0, payload.length, type, flags, 0, 0, 0, 0]);
    head.writeUInt32BE(stream, 5);
    return Buffer.concat([head, Buffer.from(payload)]);
  };
  // POST http://a/, from HPACK's static table.
  const opening = (n) => frame(1, 4, 2 * n + 1, [0x83, 0x86, 0x84, 0x01, 1, 0x61]);
  const socket = net.connect({ host, port }).on('error', () => {}).pause();
  atEnd(t, () => socket.destroy());
  socket.write('PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n');
  socket.write(frame(4, 0, 0, []));
  for (let sent = 0; !socket.destroyed; sent += 20_000) {
    assert.ok(sent < 5_000_000, 'the server still takes streams');
    const bytes = Buffer.concat(range(20_000).map((n) => opening(sent + n)));
    await inTime('a write', new Promise((resolve) => socket.write(bytes, resolve)));
  }
});

test('streams and resets are bounded', async (t) => {
  const server = await start(t);
  const session = http2.connect(`http://127.0.0.1:${server.port}`).on('error', () => {});
  atEnd(t, () => session.destroy());
  const [settings] = await once(session, 'remoteSettings');
  assert.equal(settings.maxConcurrentStreams, 500);

  let code;
  session.on('goaway', (error) => (code = error));
  const headers = { ':method': 'POST', ':path': '/auth' };
  await server.until('the server to go away', async () => {
    if (code !== undefined) return true;
    const streams = range(400).map(() => session.request(headers).on('error', () => {}));
    await inTime('a pong', new Promise((resolve) => session.ping(resolve)));
    for (const stream of streams) stream.destroy();
    return false;
  });
  // nghttp2's own limit, where it has one, comes first and gives another code than ours.
  assert.notEqual(code, http2.constants.NGHTTP2_NO_ERROR);
  assert.deepEqual(await server.client.must('GET /v1/'), []);
});

test('a shutdown lets a slow reader finish its reply', async (t) => {
  const server = await start(t);
  const doc = { text: 'x'.repeat(2 * MiB) };
  await server.client.must('PUT /v1/db');
  await server.client.must('PUT /v1/db/doc', doc);
  const response = await server.client.open('GET /v1/db/doc');
  server.signal('SIGTERM');
  await server.until('the stop', () => server.logged('stopping')[0]);
  assert.deepEqual((await readReply(response)).json.doc, doc);
  assert.equal(await server.exited(), 0);
});

test('a shutdown ends the streams of a connection that is still open', async (t) => {
  const server = await start(t);
  await server.client.must('PUT /v1/db');
  const stream = await server.client.subscribe('/v1/db/');
  server.signal('SIGTERM');
  await stream.untilClosed();
  assert.equal(await server.exited(), 0);
});
