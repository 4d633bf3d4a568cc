// Subscriptions: which events a watcher gets, and what they hold.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { describe, it, test } from 'node:test';

import { openEventSource } from '../support/event-source.js';
import { startSampleServer } from '../support/sample.js';
import { summary } from '../support/sse.js';
import { table } from '../support/table.js';
import { TOKENS } from '../support/tokens.js';
import { inTime, until } from '../support/wait.js';

const DOC = '/v1/db/doc';
const COL = '/v1/db/doc/col/';
const SNAPSHOT = ['update /doc/col/a', 'update /doc/col/b', 'update /doc/col/c'];
const REMAKE_COL = ['PUT /v1/db', `PUT ${DOC}`, `PUT ${COL}`];
const adding = (path) => [{ op: 'ObjectAdd', path, value: 1 }];

// A write is a request line, which sends `{}`, or a line and a body. Each row ends with a write
// that is seen, so an event too many cannot hide behind the last.
const ROWS = [
  {
    name: 'a document: overwritten, patched, deleted and made again',
    watch: DOC,
    writes: [`PUT ${DOC}`, [`PATCH ${DOC}`, adding('/n')], `DELETE ${DOC}`, `PUT ${DOC}`],
    events: ['update /doc', 'update /doc', 'update /doc', 'delete /doc', 'update /doc'],
  },
  {
    name: 'a document: not its siblings or children',
    watch: DOC,
    writes: ['PUT /v1/db/doc2', `PUT ${COL}a`, `DELETE ${COL}`, `DELETE ${DOC}`],
    events: ['update /doc', 'delete /doc'],
  },
  {
    name: 'a document: nothing for a write that is refused',
    watch: DOC,
    writes: [
      `PUT ${DOC}?mode=nooverwrite`, [`PUT ${DOC}`, '{'], [`PATCH ${DOC}`, adding('/none/n')],
      `DELETE ${DOC}`,
    ],
    events: ['update /doc', 'delete /doc'],
  },
  {
    name: 'a document: an interval is ignored',
    watch: `${DOC}?interval=[x,y]`,
    writes: [`DELETE ${DOC}`],
    events: ['update /doc', 'delete /doc'],
  },
  {
    name: 'a collection: a snapshot in name order, then changes in commit order',
    watch: COL,
    writes: [`PUT ${COL}z`, `DELETE ${COL}b`, `PUT ${COL}a`],
    events: [...SNAPSHOT, 'update /doc/col/z', 'delete /doc/col/b', 'update /doc/col/a'],
  },
  {
    name: 'a collection: not its parent, nor what lies deeper',
    watch: COL,
    writes: [
      `PUT ${DOC}`, `PUT ${COL}a/sub/`, `PUT ${COL}a/sub/x`, `DELETE ${COL}a/sub/`,
      `DELETE ${COL}a`,
    ],
    events: [...SNAPSHOT, 'delete /doc/col/a'],
  },
  {
    name: 'a collection: names are decoded',
    watch: COL,
    writes: [`PUT ${COL}my%20%22doc%0A`, `DELETE ${COL}my%20%22doc%0A`],
    events: [...SNAPSHOT, 'update /doc/col/my "doc\n', 'delete /doc/col/my "doc\n'],
  },
  {
    name: 'a database: deleted and made again, but not another',
    watch: '/v1/db/',
    writes: ['PUT /v1/db2', 'PUT /v1/db2/x', 'DELETE /v1/db', 'PUT /v1/db', 'PUT /v1/db/new'],
    events: ['update /doc', 'delete /', 'update /new'],
  },
  {
    name: 'an interval: only names within it',
    watch: `${COL}?interval=[b,d]`,
    writes: [`PUT ${COL}a`, `PUT ${COL}da`, `DELETE ${COL}a`, `PUT ${COL}d`, `DELETE ${COL}b`],
    events: [...SNAPSHOT.slice(1), 'update /doc/col/d', 'delete /doc/col/b'],
  },
  {
    name: 'an interval: the delete of its collection, even if it matches nothing',
    watch: `${COL}?interval=[x,y]`,
    writes: [`DELETE ${COL}`],
    events: ['delete /doc/col/'],
  },
  ...['/v1/db', DOC, COL].flatMap((ancestor, depth) => {
    const writes = [`DELETE ${ancestor}`, ...REMAKE_COL.slice(depth), `PUT ${COL}a`];
    return [
      {
        name: `a collection: ${ancestor} deleted and made again`,
        watch: COL,
        writes,
        events: [...SNAPSHOT, 'delete /doc/col/', 'update /doc/col/a'],
      },
      {
        name: `a document: ${ancestor} deleted and made again`,
        watch: `${COL}a`,
        writes,
        events: ['update /doc/col/a', 'delete /doc/col/a', 'update /doc/col/a'],
      },
    ];
  }),
];

describe('the events of', () => {
  for (const { name, watch, writes, events } of ROWS) {
    it(name, async (t) => {
      const { client } = await startSampleServer(t);
      const stream = await client.subscribe(watch);
      for (const write of writes) {
        const [line, body = {}] = Array.isArray(write) ? write : [write];
        await client.send(line, { body });
      }
      assert.deepEqual((await stream.take(events.length)).map(summary), events);
    });
  }
});

