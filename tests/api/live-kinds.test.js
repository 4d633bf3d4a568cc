// Streams of aggregates, searches, pages and `from`: their exact events, and their refusals.
import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { text as readText } from 'node:stream/consumers';
import { test } from 'node:test';

import { range } from '../support/counts.js';
import {
  commit, erase, foundTeam, put, startDefinedServer, startTeamServer, TRANSACT,
} from '../support/defined.js';
import { freshPath } from '../support/directories.js';
import { withQuery } from '../support/queries.js';
import { startRuledServer } from '../support/rules.js';
import { startWithDatabase } from '../support/sample.js';
import { EventStream, summary } from '../support/sse.js';

const DB = '/v1/db/';
const FROM = { from: '/*/issues/', ids: 'revision' };

const subscription = (query, path = DB) => (
  `GET ${withQuery(path, { ...query, mode: 'subscribe' })}`
);
const counted = (count, group = {}) => ({ group, values: { count } });
const take = async (stream, count) => (await stream.take(count)).map(summary);

/** Returns the stream after its opening. */
async function watch(client, query, path = DB) {
  const stream = await client.subscribe(withQuery(path, { ...query, ids: 'revision' }));
  await stream.takeOpening();
  return stream;
}

test('a query that cannot be live gets 400 with the cause', async (t) => {
  const { client } = await startWithDatabase(t);
  for (const name of ['a', 'b']) await client.must(`PUT ${DB}${name}`, { title: 'owl' });
  const cursorOf = async (query) => (
    (await client.send(`GET ${withQuery(DB, { ...query, limit: 1 })}`)).headers['owl-after']
  );
  const assertRefused = async (query, cause) => {
    const { status, text } = await client.send(subscription(query));
    assert.equal(status, 400, JSON.stringify(query));
    assert.match(text, cause);
  };
  await assertRefused({ search: 'owl' }, /needs a text index/);
  await client.must(`PUT ${DB}?mode=index&text=title`);
  const after = await cursorOf({});
  for (const [query, cause] of [
    [{ aggregate: 'median(n)' }, /median/],
    [{ group: 'n' }, /needs an aggregate/],
    [{ aggregate: 'count', sort: 'n' }, /sort/],
    [{ aggregate: 'count', limit: 1 }, /leave out limit and after/],
    [{ aggregate: 'count', after }, /leave out limit and after/],
    [{ aggregate: 'count', depth: 'all' }, /depth or also/],
    [{ from: '/*/issues/', also: '/a' }, /depth or also/],
    [{ after, depth: 'all' }, /depth or also/],
    [{ from: '/*/issues' }, /slash/],
    [{ after: 'nonsense' }, /malformed/],
    [{ after, sort: 'title' }, /not one for this sort/],
    [{ search: 'owl', after: await cursorOf({ search: 'owl' }) }, /does not rank/],
  ]) await assertRefused(query, cause);
  const missing = await client.send(subscription({ search: 'owl' }, `${DB}a/none/`));
  assert.equal(missing.status, 404);
});

test('an aggregate opens and resumes by reset, and a commit has one time', async (t) => {
  const { client } = await startWithDatabase(t);
  await client.must(`PUT ${DB}a`, { n: 1 });
  const open = async (headers) => new EventStream(
    await client.open(subscription({ aggregate: 'count', group: 'n' }), { headers }),
    { byRevision: true },
  );
  const stream = await open();
  await client.must(`PUT ${DB}a`, { n: 2 });
  const [reset, first, gone, moved] = await stream.take(4);
  assert.equal(reset.type, 'reset');
  assert.deepEqual([first, gone, moved].map(({ type, data }) => [type, data]), [
    ['update', counted(1, { n: 1 })], ['delete', { n: 1 }], ['update', counted(1, { n: 2 })],
  ]);
  assert.ok(gone.id >= first.id && gone.id === moved.id);

  const again = await (await open({ 'Last-Event-ID': moved.id })).take(2);
  assert.deepEqual([again[0].type, again[1].data], ['reset', moved.data]);
});

test('past the limit on groups a stream is closed, and a new one refused', async (t) => {
  const { client } = await startWithDatabase(t);
  const query = { aggregate: 'count', group: 'n' };
  const early = await client.open(subscription(query));
  const heard = readText(early);
  for (const part of range(11))
    await client.must(TRANSACT, range(1000).map((n) => put(`/${part}-${n}`, { n: [part, n] })));
  assert.match((await heard).slice(-200), /: closed: .*at most 10000 groups/);
  const { status, text } = await client.send(subscription(query));
  assert.equal(status, 400);
  assert.match(text, /at most 10000 groups/);
});

test('a count follows its watcher into and out of teams', async (t) => {
  const { alice, bob } = await startTeamServer(t);
  const stream = await bob.subscribe(withQuery(DB, { ...FROM, aggregate: 'count' }));
  assert.deepEqual((await stream.takeOpening())[1].data, counted(2));
  await foundTeam(alice, 'other', {});
  const joined = await commit(alice, `PUT ${DB}other/members/bob`, {});
  assert.deepEqual(await stream.take(1), [{ type: 'update', data: counted(4), id: `${joined}` }]);
  await commit(alice, TRANSACT, [erase('/t/members/bob'), put('/t/issues/3', {})]);
  await commit(alice, `PUT ${DB}t/issues/4`, {});
  assert.deepEqual((await stream.take(1))[0].data, counted(2));
  await commit(alice, `DELETE ${DB}other`);
  assert.deepEqual((await stream.take(1))[0].data, counted(0));
});

