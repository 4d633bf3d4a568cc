// Many clients at once, spread over several event loops.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { isDeepStrictEqual } from 'node:util';

import { scaled } from '../support/build.js';
import { inParallel, numbered, range } from '../support/counts.js';
import { startWithDatabase } from '../support/sample.js';
import { pathOf, summary } from '../support/sse.js';

const LOOPS = { flags: { '--threads': 4 } };
const CLIENTS = 8;
const NAMES = 16;
const ROUNDS = scaled(40, 15);

/** The documents that a subscriber holds after these events, in name order. */
function replay(events) {
  const documents = new Map();
  for (const event of events) {
    if (event.type === 'update') documents.set(pathOf(event), event.data);
    else assert.ok(documents.delete(pathOf(event)), `${summary(event)}, which is not there`);
  }
  return [...documents.keys()].sort().map((path) => documents.get(path));
}

/** Checks that `events` are a snapshot at some point of `history`, and then all the rest of it. */
function assertSnapshotThenRest(events, history) {
  const explained = range(NAMES + 1).some((snapshotSize) => {
    const snapshot = events.slice(0, snapshotSize).map(({ data }) => data);
    const rest = events.slice(snapshotSize);
    const joinedAt = history.length - rest.length;
    return isDeepStrictEqual(rest, history.slice(joinedAt)) &&
      isDeepStrictEqual(snapshot, replay(history.slice(0, joinedAt)));
  });
  assert.ok(explained, `no snapshot explains ${events.map(summary).join(', ')}`);
}

test('subscribers that join among writers see one history, from a snapshot on', async (t) => {
  const { client } = await startWithDatabase(t, LOOPS);
  const steps = range(scaled(400, 120));
  const isDelete = (step) => step % 5 === 4;
  const first = await client.subscribe('/v1/db/');
  const joining = [];
  let deletes = 0;

  await inParallel(CLIENTS, async (writer) => {
    for (const step of steps) {
      const target = `/v1/db/${numbered((writer * 3 + step * 7) % NAMES)}`;
      if (step % 100 === writer * 12) joining.push(client.subscribe('/v1/db/'));
      if (!isDelete(step)) await client.must(`PUT ${target}`, { writer, step });
      else if ((await client.send(`DELETE ${target}`)).status === 204) deletes++;
    }
  });
  const late = await Promise.all(joining);
  const contents = await client.must('GET /v1/db/');
  await client.must('PUT /v1/db/z', {});

  const history = await first.takeBefore('/z');
  const written = history.filter(({ type }) => type === 'update').map(({ data }) => data.doc);
  for (const writer of range(CLIENTS)) {
    const own = written.filter((doc) => doc.writer === writer).map(({ step }) => step);
    assert.deepEqual(own, steps.filter((step) => !isDelete(step)), 'each write once, in order');
  }
  assert.equal(history.length - written.length, deletes);
  const ids = history.map(({ id }) => Number(id));
  assert.deepEqual(ids, [...ids].sort((a, b) => a - b), 'time never goes backwards');
  assert.deepEqual(replay(history), contents);

  for (const stream of late) {
    const events = await stream.takeBefore('/z');
    assert.deepEqual(replay(events), contents);
    assertSnapshotThenRest(events, history);
  }
});

/** Sends one request from every client at once, and returns which of them got 201. */
async function race(client, line, statusOfLosers) {
  const replies = await inParallel(CLIENTS, (racer) => client.send(line, { body: { racer } }));
  const statuses = replies.map(({ status }) => status);
  assert.deepEqual(statuses.filter((status) => status !== statusOfLosers), [201]);
  return statuses.indexOf(201);
}

test('one winner among racing nooverwrite PUTs', async (t) => {
  const { client } = await startWithDatabase(t, LOOPS);
  for (const name of range(ROUNDS).map(numbered)) {
    const racer = await race(client, `PUT /v1/db/${name}?mode=nooverwrite`, 412);
    assert.deepEqual((await client.must(`GET /v1/db/${name}`)).doc, { racer });
  }
});

