// Each limit against far more than it allows, with the server's memory capped. An input that has no
// end, or inflates past the cap, can only be refused early.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import http2 from 'node:http2';
import { describe, it } from 'node:test';
import { constants, deflateRawSync, gzipSync } from 'node:zlib';

import { sanitized } from '../support/build.js';
import { atEnd } from '../support/cleanup.js';
import { inParallel, KiB, MiB, range } from '../support/counts.js';
import { freshPath } from '../support/directories.js';
import { RawConnection, requestText } from '../support/raw.js';
import { documentOfSize, OWL, startSampleServer } from '../support/sample.js';
import { mustRun, TEST_CACHE } from '../support/server.js';
import { isSecure, originOf, trustFor } from '../support/sockets.js';
import { TOKENS } from '../support/tokens.js';
import { DEFAULT_TRANSPORT } from '../support/transports.js';
import { inTime, until } from '../support/wait.js';

// It counts what is reserved, stacks included, and not only what is used. A data directory adds
// RocksDB's threads and write buffers.
const CAP = (TEST_CACHE ? 1024 : 512) * MiB;
const MAX_BODY = 16 * MiB;
// What the sockets between the two may hold.
const IN_TRANSIT = 48 * MiB;
const [HTTP1, HTTP2] = isSecure(DEFAULT_TRANSPORT) ? ['tls', 'tls-http2'] : ['http1', 'http2'];

/** Runs `check` against a capped server, which has to be as it was afterwards. */
const capped = (transport, check, flags) => async (t) => {
  // A sanitizer reserves terabytes.
  const launcher = sanitized ? [] : ['prlimit', `--data=${CAP}`];
  const server = await startSampleServer(t, { transport, launcher, flags: await flags?.() });
  await check(server, t);
  assert.deepEqual((await server.client.must('GET /v1/db/')).map(({ doc }) => doc), [OWL]);
};

/** Writes `piece` again and again until `isAnswered`, which has to be soon after `limit`. */
async function sendEndlessly(stream, piece, limit, isAnswered) {
  for (let sent = 0; !isAnswered(); sent += piece.length) {
    assert.ok(sent < limit + IN_TRANSIT, 'the server is still reading');
    let written = false;
    stream.write(piece, () => (written = true));
    await until('a write or a reply', () => written || isAnswered());
  }
}

/** Spaces, in a gzip stream that is a thousandth of their size and never comes to its end. */
function gzipBomb(size) {
  const block = deflateRawSync(Buffer.alloc(MiB, ' '), { finishFlush: constants.Z_FULL_FLUSH });
  return Buffer.concat([gzipSync('').subarray(0, 10), ...Array(size / MiB).fill(block)]);
}

/** The longest array of this item that fits in a body. */
function bodyFullOf(item) {
  const text = JSON.stringify(item);
  return `[${`${text},`.repeat(Math.floor(MAX_BODY / (text.length + 1)) - 2)}${text}]`;
}

const FILLER = 'x'.repeat(64 * KiB);
const TRANSACTION = 'POST /v1/db/?mode=transaction';
const STEP = { method: 'GET', path: '/doc' };
const OPERATION = { op: 'ArrayAdd', path: '/prey', value: 'vole' };
const TEST = { op: 'test', path: '/name', value: 'barn' };
const JSON_PATCH = { 'Content-Type': 'application/json-patch+json' };
const GZIP = { 'Content-Encoding': 'gzip' };

