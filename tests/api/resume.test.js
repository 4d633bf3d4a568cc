// Streams that pick up where they left off, with history in memory and on disk.
import assert from 'node:assert/strict';
import { describe, it, test } from 'node:test';

import { inParallel, MiB, range } from '../support/counts.js';
import { freshPath } from '../support/directories.js';
import { documentOfSize, startSampleServer, startWithDatabase } from '../support/sample.js';
import { IN_MEMORY, restartServer } from '../support/server.js';
import { summary } from '../support/sse.js';
import { table } from '../support/table.js';
import { TOKENS } from '../support/tokens.js';
import { until } from '../support/wait.js';

const COL = '/v1/db/doc/col/';
const SNAPSHOT = ['update /doc/col/a', 'update /doc/col/b', 'update /doc/col/c'];
const after = (id) => ({ headers: { 'Last-Event-ID': id } });

/** Sends a write, and returns its revision. */
async function write(client, line, body = {}) {
  const reply = await client.send(line, { body: line.startsWith('DELETE') ? '' : body });
  assert.ok(reply.status < 300, `${line} got ${reply.text}`);
  return reply.headers['owl-revision'];
}

async function writeAll(client, lines) {
  const revisions = [];
  for (const line of lines) revisions.push(await write(client, line));
  return revisions;
}

const revisionNow = async (client) => (await client.send('GET /v1/db/')).headers['owl-revision'];

/** The id of a snapshot that is later than every write so far. */
async function timeNow(client) {
  const start = Date.now();
  await until('the next millisecond', () => Date.now() > start);
  const stream = await client.subscribe('/v1/db/doc');
  const [{ id }] = await stream.take(1);
  stream.close();
  return id;
}

// Each row's writes fall in the gap. `replayed` is what a stream by revision then gets, and
// `deletes` what a stream by time gets ahead of its snapshot.
const GAPS = [
  { name: 'nothing', writes: [], replayed: [], deletes: [], snapshot: SNAPSHOT },
  {
    name: 'updates and deletes, here and elsewhere',
    writes: [`PUT ${COL}b`, `DELETE ${COL}c`, 'PUT /v1/db/other', `DELETE ${COL}a`, `PUT ${COL}b`],
    replayed: ['update /doc/col/b', 'delete /doc/col/c', 'delete /doc/col/a', 'update /doc/col/b'],
    deletes: ['delete /doc/col/c', 'delete /doc/col/a'],
    snapshot: ['update /doc/col/b'],
  },
  {
    name: 'a document that is back, and one deleted twice',
    writes: [`DELETE ${COL}a`, `PUT ${COL}a`, `DELETE ${COL}b`, `PUT ${COL}b`, `DELETE ${COL}b`],
    replayed: [
      'delete /doc/col/a',
      'update /doc/col/a',
      'delete /doc/col/b',
      'update /doc/col/b',
      'delete /doc/col/b',
    ],
    deletes: ['delete /doc/col/b'],
    snapshot: ['update /doc/col/a', 'update /doc/col/c'],
  },
  {
    name: 'an ancestor deleted and made again',
    writes: ['DELETE /v1/db/doc', 'PUT /v1/db/doc', `PUT ${COL}`, `PUT ${COL}new`],
    replayed: ['delete /doc/col/', 'update /doc/col/new'],
    deletes: ['delete /doc/col/'],
    snapshot: ['update /doc/col/new'],
  },
  {
    name: 'the collection deleted, and then its ancestor',
    writes: [`DELETE ${COL}`, 'DELETE /v1/db/doc'],
    replayed: ['delete /doc/col/'],
    deletes: ['delete /doc/col/'],
    snapshot: [],
    remake: ['PUT /v1/db/doc', `PUT ${COL}`],
  },
  {
    name: 'changes outside the interval',
    query: 'interval=[b,]',
    writes: [`DELETE ${COL}a`, `DELETE ${COL}b`],
    replayed: ['delete /doc/col/b'],
    deletes: ['delete /doc/col/b'],
    snapshot: ['update /doc/col/c'],
  },
];