test('one creator among racing PUTs of a database, a document or a collection', async (t) => {
  const { client } = await startWithDatabase(t, LOOPS);
  for (const name of range(ROUNDS).map(numbered)) {
    await race(client, `PUT /v1/${name}`, 400);
    await race(client, `PUT /v1/${name}/doc`, 200);
    await race(client, `PUT /v1/${name}/doc/col/`, 400);
  }
});

test('no PATCH is lost, and a watcher sees each one', async (t) => {
  const { client } = await startWithDatabase(t, LOOPS);
  await client.must('PUT /v1/db/doc', { list: [] });
  const stream = await client.subscribe('/v1/db/doc');
  const total = CLIENTS * ROUNDS;

  await inParallel(CLIENTS, async (writer) => {
    for (const round of range(ROUNDS)) {
      const patch = [{ op: 'ArrayAdd', path: '/list', value: writer * ROUNDS + round }];
      assert.equal((await client.must('PATCH /v1/db/doc', patch)).patchFailed, false);
    }
  });

  const { list } = (await client.must('GET /v1/db/doc')).doc;
  assert.deepEqual([...list].sort((a, b) => a - b), range(total));
  const versions = (await stream.take(total + 1)).map(({ data }) => data.doc.list);
  assert.deepEqual(versions, range(total + 1).map((length) => list.slice(0, length)));
});

test('racing POSTs each get a name of their own', async (t) => {
  const { client } = await startWithDatabase(t, LOOPS);
  const uris = [];
  await inParallel(CLIENTS, async () => {
    for (const round of range(ROUNDS)) uris.push((await client.must('POST /v1/db/', [round])).uri);
  });
  const stored = (await client.must('GET /v1/db/')).map(({ path }) => `/v1/db${path}`);
  assert.deepEqual(stored, uris.sort());
});

const ANCESTORS = ['/v1/tree', '/v1/tree/doc', '/v1/tree/doc/col/'];

for (const [depth, ancestor] of ANCESTORS.entries()) {
  test(`a write that races the delete of ${ancestor} comes before it, or fails`, async (t) => {
    const { client } = await startWithDatabase(t, LOOPS);
    const collection = ANCESTORS.at(-1);
    for (const target of ANCESTORS) await client.must(`PUT ${target}`, {});
    const stream = await client.subscribe(collection);

    for (const round of range(ROUNDS)) {
      const accepted = [];
      const writers = inParallel(CLIENTS, async (writer) => {
        for (const step of range(100)) {
          const name = `${round}-${writer}-${step}`;
          const { status } = await client.send(`PUT ${collection}${name}`, { body: {} });
          if (status !== 201) return assert.equal(status, 404);
          accepted.push(`update /doc/col/${name}`);
        }
      });
      const [earliest] = await stream.take(1);
      await client.must(`DELETE ${ancestor}`);
      await writers;

      // An event that came after the delete would be one too many in the next round.
      const events = [earliest, ...(await stream.takeBefore('/doc/col/'))];
      assert.deepEqual(events.map(summary).sort(), accepted.sort());
      for (const target of ANCESTORS.slice(depth)) await client.must(`PUT ${target}`, {});
      assert.deepEqual(await client.must(`GET ${collection}`), []);
    }
  });
}

test('a collection read among writes is a snapshot', async (t) => {
  const { client } = await startWithDatabase(t, LOOPS);
  const names = range(200).map(numbered);
  for (const name of names) await client.must(`PUT /v1/db/${name}`, 0);

  // The first document is always written before the last, so the last is never ahead of it.
  let writing = true;
  const write = async () => {
    for (let version = 1; version <= ROUNDS * 5; version++) {
      await client.must(`PUT /v1/db/${names[0]}`, version);
      await client.must(`PUT /v1/db/${names.at(-1)}`, version);
    }
  };
  const read = async () => {
    while (writing) {
      const documents = await client.must('GET /v1/db/');
      assert.equal(documents.length, names.length);
      const lead = documents[0].doc - documents.at(-1).doc;
      assert.ok(lead === 0 || lead === 1, `the first document leads by ${lead}`);
    }
  };
  await Promise.all([write().finally(() => (writing = false)), inParallel(2, read)]);
});
