// Streams of queries.
import assert from 'node:assert/strict';
import { describe, it, test } from 'node:test';

import { scaled } from '../support/build.js';
import { inParallel, numbered, range } from '../support/counts.js';
import { freshPath } from '../support/directories.js';
import { fill, withQuery } from '../support/queries.js';
import { Random } from '../support/random.js';
import { startWithDatabase } from '../support/sample.js';
import { restartServer } from '../support/server.js';
import { summary } from '../support/sse.js';
import { until } from '../support/wait.js';

const DB = '/v1/db/';
const revisionNow = async (client) =>
  (await client.send(`GET ${DB}?limit=1`)).headers['owl-revision'];

/** A write is a name and its content, or a request line. */
async function writeAll(client, writes) {
  for (const write of writes)
    await (Array.isArray(write)
      ? client.must(`PUT ${DB}${write[0]}`, write[1])
      : client.must(write));
}

const START = [
  ['a', { n: 3 }],
  ['b', { n: 2 }],
  ['c', { n: 1 }],
  ['d', { n: 0 }],
];
const ROWS = [
  {
    name: 'a filter: entering, changing, leaving, and staying out',
    query: { filter: { n: { $gt: 1 } } },
    snapshot: ['/a', '/b'],
    writes: [
      ['c', { n: 5 }],
      ['a', { n: 4 }],
      ['d', { n: 1 }],
      ['b', {}],
      `DELETE ${DB}d`,
      ['e', {}],
      `DELETE ${DB}a`,
    ],
    events: ['update /c', 'update /a', 'delete /b', 'delete /a'],
  },
  {
    name: 'an equality, through the deletion of its collection',
    query: { filter: { n: { $in: [0, 3] } }, sort: 'n' },
    snapshot: ['/d', '/a'],
    writes: [
      ['a', { n: 2 }],
      ['b', { n: [0, 3] }],
      `DELETE ${DB}`,
      `PUT ${DB}`,
      ['x', { n: 0 }],
      `DELETE ${DB}`,
    ],
    events: ['delete /a', 'update /b', 'delete /', 'update /x', 'delete /'],
  },
  {
    name: 'a window: pushed out, and replaced',
    query: { sort: '-n', limit: 2 },
    snapshot: ['/a', '/b'],
    writes: [
      ['e', { n: 9 }],
      ['d', { n: 1 }],
      `DELETE ${DB}a`,
      ['e', { n: -1 }],
      ['b', { n: 7 }],
      `DELETE ${DB}`,
      `PUT ${DB}`,
      ['x', {}],
    ],
    events: [
      'delete /b',
      'update /e',
      'delete /a',
      'update /b',
      'delete /e',
      'update /c',
      'update /b',
      'delete /',
      'update /x',
    ],
  },
];

describe('a live query', () => {
  for (const { name, query, snapshot, writes, events } of ROWS) {
    it(name, async (t) => {
      const first = await startWithDatabase(t, { flags: { '--data': freshPath() } });
      await writeAll(first.client, START);
      const live = await first.client.subscribe(withQuery(DB, { ...query, ids: 'revision' }));
      const opening = await live.takeOpening();
      assert.deepEqual(
        opening.slice(1, -1).map(({ data }) => data.path),
        snapshot,
      );
      await writeAll(first.client, writes);
      const seen = await live.take(events.length);
      assert.deepEqual(seen.map(summary), events);

      const { client } = await restartServer(t, first);
      const resumed = await client.subscribe(withQuery(DB, { ...query, since: opening.at(-1).id }));
      const replay = (await resumed.takeOpening()).slice(0, -1);
      if (query.limit) assert.deepEqual(replay.map(summary), ['reset', 'update /x']);
      else assert.deepEqual(replay, seen);
    });
  }
});

test('by time, a filter resumes with what left it, and a window with a reset', async (t) => {
  const { client } = await startWithDatabase(t);
  await writeAll(client, START);
  const headers = { 'Last-Event-ID': Date.now() };
  await writeAll(client, [['a', {}], ['b', {}], ['b', { n: 8, other: 1 }], `DELETE ${DB}d`]);
  const filtered = await client.subscribe(
    withQuery(DB, { filter: { n: { $gt: 1 } }, fields: 'n' }),
    { headers },
  );
  const events = await filtered.take(2);
  assert.deepEqual(events.map(summary), ['delete /a', 'update /b']);
  assert.deepEqual(events[1].data.doc, { n: 8 });

  const windowed = await client.open(`GET ${DB}?mode=subscribe&limit=1`, { headers });
  let text = '';
  windowed.on('data', (bytes) => (text += bytes)).on('error', () => {});
  await until('the snapshot', () => text.includes('"/a"'));
  assert.match(text, /^event: reset\n/);
});

