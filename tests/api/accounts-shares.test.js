// Each user's share of the server: requests, streams and storage; and each address's sign-ups.
import assert from 'node:assert/strict';
import { test } from 'node:test';

import {
  credentials, expectProblem, expectStatus, logIn, SHARED_DB, signUp, startAccountServer,
} from '../support/accounts.js';
import { inParallel, KiB, range } from '../support/counts.js';
import { Crud, idNumbered, OWLS } from '../support/crud.js';
import { OadaSocket } from '../support/oada-socket.js';
import { Oada } from '../support/oada.js';
import { documentOfSize } from '../support/sample.js';
import { restartServer, startDurableServer, startServer } from '../support/server.js';
import { TOKENS } from '../support/tokens.js';
import { until } from '../support/wait.js';

const BOB = { token: TOKENS.bob };
const CAROL = { token: 'token-of-carol' };
const LIMITED = [429, 'rate_limited'];
const FULL = [507, 'storage_share_full'];
const RATE = 5;

/** A caller without a token, as the proxy on loopback reports them. */
const from = (address) => ({ token: null, headers: { 'X-Forwarded-For': address } });
const [HERE, THERE] = [from('192.0.2.1'), from('192.0.2.2')];

const startWith = (t, flags, start) => startAccountServer(t, {
  flags: { '--trusted-proxy': '127.0.0.1', '--apis': 'v1,crud,oada', ...flags },
  files: {
    'tokens.json': { ...TOKENS, carol: CAROL.token },
    'rules.json': [{ ...SHARED_DB, public: true }, { match: '/wood:owls/**', write: true }],
  },
}, start);

/** Repeats `send(n)` until it gets 429. By then it has had its burst, and no more than its rate. */
async function useUpRate(send) {
  const start = Date.now();
  for (let served = 0; ; served++) {
    const allowed = RATE * (1 + (Date.now() - start + 1) / 1000);
    assert.ok(served <= allowed, `${served} requests were served`);
    const reply = await send(served);
    if (reply.status === 429) {
      assert.ok(served >= RATE, `only ${served} requests were served`);
      return { reply, served };
    }
    assert.ok(reply.status < 300, `${reply.status} ${reply.text}`);
  }
}

test('a user past --user-rate gets 429 on all their logins, and nobody else does', async (t) => {
  const server = await startWith(t, { '--user-rate': RATE });
  const { client } = server;
  const logins = [await signUp(server, 'ann'), await logIn(server, 'ann')];
  const headers = { Accept: 'application/problem+json' };
  const { reply, served } = await useUpRate((n) => (
    client.send(`PUT /v1/db/${n}`, { ...logins[n % 2], body: {}, headers })
  ));
  assert.deepEqual([reply.json.code, reply.headers['retry-after']], ['rate_limited', '1']);
  assert.equal((await client.must('GET /v1/db/', '', BOB)).length, served);

  await inParallel(4 * RATE, () => client.must('GET /v1/db/'));
  for (const path of ['/healthz', '/readyz', '/openapi.json', '/console/']) {
    await inParallel(2 * RATE, () => expectStatus(server, 200, `GET ${path}`, logins[0]));
    await inParallel(2 * RATE, () => expectStatus(server, 200, `GET ${path}`, HERE));
  }
  await until('room', async () => (await client.send('GET /v1/db/', logins[0])).status === 200);
});

test('the rate holds under /crud, and for OADA over HTTP and WebSocket', async (t) => {
  for (const connect of [
    ({ client }) => (n) => new Crud(client).send(`POST /crud/create/${OWLS}`, {
      ...BOB, body: { _id: idNumbered(n) },
    }),
    ({ client }) => () => new Oada(client, BOB.token).send('GET /bookmarks'),
    async (server) => {
      const socket = await OadaSocket.open(t, server, BOB);
      return () => socket.send('get', '/bookmarks');
    },
  ]) {
    await useUpRate(await connect(await startWith(t, { '--user-rate': RATE })));
  }
});