// A row is a name, the request, a function that makes its body, a key word of the cause, and so on.
const TOO_MUCH = [
  ['a gzip bomb of 8 GiB', 'PUT /v1/db/new', () => gzipBomb(8192 * MiB), 413, /large/i, GZIP],
  ['a body of opening brackets', 'PUT /v1/db/new', () => '['.repeat(MAX_BODY), 400, /nest|deep/i],
  ['a body full of steps', TRANSACTION, () => bodyFullOf(STEP), 400, /1,?000/],
  ['a body full of the shortest steps', TRANSACTION, () => bodyFullOf(0), 400, /1,?000/],
  ['a body full of operations', 'PATCH /v1/db/doc', () => bodyFullOf(OPERATION), 400, /10,?000/],
  ['a body full of the shortest operations', 'PATCH /v1/db/doc', () => bodyFullOf(0), 400,
    /10,?000/],
  ['a body full of JSON Patch', 'PATCH /v1/db/doc', () => bodyFullOf(TEST), 400, /10,?000/,
    JSON_PATCH],
];

async function withPasswords() {
  const file = freshPath();
  await mustRun(['user', 'add', 'alice', '--users', file], { input: 'hoot' });
  return { '--users': file };
}

for (const transport of [HTTP1, HTTP2]) {
  describe(`under a cap, over ${transport}`, () => {
    it('the most that each limit allows fits', capped(transport, async ({ client }) => {
      await client.must('PUT /v1/db/new', documentOfSize(MAX_BODY));
      await client.must('PUT /v1/db/new', gzipSync(documentOfSize(MAX_BODY)), { headers: GZIP });
      await client.must('PUT /v1/db/new', '['.repeat(512) + ']'.repeat(512));
      await client.must('DELETE /v1/db/new', '', { headers: { A: FILLER.slice(KiB) } });
      assert.equal((await client.must(TRANSACTION, Array(1000).fill(STEP))).results.length, 1000);
      const { patchFailed } = await client.must('PATCH /v1/db/doc', Array(10_000).fill(OPERATION));
      assert.equal(patchFailed, false);
    }));

    for (const [name, line, makeBody, status, cause, headers] of TOO_MUCH) {
      it(`${name} is ${status}`, capped(transport, async ({ client }) => {
        const reply = await client.send(line, { body: makeBody(), headers });
        assert.equal(reply.status, status, reply.text);
        assert.match(reply.json, cause);
      }));
    }

    it('a patch that doubles a document 40 times fails', capped(transport, async ({ client }) => {
      const copies = range(40).map((number) => ({ op: 'copy', from: '', path: `/${number}` }));
      const reply = await client.must('PATCH /v1/db/doc', copies, { headers: JSON_PATCH });
      assert.equal(reply.patchFailed, true);
      assert.match(reply.message, /large|limit|exceed/i);
    }));

    // Each check of a password takes 64 MiB.
    it('30 wrong passwords at once end in 429', capped(transport, async ({ client }) => {
      const guess = { body: { username: 'alice', password: 'no' }, token: null };
      const replies = await inParallel(30, () => client.send('POST /auth', guess));
      const refused = replies.filter(({ status }) => status !== 401);
      assert.equal(refused.length, 20);
      assert.ok(refused.every(({ status, headers }) => status === 429 && headers['retry-after']));
    }, withPasswords));
  });
}

const headOf = (headers) => requestText('PUT /v1/db/new', { headers });

const ENDLESS = [
  ['a target', 'GET /v1/db/doc?', FILLER, 0, 414],
  ['a header', 'GET /v1/db/doc HTTP/1.1\r\nA: ', FILLER, 0, 431],
  ['a list of headers', 'GET /v1/db/doc HTTP/1.1\r\n', 'A: b\r\n'.repeat(10_000), 0, 431],
  ['a body that declares a terabyte', headOf({ 'Content-Length': 1e12 }), FILLER, 0, 413],
  ['a body in chunks', headOf({ 'Transfer-Encoding': 'chunked' }), `10000\r\n${FILLER}\r\n`,
    MAX_BODY, 413],
];

describe(`under a cap, without end, over ${HTTP1}`, () => {
  for (const [name, start, piece, limit, status] of ENDLESS) {
    it(`${name} is ${status}`, capped(HTTP1, async (server) => {
      const connection = await RawConnection.open(server);
      connection.write(start);
      await sendEndlessly(connection.socket, piece, limit, () => (
        connection.unread !== '' || connection.closed
      ));
      assert.equal((await connection.readReply()).status, status);
      connection.close();
    }));
  }
});

