// --max-in-flight, and what happens to a request whose client leaves while it waits.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';

import { sanitized } from '../support/build.js';
import { atEnd } from '../support/cleanup.js';
import { Client } from '../support/client.js';
import { inParallel, KiB, MiB } from '../support/counts.js';
import { OadaSocket } from '../support/oada-socket.js';
import { watchPeakBytes } from '../support/proc.js';
import { scrape } from '../support/prometheus.js';
import { RawConnection, requestText } from '../support/raw.js';
import { documentOfSize, startWithDatabase } from '../support/sample.js';
import { Server } from '../support/server.js';
import { isSecure } from '../support/sockets.js';
import { TOKENS } from '../support/tokens.js';
import { DEFAULT_TRANSPORT } from '../support/transports.js';
import { until } from '../support/wait.js';

const [HTTP1, HTTP2] = isSecure(DEFAULT_TRANSPORT) ? ['tls', 'tls-http2'] : ['http1', 'http2'];
// A body takes three times its size, so a quarter of this budget has room for one LARGE.
const SMALL_BUDGET = { flags: { '--max-in-flight': '16MiB' } };
const LARGE = documentOfSize(MiB);
const SHARE = 3 * MiB;

function untilBudget({ client }, bytes, waiting) {
  return until(`${bytes} bytes in flight, and ${waiting} waiting`, async () => {
    const samples = await scrape(client);
    return samples.owldb_in_flight_bytes === bytes && samples.owldb_in_flight_waiting === waiting;
  });
}

/** Fills alice's quarter with an upload that lacks its last byte. */
async function fillQuarter(server) {
  const connection = await RawConnection.open(server);
  connection.write(requestText('PUT /v1/db/first', { body: LARGE }).slice(0, -1));
  await untilBudget(server, SHARE, 0);
  return {
    leave: () => connection.close(),
    async finish() {
      connection.write(LARGE.slice(-1));
      assert.equal((await connection.readReply()).status, 201);
    },
  };
}

function clientBy(t, server, transport) {
  const client = new Client({ ...server, transport }, TOKENS.alice);
  atEnd(t, () => client.disconnect());
  return client;
}

// Each sends LARGE as alice, and gives the reply.
const UPLOADS = {
  'an HTTP/1 body': (t, server) => clientBy(t, server, HTTP1).send('PUT /v1/db/a', { body: LARGE }),
  'an HTTP/2 body': (t, server) => clientBy(t, server, HTTP2).send('PUT /v1/db/a', { body: LARGE }),
  'a gzip body': (t, { client }) =>
    client.send('PUT /v1/db/a', { body: gzipSync(LARGE), headers: { 'Content-Encoding': 'gzip' } }),
  async 'a chunked body'(t, server) {
    const connection = await RawConnection.open(server);
    connection.write(requestText('PUT /v1/db/a', { headers: { 'Transfer-Encoding': 'chunked' } }));
    connection.write(`${LARGE.length.toString(16)}\r\n${LARGE}\r\n0\r\n\r\n`);
    return connection.readReply();
  },
  async 'a WebSocket message'(t, server) {
    const socket = await OadaSocket.open(t, server, { token: TOKENS.alice });
    await socket.expect(200, 'get', '/bookmarks');
    return socket.send('put', '/resources/a', { data: JSON.parse(LARGE) });
  },
};

for (const [name, upload] of Object.entries(UPLOADS)) {
  test(`${name} waits for its user's quarter, and holds up nobody else`, async (t) => {
    const server = await startWithDatabase(t, SMALL_BUDGET);
    const first = await fillQuarter(server);
    const second = upload(t, server);
    await untilBudget(server, SHARE, 1);
    await server.client.must('PUT /v1/db/small', documentOfSize(64 * KiB));
    await server.client.must('PUT /v1/db/bobs', LARGE, { token: TOKENS.bob });
    await untilBudget(server, SHARE, 1);

    await first.finish();
    assert.equal((await second).status, 201);
    await untilBudget(server, 0, 0);
  });
}

test('without a token, the sockets of one address share a quarter', async (t) => {
  const server = await startWithDatabase(t, SMALL_BUDGET);
  const sockets = await inParallel(3, () => OadaSocket.open(t, server, {}));
  for (const { ws } of sockets) ws.send(' '.repeat(70 * KiB), { fin: false });
  await untilBudget(server, SHARE, 2);
  await server.client.must('PUT /v1/db/a', LARGE);
  for (const { ws } of sockets) ws.terminate();
  await untilBudget(server, 0, 0);
});