test('callers without a token have the rate of their address', async (t) => {
  const server = await startWith(t, { '--user-rate': RATE });
  await useUpRate(() => server.client.send('GET /v1/db/', HERE));
  await expectStatus(server, 200, 'GET /v1/db/', THERE);
  await expectStatus(server, 200, 'GET /v1/db/', { ...HERE, ...BOB });
});

test('so have callers with a wrong token', async (t) => {
  const server = await startWith(t, { '--user-rate': RATE });
  await useUpRate(async () => {
    const reply = await server.client.send('GET /v1/db/', { ...HERE, token: 'wrong' });
    return reply.status === 401 ? { status: 200 } : reply;
  });
  await expectStatus(server, 200, 'GET /v1/db/', THERE);
});

test('--user-streams bounds the streams that are open at once', async (t) => {
  const server = await startWith(t, { '--user-streams': 2 });
  const { client } = server;
  await inParallel(3, () => client.subscribe('/v1/db/'));
  for (const caller of [BOB, CAROL, HERE, THERE]) {
    // One that is refused takes no room.
    await expectStatus(server, 400, 'GET /v1/db/?mode=subscribe&filter=%7B', caller);
    const streams = [
      await client.subscribe('/v1/db/', caller), await client.subscribe('/v1/db/?limit=5', caller),
    ];
    const { headers } = await expectProblem(server, LIMITED, 'GET /v1/db/?mode=subscribe', caller);
    assert.ok(headers['retry-after'] >= 1);
    await expectStatus(server, 200, 'GET /v1/db/', caller);

    streams[0].close();
    await until('room for a stream', async () => (
      (await client.open('GET /v1/db/?mode=subscribe', caller)).on('error', () => {}).resume()
        .statusCode === 200
    ));
    await expectStatus(server, 429, 'GET /v1/db/?mode=subscribe', caller);
  }
});

test("OADA's watches count as streams", async (t) => {
  const server = await startWith(t, { '--user-streams': 2 });
  const socket = await OadaSocket.open(t, server, BOB);
  await server.client.subscribe('/v1/db/', BOB);
  const watch = await socket.watch('/bookmarks');
  await socket.expect(429, 'watch', '/bookmarks');
  await expectStatus(server, 429, 'GET /v1/db/?mode=subscribe', BOB);
  await socket.unwatch(watch);
  await until('room for a watch', async () => (
    (await socket.send('watch', '/bookmarks')).status === 200
  ));
});

// Three of these fit, and a fourth does not.
const STORAGE = { '--user-storage': '64KiB' };
const large = (caller) => ({ ...caller, body: documentOfSize(20 * KiB) });

async function fillShare(server, caller, name) {
  for (const n of range(3)) {
    await expectStatus(server, 201, `PUT /v1/db/${name}${n}`, large(caller));
  }
}

test('past --user-storage, every write is 507, but reads and deletes go on', async (t) => {
  const server = await startWith(t, STORAGE);
  const { client } = server;
  await fillShare(server, BOB, 'bob');
  const before = await client.must('GET /v1/db/');
  const text = 'x'.repeat(20 * KiB);
  for (const [line, body, headers] of [
    ['PUT /v1/db/new', { text }],
    ['PUT /v1/db/bob0', { text }],
    ['POST /v1/db/', { text }],
    ['PATCH /v1/db/bob0', { text }, { 'Content-Type': 'application/merge-patch+json' }],
    ['POST /v1/db/?mode=transaction', [{}, { text }].map((doc, n) => (
      { method: 'PUT', path: `/step${n}`, body: doc }
    ))],
  ]) {
    await expectProblem(server, FULL, line, { ...BOB, body, headers });
  }
  const owl = { _id: idNumbered(1), text };
  await new Crud(client).expect(507, `POST /crud/create/${OWLS}`, owl, BOB);
  await new Oada(client, BOB.token).expect(507, 'PUT /resources/nest', { text });
  assert.deepEqual(await client.must('GET /v1/db/', '', BOB), before);

  await expectStatus(server, 204, 'DELETE /v1/db/bob0', BOB);
  await fillShare(server, CAROL, 'carol');
  await expectStatus(server, 201, 'PUT /v1/db/admin', { body: documentOfSize(100 * KiB) });
});