const STORAGES = [
  {
    name: 'in memory',
    start: (t) => startSampleServer(t, IN_MEMORY),
    interrupt: (t, server) => server,
  },
  {
    name: 'across a restart',
    start: (t) => startSampleServer(t, { flags: { '--data': freshPath() } }),
    interrupt: restartServer,
  },
];

for (const storage of STORAGES) {
  describe(`resuming ${storage.name} after`, () => {
    for (const { name, query = '', writes, replayed, deletes, snapshot, remake = [] } of GAPS) {
      it(name, async (t) => {
        const first = await storage.start(t);
        const [revision, time] = [await revisionNow(first.client), await timeNow(first.client)];
        const live = await first.client.subscribe(`${COL}?${query}&since=${revision}`);
        const liveByTime = await first.client.subscribe(`${COL}?${query}`);
        await writeAll(first.client, writes);
        const [, ...seenLive] = await live.take(1 + replayed.length);
        await liveByTime.takeBefore('/doc/col/c');
        await liveByTime.take(replayed.length);

        const { client } = await storage.interrupt(t, first);
        const byRevision = await client.subscribe(`${COL}?${query}&since=${revision}`);
        const byTime = await client.subscribe(`${COL}?${query}`, after(time));
        const opening = await byRevision.takeOpening();
        assert.deepEqual(opening.map(summary), [...replayed, 'ready']);
        assert.deepEqual(opening.slice(0, -1), seenLive, 'a replay is what was sent live');
        assert.equal(opening.at(-1).id, await revisionNow(client));

        await writeAll(client, [...remake, `PUT ${COL}z`]);
        assert.deepEqual(await byRevision.takeBefore('/doc/col/z'), []);
        const resumed = await byTime.takeBefore('/doc/col/z');
        assert.deepEqual(resumed.map(summary), [...deletes, ...snapshot]);
        for (const missed of resumed.slice(0, deletes.length)) {
          const original = liveByTime.events.findLast((e) => summary(e) === summary(missed));
          assert.equal(missed.id, original.id);
        }
      });
    }
  });
}

test('ids=revision opens with reset, a snapshot without ids, and ready', async (t) => {
  const { client } = await startSampleServer(t);
  const revision = await revisionNow(client);
  const stream = await client.subscribe(`${COL}?ids=revision`);
  const opening = await stream.takeOpening();
  assert.deepEqual(opening.map(summary), ['reset', ...SNAPSHOT, 'ready']);
  assert.deepEqual(
    opening.map(({ id }) => id),
    [...Array(4), revision],
  );
  assert.deepEqual(opening[0].data, { revision: Number(revision) });
  assert.deepEqual(opening[4].data, opening[0].data);
  assert.equal(stream.headers['owl-revision'], revision);

  const written = await write(client, `PUT ${COL}a`);
  assert.ok(Number(written) > Number(revision));
  assert.equal((await stream.take(1))[0].id, written);
});

test('Last-Event-ID wins over since', async (t) => {
  const { client } = await startSampleServer(t);
  const [first, second] = await writeAll(client, [`PUT ${COL}a`, `PUT ${COL}b`, `PUT ${COL}c`]);
  const stream = await client.subscribe(`${COL}?since=${first}`, after(second));
  assert.deepEqual((await stream.takeOpening()).map(summary), ['update /doc/col/c', 'ready']);
});

test('a revision from the future or from an earlier run gets a reset', async (t) => {
  const earlier = await startSampleServer(t, IN_MEMORY);
  const old = await revisionNow(earlier.client);
  const { client } = await startSampleServer(t, IN_MEMORY);
  for (const since of [0, old, Number(await revisionNow(client)) + 1]) {
    const stream = await client.subscribe(`${COL}?since=${since}`);
    assert.deepEqual((await stream.takeOpening()).map(summary), ['reset', ...SNAPSHOT, 'ready']);
  }
});

test('a revision from another data directory gets a reset', async (t) => {
  const earlier = await startSampleServer(t, { flags: { '--data': freshPath() } });
  const old = await revisionNow(earlier.client);
  const { client } = await startSampleServer(t, { flags: { '--data': freshPath() } });
  const stream = await client.subscribe(`${COL}?since=${old}`);
  assert.deepEqual((await stream.takeOpening()).map(summary), ['reset', ...SNAPSHOT, 'ready']);
});