table('subscribing to what is missing', [
  ['a database', ['GET /v1/none/?mode=subscribe', 404, { error: /database/i }]],
  ['a document', ['GET /v1/db/none?mode=subscribe', 404, { error: /document/i }]],
  ['a collection', ['GET /v1/db/doc/none/?mode=subscribe', 404, { error: /collection/i }]],
]);

test('headers go out at once, even for an empty collection', async (t) => {
  const { client } = await startSampleServer(t);
  await client.must('PUT /v1/empty');
  const { headers } = await client.subscribe('/v1/empty/', { headers: { Origin: 'null' } });
  assert.match(headers['content-type'], /^text\/event-stream/);
  assert.equal(headers['cache-control'], 'no-cache');
  assert.equal(headers['x-accel-buffering'], 'no');
  assert.match(headers['access-control-allow-origin'], /^(\*|null)$/);
});

test('an update is what GET gives, on one line', async (t) => {
  const { client } = await startSampleServer(t);
  const stream = await client.subscribe('/v1/db/');
  assert.deepEqual((await stream.take(1))[0].data, await client.must(`GET ${DOC}`));
  const { uri } = await client.must('POST /v1/db/', '{\r\n"text": "two\\nlines"\n}');
  assert.deepEqual((await stream.take(1))[0].data, await client.must(`GET ${uri}`));
});

test('ids are milliseconds: the present for a snapshot, the commit for a change', async (t) => {
  const { client } = await startSampleServer(t);
  const seeded = Date.now();
  await until('the next millisecond', () => Date.now() > seeded);
  const stream = await client.subscribe(DOC);
  await client.must(`PUT ${DOC}`, {});
  await client.must(`DELETE ${DOC}`);

  const events = await stream.take(3);
  for (const { id } of events) assert.match(id, /^\d+$/);
  const times = [seeded + 1, ...events.map(({ id }) => Number(id)), Date.now()];
  assert.deepEqual(times, [...times].sort((a, b) => a - b));
  assert.equal(Number(events[1].id), events[1].data.meta.lastModifiedAt);
});

test('watchers of one path keep their own intervals, and outlast each other', async (t) => {
  const server = await startSampleServer(t);
  const { client } = server;
  const low = await client.subscribe(`${COL}?interval=[m,n]`);
  const high = await client.subscribe(`${COL}?interval=[n,o]`);
  for (const name of ['o', 'm', 'n']) await client.must(`PUT ${COL}${name}`, {});
  assert.deepEqual((await low.takeBefore('/doc/col/n')).map(summary), ['update /doc/col/m']);
  assert.deepEqual((await high.takeBefore('/doc/col/n')).map(summary), ['update /doc/col/o']);

  low.close();
  await server.untilMetrics(({ subscription }) => subscription.watchers === 1);
  await client.must(`DELETE ${COL}n`);
  assert.deepEqual((await high.take(1)).map(summary), ['delete /doc/col/n']);

  high.close();
  await server.untilMetrics(({ subscription }) => subscription.alive === 0);
});

test("logout ends that token's streams, and no others", async (t) => {
  const { client } = await startSampleServer(t);
  const token = await client.login('carol');
  const ending = [
    await client.subscribe(DOC, { token }),
    await client.subscribe(`${COL}?access_token=${token}`, { token: null }),
  ];
  const staying = await client.subscribe(DOC);

  await client.must('DELETE /auth', '', { token });
  await client.must(`DELETE ${DOC}`);
  for (const stream of ending) {
    await stream.untilClosed();
    assert.ok(stream.events.every(({ type }) => type !== 'delete'), 'an event came after logout');
  }
  assert.deepEqual((await staying.take(2)).map(summary), ['update /doc', 'delete /doc']);
});

test('a real EventSource follows a collection', async (t) => {
  const server = await startSampleServer(t);
  const query = `mode=subscribe&interval=[c,]&access_token=${TOKENS.bob}`;
  const source = openEventSource(t, server, `${COL}?${query}`);
  const seen = [];
  for (const type of ['update', 'delete']) {
    source.addEventListener(type, ({ data }) => {
      seen.push(summary({ type, data: JSON.parse(data) }));
    });
  }
  await inTime('the stream to open', once(source, 'open'));
  await server.client.must(`PUT ${COL}%F0%9F%A6%89`, {});
  await server.client.must(`DELETE ${COL}c`);
  await until('three events', () => seen.length >= 3);
  assert.deepEqual(seen, ['update /doc/col/c', 'update /doc/col/🦉', 'delete /doc/col/c']);
});

test('no token reaches even a debug log', async (t) => {
  const server = await startSampleServer(t, { flags: { '--log-level': 'debug' } });
  const { client } = server;
  const token = await client.login('carol');
  await client.subscribe(`${DOC}?access_token=${token}`, { token: null });
  for (const target of [
    `/v1/db/none?mode=subscribe&access_token=${token}`,
    `/v1/db/?mode=subscribe&interval=malformed&access%5Ftoken=${token}`,
    `/v1/db/%zz?mode=subscribe&access_token=${token}`,
    `/elsewhere?access_token=${token}`,
  ]) {
    const { status } = await client.send(`GET ${target}`, { token: null });
    assert.ok(status >= 400, target);
  }
  await server.stop();

  assert.ok(server.lines.some((line) => /debug/i.test(line)), 'the log has debug lines');
  const leaks = server.lines.filter((line) => line.includes(token) || line.includes(TOKENS.alice));
  assert.deepEqual(leaks, []);
});