for (const transport of [HTTP1, HTTP2]) {
  test(`many large bodies at once all succeed in little memory, over ${transport}`, async (t) => {
    const server = await startWithDatabase(t, SMALL_BUDGET);
    const client = clientBy(t, server, transport);
    // Blanks are not stored, so the data and its history stay small.
    const body = Buffer.from('{}'.padEnd(MiB));
    const peak = watchPeakBytes(server.pid);
    await inParallel(100, (number) => client.must(`PUT /v1/db/${number}`, body));
    if (!sanitized) assert.ok(peak() < 70 * MiB, `${peak()} bytes`);
    await untilBudget(server, 0, 0);
  });

  test(`a waiting request is dropped when its client leaves, over ${transport}`, async (t) => {
    const server = await startWithDatabase(t, SMALL_BUDGET);
    await server.client.must('PUT /v1/db/a', documentOfSize(2 * MiB));
    const first = await fillQuarter(server);
    const client = clientBy(t, server, transport);
    const broken = assert.rejects(client.send('GET /v1/db/a'));
    await untilBudget(server, SHARE, 1);
    client.disconnect();
    await broken;
    await untilBudget(server, SHARE, 0);
    first.leave();
    await untilBudget(server, 0, 0);
  });
}

test('unread streams of a large document open a few at a time, and all get it', async (t) => {
  const server = await startWithDatabase(t, SMALL_BUDGET);
  await server.client.must('PUT /v1/db/a', documentOfSize(15 * MiB));
  const readers = await inParallel(12, () => RawConnection.open(server));
  for (const { socket } of readers) {
    socket.pause().write(requestText('GET /v1/db/a?mode=subscribe'));
  }
  const inFlight = async () => (await scrape(server.client)).owldb_in_flight_bytes;
  const workerJobs = async () => (
    (await scrape(server.client))['owldb_actor_messages_total{kind="worker"}']
  );
  // The streams that are put off keep asking.
  const before = await workerJobs();
  await until('more tries', async () => await workerJobs() > before + 3 * readers.length);
  assert.ok(await inFlight() < 8 * 15 * MiB);

  const received = readers.map(() => 0);
  readers.forEach(({ socket }, number) => {
    socket.removeAllListeners('data').on('data', ({ length }) => (received[number] += length));
    socket.resume();
  });
  await until('every opening', () => received.every((bytes) => bytes > 15 * MiB));
  await untilBudget(server, 0, 0);
});

for (const transport of [HTTP1, HTTP2]) {
  test(`a body is refused once 1,000 of its user's are waiting, over ${transport}`, async (t) => {
    const server = await startWithDatabase(t, SMALL_BUDGET);
    await fillQuarter(server);
    const start = requestText('PUT /v1/db/a', { body: LARGE }).slice(0, 80 * KiB);
    for (let count = 0; count < 1000; count++) (await RawConnection.open(server)).write(start);
    await untilBudget(server, SHARE, 1000);
    const body = documentOfSize(400 * KiB);
    const reply = await clientBy(t, server, transport).send('PUT /v1/db/b', { body });
    assert.equal(reply.status, 503);
    assert.match(reply.text, /waiting for memory/);
    await server.client.must('PUT /v1/db/bobs', LARGE, { token: TOKENS.bob });
  });
}

test('a large reply waits for memory, and reaches a client that has half-closed', async (t) => {
  const server = await startWithDatabase(t, SMALL_BUDGET);
  const document = documentOfSize(2 * MiB);
  await server.client.must('PUT /v1/db/a', document);
  const first = await fillQuarter(server);
  const reader = await RawConnection.open(server);
  reader.socket.end(requestText('GET /v1/db/a'));
  await untilBudget(server, SHARE, 1);
  await reader.untilReceived('H'); // The server has seen the end of the input.

  await first.finish();
  assert.deepEqual((await reader.readReply()).json.doc, JSON.parse(document));
});

test('a body whose share is larger than the whole budget is served', async (t) => {
  const { client } = await startWithDatabase(t, { flags: { '--max-in-flight': '1MiB' } });
  await inParallel(3, (number) => client.must(`PUT /v1/db/${number}`, LARGE));
  assert.equal(await client.must('GET /v1/db/?mode=count').then(({ count }) => count), 3);
});

for (const format of ['json', 'text']) {
  const skip = sanitized && 'a sanitizer reserves terabytes';
  test(`running out of memory is logged, in ${format}`, { skip }, async (t) => {
    const server = new Server({
      flags: { '--max-body': '1GiB', '--log-format': format },
      launcher: ['prlimit', `--data=${512 * MiB}`, '--core=0'],
    });
    atEnd(t, () => server.signal('SIGKILL'));
    const port = () => server.lines.join().match(/listening.*?port"?[=:](\d+)/)?.[1];
    server.port = Number(await server.until('a port', port));
    const connection = await RawConnection.open(server);
    const headers = { 'Content-Length': 900 * MiB };
    connection.write(requestText('PUT /v1/db/a', { headers }) + LARGE);

    assert.equal(await server.exited(), 'SIGABRT');
    const bytes = 3 * 900 * MiB;
    if (format === 'json') {
      const [entry] = server.logged('out of memory');
      assert.deepEqual([entry.level, entry.in_flight_bytes], ['error', bytes]);
      assert.ok(entry.peak_resident_bytes > MiB && Date.parse(entry.time) > 0);
    } else {
      const expected = RegExp(`Z error out of memory .* in_flight_bytes=${bytes}$`);
      assert.match(server.lines.at(-1), expected);
    }
  });
}