function connect(t, server) {
  const options = { ...trustFor(server.transport), maxSessionMemory: 1000 };
  const session = http2.connect(originOf(server), options).on('error', () => {});
  atEnd(t, () => session.destroy());
  return session;
}

/** Returns a stream that gains a `status` when it is answered. */
function startUpload(session, headers) {
  const stream = session.request({
    ':method': 'PUT', ':path': '/v1/db/new', authorization: `Bearer ${TOKENS.alice}`, ...headers,
  });
  return stream.on('error', () => {}).on('response', (reply) => (stream.status = reply[':status']));
}

async function uploadEndlessly(session, headers) {
  const stream = startUpload(session, headers);
  await sendEndlessly(stream, FILLER, MAX_BODY, () => stream.status || stream.closed);
  return stream.status;
}

describe(`under a cap, without end, over ${HTTP2}`, () => {
  for (const [name, headers] of [['no length', {}], ['a terabyte', { 'content-length': 1e12 }]]) {
    it(`a body that declares ${name} is 413`, capped(HTTP2, async (server, t) => {
      const session = connect(t, server);
      assert.equal(await uploadEndlessly(session, headers), 413);
      session.destroy();
    }));
  }

  it('40 bodies on one connection are each 413', capped(HTTP2, async (server, t) => {
    const session = connect(t, server);
    const statuses = await inParallel(40, () => uploadEndlessly(session));
    assert.deepEqual([...new Set(statuses)], [413]);
    session.destroy();
  }));

  it('a length that is only declared takes no memory', capped(HTTP2, async (server, t) => {
    const session = connect(t, server);
    const streams = range(100).map(() => startUpload(session, { 'content-length': MAX_BODY }));
    await Promise.all(streams.map((stream) => new Promise((done) => stream.write('[', done))));
    assert.equal(await uploadEndlessly(session), 413);
    assert.deepEqual(streams.filter((stream) => stream.status || stream.closed), []);
    session.destroy();
  }));
});

const SLOW = { skip: !process.env.TEST_SLOW && 'takes two minutes; set TEST_SLOW=1' };

/** Waits for a close that must not come much before its time. A busy machine may delay it. */
async function assertClosesAfter(seconds, closing) {
  const start = Date.now();
  const closed = new Promise((resolve) => closing.on('close', resolve));
  await inTime('the server to close', closed, (seconds + 30) * 1000);
  assert.ok(Date.now() - start > seconds * 500, 'it closed too soon');
}

const stalling = (seconds, text) => capped(HTTP1, async (server) => {
  const connection = await RawConnection.open(server);
  connection.write(text);
  await assertClosesAfter(seconds, connection.socket);
});

describe('under a cap, the server closes', { concurrency: true }, () => {
  it('a silent connection after 10 s', capped(HTTP1, async ({ host, port }) => {
    // Under TLS, this is a handshake that never starts.
    await assertClosesAfter(10, (await RawConnection.open({ host, port })).socket);
  }));
  it('unfinished headers after 10 s', stalling(10, 'GET /v1/db/doc HTTP/1.1\r\nA: '));
  it('an idle connection after 120 s', SLOW, stalling(120, requestText('GET /v1/db/doc')));
  it('a stalled body after 120 s', SLOW, stalling(120, `${headOf({ 'Content-Length': 2 })}{`));
  it('an idle HTTP/2 connection after 120 s', SLOW, capped(HTTP2, async (server, t) => {
    const session = connect(t, server);
    await once(session.request({ ':path': '/healthz' }).resume(), 'close');
    await assertClosesAfter(120, session);
  }));
  it('a stalled HTTP/2 body after 120 s', SLOW, capped(HTTP2, async (server, t) => {
    const stream = startUpload(connect(t, server)).resume();
    stream.write('{');
    await assertClosesAfter(120, stream);
  }));
});