test('watchers share an actor, and a filter that fails ends only its own', async (t) => {
  const server = await startWithDatabase(t);
  const { client } = server;
  const watch = (query) => client.subscribe(withQuery(DB, query));
  const healthy = await inParallel(6, (number) =>
    watch(number < 3 ? { limit: 5 } : { filter: { n: 1 } }),
  );
  const costly = await watch({ filter: { s: { $regex: '^(a+)+$' } } });
  await server.untilMetrics(
    ({ subscription }) => subscription.alive === 1 && subscription.watchers === 7,
  );
  await client.must(`PUT ${DB}a`, { n: 1, s: `${'a'.repeat(50)}!` });
  await costly.untilClosed();
  const again = withQuery(DB, { mode: 'subscribe', filter: { s: { $regex: '^(a+)+$' } } });
  assert.equal((await client.send(`GET ${again}`)).status, 400);
  for (const stream of healthy) assert.equal(summary((await stream.take(1))[0]), 'update /a');
  client.disconnect();
  await server.untilMetrics(({ subscription }) => subscription.alive === 0);
});

/** What a client holds after these events, by path. */
function stateAfter(events, limit = Infinity) {
  const held = new Map();
  for (const { type, data } of events) {
    if (type === 'reset') held.clear();
    if (type === 'update') held.set(data.path, data);
    if (type === 'delete') assert.ok(held.delete(data), `${data} was in the result`);
    assert.ok(held.size <= limit);
  }
  return Object.fromEntries(held);
}

const QUERIES = [
  { filter: { group: 1 } },
  { filter: { tags: { $in: [1, 2] }, rank: { $lt: 500 } }, fields: 'rank' },
  { filter: { $or: [{ group: 0 }, { rank: { $gt: 900 } }] }, interval: '[n0000100,]' },
  { sort: 'rank', limit: 3 },
  { filter: { group: { $ne: 2 } }, sort: '-tags,rank', limit: 10 },
  { sort: '-@lastModifiedAt', limit: 5 },
  { limit: 2 },
];

for (const indexes of [[], ['rank', 'tags', 'group']]) {
  test(`under random writes, live equals afresh, with ${indexes.length} indexes`, async (t) => {
    const server = await startWithDatabase(t);
    const { client } = server;
    const content = (random) => ({
      group: random.below(3),
      rank: random.below(1000),
      tags: range(random.below(3)).map(() => random.below(5)),
    });
    const filling = new Random('fill');
    await fill(server, DB, 400, (n) => [numbered(n), content(filling)]);
    for (const field of indexes) await client.must(`PUT ${DB}?mode=index&field=${field}`);
    const since = await revisionNow(client);
    const watchAll = () =>
      inParallel(QUERIES.length, (n) =>
        client.subscribe(withQuery(DB, { ...QUERIES[n], ids: 'revision' })),
      );
    const early = await watchAll();

    let late;
    await inParallel(4, async (writer) => {
      const random = new Random(`writer ${writer}`);
      const steps = scaled(200, 100);
      for (const step of range(steps)) {
        if (writer === 0 && step === steps / 2) late = await watchAll();
        // Deleting the first rows again and again uses up a window's spare ones.
        const [top] = await client.must(`GET ${withQuery(DB, QUERIES[3 + (writer % 2) * 3])}`);
        if (top && random.oneIn(2)) await client.send(`DELETE /v1/db${top.path}`);
        else await client.must(`PUT ${DB}${numbered(random.below(400))}`, content(random));
      }
    });

    for (const [n, query] of QUERIES.entries()) {
      const afresh = await client.must(`GET ${withQuery(DB, query)}`);
      const expected = Object.fromEntries(afresh.map((document) => [document.path, document]));
      const paths = (state) => JSON.stringify(Object.entries(state).sort());
      for (const stream of [early[n], late[n]]) {
        await until(
          `${JSON.stringify(query)} to settle`,
          () => paths(stateAfter(stream.events, query.limit)) === paths(expected),
        );
        assert.deepEqual(stateAfter(stream.events), expected);
      }
      if (query.limit) continue;
      const replay = await (
        await client.subscribe(withQuery(DB, { ...query, since }))
      ).takeOpening();
      const opening = early[n].events.slice(
        0,
        early[n].events.findIndex(({ type }) => type === 'ready'),
      );
      assert.deepEqual(stateAfter([...opening, ...replay]), expected);
    }
  });
}