test('history in memory is the newest 64 MiB, and a replay of it is paced', async (t) => {
  const { client } = await startSampleServer(t, IN_MEMORY);
  const revisions = [];
  for (const number of range(70)) {
    revisions.push(await write(client, `PUT ${COL}large`, documentOfSize(MiB, { number })));
  }
  const tooOld = await client.subscribe(`${COL}?since=${revisions[3]}`);
  assert.equal((await tooOld.takeOpening())[0].type, 'reset');
  const covered = await client.subscribe(`${COL}?since=${revisions[6]}`);
  const replayed = (await covered.takeOpening()).slice(0, -1);
  assert.deepEqual(
    replayed.map(({ id }) => id),
    revisions.slice(7),
  );
});

test('a subscriber that keeps reconnecting among writers has each change once', async (t) => {
  const { client } = await startSampleServer(t, { flags: { '--data': freshPath() } });
  let cursor = await revisionNow(client);
  const written = [];
  const writing = inParallel(4, async (writer) => {
    for (const step of range(100)) written.push(await write(client, `PUT ${COL}${writer}`, step));
  });
  const seen = [];
  while (seen.length < 400) {
    const stream = await client.subscribe(`${COL}?ids=revision`, after(cursor));
    for (const limit = Math.min(seen.length + 23, 400); seen.length < limit;) {
      const [{ type, id }] = await stream.take(1);
      if (type === 'update') seen.push(id);
      cursor = id;
    }
    stream.close();
  }
  await writing;
  assert.deepEqual(
    seen,
    written.sort((a, b) => a - b),
  );
});

const WIDE = [
  {
    name: 'depth=all: everything below, depth first',
    watch: '/v1/db/?depth=all',
    setUp: ['PUT /v1/db/doc-2', `PUT ${COL}a/deep/`, `PUT ${COL}a/deep/x`],
    snapshot: ['/doc', '/doc/col/a', '/doc/col/a/deep/x', '/doc/col/b', '/doc/col/c', '/doc-2'],
    writes: [`PUT ${COL}b/new/`, `PUT ${COL}b/new/y`, `DELETE ${COL}a/deep/`, 'DELETE /v1/db/doc'],
    events: ['update /doc/col/b/new/y', 'delete /doc/col/a/deep/', 'delete /doc'],
  },
  {
    name: 'depth=all on a document: itself too, but no sibling',
    watch: '/v1/db/doc?depth=all',
    snapshot: ['/doc', '/doc/col/a', '/doc/col/b', '/doc/col/c'],
    writes: ['PUT /v1/db/doc2', `PUT ${COL}a`, 'DELETE /v1/db'],
    events: ['update /doc/col/a', 'delete /doc'],
  },
  {
    name: 'depth=all with an interval: by the names on the first level',
    watch: `${COL}?depth=all&interval=[b,b]`,
    setUp: [`PUT ${COL}a/deep/`, `PUT ${COL}b/deep/`, `PUT ${COL}b/deep/z`],
    snapshot: ['/doc/col/b', '/doc/col/b/deep/z'],
    writes: [`PUT ${COL}a/deep/b`, `PUT ${COL}b/deep/a`],
    events: ['update /doc/col/b/deep/a'],
  },
  {
    name: 'also: several paths, in the order of their commits',
    watch: `${COL}a?also=/other/list/&also=/doc/col/c`,
    setUp: ['PUT /v1/db/other', 'PUT /v1/db/other/list/', 'PUT /v1/db/other/list/x'],
    snapshot: ['/doc/col/a', '/doc/col/c', '/other/list/x'],
    writes: ['PUT /v1/db/other/list/y', `PUT ${COL}b`, `PUT ${COL}a`, 'DELETE /v1/db/doc'],
    events: ['update /other/list/y', 'update /doc/col/a', 'delete /doc/col/a', 'delete /doc/col/c'],
  },
  {
    name: 'also: paths that overlap give each change once',
    watch: `${COL}?also=/doc/col/&also=/doc/col/a&also=/`,
    snapshot: ['/doc', '/doc/col/a', '/doc/col/b', '/doc/col/c'],
    writes: [`PUT ${COL}a`, 'PUT /v1/db/doc'],
    events: ['update /doc/col/a', 'update /doc'],
  },
];