test('a stream with from names only the deleted teams of its watcher', async (t) => {
  const { alice, bob, founded } = await startTeamServer(t);
  const stream = await watch(bob, FROM);
  await foundTeam(alice, 'secret', {});
  await commit(alice, `DELETE ${DB}secret`);
  await commit(alice, `DELETE ${DB}t/issues/`);
  assert.deepEqual(await take(stream, 1), ['delete /t/issues/']);

  const resumed = await bob.subscribe(withQuery(DB, { ...FROM, since: founded }));
  assert.deepEqual((await resumed.takeOpening()).map(summary), ['delete /t/issues/', 'ready']);
});

test('a search keeps its fields without an index, and starts afresh with another', async (t) => {
  const { client } = await startWithDatabase(t);
  await client.must(`PUT ${DB}?mode=index&text=title`);
  await client.must(`PUT ${DB}a`, { body: 'Café' });
  const stream = await watch(client, { search: 'cafe' });
  await client.must(`DELETE ${DB}?mode=index&text=title`);
  await client.must(`PUT ${DB}b`, { title: 'CAFÉ' });
  assert.deepEqual(await take(stream, 1), ['update /b']);
  await client.must(`PUT ${DB}?mode=index&text=body`);
  assert.deepEqual(await take(stream, 3), ['reset', 'update /a', 'ready']);
});

test('an aggregate outlives a reload of the rules, and its database', async (t) => {
  const { admin, bob, reload } = await startRuledServer(t, [{ match: '/db/**', read: true }]);
  await foundTeam(admin, 't');
  const stream = await watch(bob, { ...FROM, aggregate: 'count', group: 'n' });
  const next = async () => (await stream.take(1)).map(({ type, data }) => [type, data])[0];
  await reload([{ match: '/db/**', read: { n: 1 } }]);
  assert.deepEqual(await next(), ['delete', { n: 2 }]);
  await admin.must(`DELETE ${DB}`);
  assert.deepEqual(await next(), ['delete', { n: 1 }]);
  await admin.must(`PUT ${DB}`);
  await foundTeam(admin, 'u');
  assert.deepEqual(await next(), ['update', counted(1, { n: 1 })]);
});

test('a search is closed if its user gains a collection that has no text index', async (t) => {
  const { alice, sam } = await startTeamServer(t);
  const heard = readText(await sam.open(subscription({ search: 'owl' }, `${DB}t/issues/`)));
  await commit(alice, `PUT ${DB}t/members/sam`, {});
  assert.match(await heard, /^: closed: search needs a text index/);
});

test('an aggregate follows documents that are arrays', async (t) => {
  const { client } = await startWithDatabase(t);
  await client.must(`PUT ${DB}a`, [1]);
  const stream = await watch(client, { aggregate: 'sum(0)' });
  await client.must(`PUT ${DB}a`, [5]);
  assert.deepEqual((await stream.take(1))[0].data.values, { 'sum(0)': 5 });
});

test("one user's large aggregates share a budget, and another user has their own", async (t) => {
  const { alice, bob } = await startTeamServer(t, { flags: { '--max-in-flight': '16MiB' } });
  for (const n of range(7)) await alice.must(`PUT ${DB}t/issues/${n}`, { a: `${n}`.repeat(5e4) });
  const query = (n) => ({ aggregate: 'count', group: 'a', filter: { z: { $ne: n } } });
  const open = (client, n) => client.open(subscription(query(n), `${DB}t/issues/`));
  const statuses = [];
  for (const n of range(6)) statuses.push((await open(alice, n)).on('error', () => {}).statusCode);
  assert.deepEqual([statuses[0], statuses.at(-1)], [200, 503]);
  assert.equal((await open(bob, 6)).on('error', () => {}).statusCode, 200);
});

test('a reload reaches a view that another watcher has left for new rights', async (t) => {
  const rule = { match: '/db/{team}/**', if: { '/db/{team}': { open: true } }, read: true };
  const file = freshPath();
  writeFileSync(file, JSON.stringify([rule]));
  const flags = { '--rules': file };
  const { root, alice, bob, server } = await startDefinedServer(t, null, { flags });
  await root.must(TRANSACT, [put('/t', { open: true }), put('/t/issues/'), put('/t/issues/1', {})]);
  const [first, second] = [await watch(alice, FROM), await watch(bob, FROM)];
  await root.must('PUT /auth/users/alice', { roles: ['editor'] });
  await root.must(`PUT ${DB}t/issues/1`, { n: 1 });
  for (const stream of [first, second])
    assert.deepEqual(await take(stream, 1), ['update /t/issues/1']);

  writeFileSync(file, '[]');
  server.signal('SIGHUP');
  for (const stream of [first, second]) assert.match((await take(stream, 1))[0], /^delete \/t/);
});