test('history counts against its writer, across restarts', async (t) => {
  const first = await startWith(t, STORAGE, startDurableServer);
  for (const n of range(3)) {
    await first.client.must('PUT /v1/db/doc', { n, text: 'x'.repeat(20 * KiB) }, BOB);
  }
  await first.client.must('DELETE /v1/db/doc', '', BOB);
  await expectProblem(first, FULL, 'PUT /v1/db/doc', large(BOB));
  await first.kill();

  const second = await restartServer(t, first);
  await expectProblem(second, FULL, 'PUT /v1/db/doc', large(BOB));
  await fillShare(second, CAROL, 'carol');
  const third = await restartServer(t, second, { '--user-storage': '90KiB' });
  await expectStatus(third, 201, 'PUT /v1/db/doc', large(BOB));
  await expectProblem(third, FULL, 'PUT /v1/db/more', large(BOB));
});

test('room comes back as history is pruned, but for what still stands', async (t) => {
  const server = await startWith(t, { ...STORAGE, '--keep-history': '1s' }, startDurableServer);
  const { client } = server;
  await fillShare(server, BOB, 'bob');
  await client.must('DELETE /v1/db/bob0', '', BOB);
  await until('room', async () => (await client.send('PUT /v1/db/new', large(BOB))).status === 201);
  await expectProblem(server, FULL, 'PUT /v1/db/more', large(BOB));
  await expectProblem(await restartServer(t, server), FULL, 'PUT /v1/db/more', large(BOB));
});

test('writes that race for the last of a share do not pass it', async (t) => {
  const { client } = await startWith(t, STORAGE, startDurableServer);
  for (const caller of [BOB, CAROL, HERE]) {
    const replies = await inParallel(8, () => client.send('POST /v1/db/', large(caller)));
    assert.deepEqual(
      replies.map(({ status }) => status).sort(), [...Array(3).fill(201), ...Array(5).fill(507)],
    );
  }
});

test('all writers without a token have one share of storage', async (t) => {
  const server = await startWith(t, STORAGE);
  await fillShare(server, HERE, 'here');
  await expectProblem(server, FULL, 'PUT /v1/db/there', large(THERE));
});

test('--signup-rate counts the accepted sign-ups of each address', async (t) => {
  const server = await startWith(t, { '--signup-rate': 2 });
  const SIGN_UP = 'POST /auth/signup';
  const as = (name, caller = HERE) => ({ ...credentials(name), ...caller });
  for (const [name, status] of [
    ['a/b', 400], ['bob', 409], ['ann', 201], ['Ann', 409], ['cy', 201],
  ]) {
    await expectStatus(server, status, SIGN_UP, as(name));
  }
  const { headers } = await expectProblem(server, LIMITED, SIGN_UP, as('dee'));
  const seconds = headers['retry-after'];
  assert.ok(seconds > 1500 && seconds <= 1800, seconds);
  await expectStatus(server, 201, SIGN_UP, as('dee', THERE));
  await expectStatus(server, 200, 'POST /auth', as('ann'));
});

test('by default a user has 1,000 streams under --accounts, and no bound without', async (t) => {
  const accounts = await startWith(t, { '--user-rate': 100_000 });
  for (const [server, status] of [[accounts, 429], [await startServer(t), 200]]) {
    const socket = await OadaSocket.open(t, server, BOB);
    for (let n = 0; n < 10; n++) await inParallel(100, () => socket.watch('/bookmarks'));
    await socket.expect(status, 'watch', '/bookmarks');
  }
});