describe('wider streams', () => {
  for (const { name, watch, setUp = [], snapshot, writes, events } of WIDE) {
    it(name, async (t) => {
      const { client } = await startSampleServer(t);
      await writeAll(client, setUp);
      const live = await client.subscribe(`${watch}&ids=revision`);
      const opening = await live.takeOpening();
      assert.deepEqual(
        opening.slice(1, -1).map(({ data }) => data.path),
        snapshot,
      );

      const revisions = await writeAll(client, writes);
      const seen = await live.take(events.length);
      assert.deepEqual(seen.map(summary), events);
      const ids = seen.map(({ id }) => id).filter(Boolean);
      assert.deepEqual(
        ids,
        revisions.filter((revision) => ids.includes(revision)),
        'one id a commit',
      );
      assert.equal(seen.at(-1).id, revisions.at(-1));

      const replay = await client.subscribe(`${watch}&since=${opening.at(-1).id}`);
      assert.deepEqual((await replay.takeOpening()).slice(0, -1), seen);
    });
  }
});

test('depth=all by time: a document that is back is deleted first', async (t) => {
  const { client } = await startSampleServer(t);
  const time = await timeNow(client);
  await writeAll(client, ['DELETE /v1/db/doc', 'PUT /v1/db/doc']);
  const stream = await client.subscribe('/v1/db/?depth=all', after(time));
  assert.deepEqual((await stream.take(2)).map(summary), ['delete /doc', 'update /doc']);
});

const refused = (query, status, error, headers) => [
  `${query} ${JSON.stringify(headers) ?? ''}`,
  [`GET ${COL}?mode=subscribe&${query}`, status, { error, headers }],
];

table('a stream is refused for', [
  refused('since=soon', 400, /since/),
  refused('since=-1', 400, /since/),
  refused('since=1.5', 400, /since/),
  refused('ids=revision', 400, /Last-Event-ID/, { 'Last-Event-ID': 'x' }),
  refused('ids=names', 400, /ids=names/),
  refused('depth=2', 400, /depth=2/),
  refused('also=doc', 400, /also=doc/),
  refused('also=/doc/col', 400, /slash/),
  refused('also=/none', 404, /none/),
]);

test('each successful reply has the revision that it read or wrote', async (t) => {
  const { client } = await startSampleServer(t);
  const lines = ['PUT /v1/new', `POST ${COL}`, `PUT ${COL}a`, `PUT ${COL}a/c/`, `DELETE ${COL}b`];
  const start = Number(await revisionNow(client));
  const revisions = (await writeAll(client, lines)).map(Number);
  assert.deepEqual(
    revisions,
    lines.map((_, index) => start + index + 1),
  );

  const failing = [{ op: 'ArrayAdd', path: '/none', value: 1 }];
  assert.equal(Number(await write(client, `PATCH ${COL}a`, failing)), revisions.at(-1));
  assert.equal(
    Number((await client.send(`GET ${COL}c`)).headers['owl-revision']),
    revisions.at(-1),
  );
});

for (const ids of ['time', 'revision']) {
  test(`a stream with access_token has an id from its start, with ids by ${ids}`, async (t) => {
    const { client } = await startWithDatabase(t);
    const target = `/v1/db/?access_token=${TOKENS.bob}${ids === 'time' ? '' : '&ids=revision'}`;
    const first = await client.subscribe(target, { token: null });
    if (ids === 'revision') await first.takeOpening();
    const id = await until('an id', () => first.lastId);
    first.close();
    await client.must('DELETE /v1/db');
    const second = await client.subscribe(target, { token: null, ...after(id) });
    assert.deepEqual((await second.take(1)).map(summary), ['delete /']);
  });
}
