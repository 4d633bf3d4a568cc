// Text search: matching, ranking, and how it combines with the rest of a query.
import assert from 'node:assert/strict';
import { test } from 'node:test';

import { numbered, range } from '../support/counts.js';
import {
  commit, foundTeam, pathsOf, put, revisionOf, startDefinedServer, TEAM_RULES, TRANSACT,
} from '../support/defined.js';
import { nameOf, readPages, withQuery } from '../support/queries.js';
import { startWithDatabase } from '../support/sample.js';
import { restartServer, startDurableServer } from '../support/server.js';
import { summary } from '../support/sse.js';

const DB = '/v1/db/';
const INDEX = `${DB}?mode=index&text=title,tags`;
const POSTS = {
  a: { title: 'The owl is running past the barn door', votes: 1 },
  b: { title: 'Owls', tags: ['barn', 'door', 'Café'], votes: 3 },
  c: { title: 'Owl, owl!', votes: 2 },
  d: { title: '猫头鹰住在北京', body: 'owl', votes: 4 },
};

const ask = (client, query, target = DB) => client.must(`GET ${withQuery(target, query)}`);
const found = async (...request) => (await ask(...request)).map(nameOf);
const writeAll = (client, documents) => commit(
  client, TRANSACT, Object.entries(documents).map(([name, body]) => put(`/${name}`, body)),
);

async function startPosts(t, posts = POSTS) {
  const { client } = await startWithDatabase(t);
  await writeAll(client, posts);
  await client.must(`PUT ${INDEX}`);
  return client;
}

test('a search finds words, prefixes and phrases, best first', async (t) => {
  const client = await startPosts(t);
  for (const [query, names] of [
    [{ search: 'OWLS' }, 'cba'],
    [{ search: 'cafe' }, 'b'],
    [{ search: 'runs owl' }, 'a'],
    [{ search: 'runni*' }, 'a'],
    [{ search: 'door barn' }, 'ba'],
    [{ search: '"barn doors"' }, 'a'],
    [{ search: '北京' }, 'd'],
    [{ search: 'owl vole' }, ''],
    [{ search: 'owl', limit: 2 }, 'cb'],
    [{ search: 'owl', sort: '-votes' }, 'bca'],
    [{ search: 'owl', filter: { votes: { $ne: 2 } }, limit: 1 }, 'b'],
    [{ search: 'owl', interval: '[a,b]' }, 'ba'],
  ]) {
    assert.deepEqual(await found(client, query), [...names], JSON.stringify(query));
  }
  assert.deepEqual(await ask(client, { search: 'barn', mode: 'count' }), { count: 2 });
  const [row] = await ask(client, { search: 'barn', aggregate: 'sum(votes)' });
  assert.deepEqual(row.values, { 'sum(votes)': 4 });
  const plan = await ask(client, { search: 'owl', limit: 1, mode: 'explain' });
  assert.deepEqual([plan.index, plan.examined], ['title,tags', 1]);
});

test('a malformed search, or one without an index, gets 400 with the cause', async (t) => {
  const client = await startPosts(t);
  await client.must(`PUT ${DB}a/notes/`);
  const words = (count) => range(count).join('+');
  for (const [line, cause] of [
    [`GET ${DB}?search=%22barn`, /quote that is not closed/],
    [`GET ${DB}?search=--`, /no word/],
    [`GET ${DB}?search=*`, /end of a word/],
    [`GET ${DB}?search=%FF`, /UTF-8/],
    [`GET ${DB}?search=${words(33)}`, /at most 32 words/],
    [`GET ${DB}?search=${'x'.repeat(1025)}`, /at most 1024 bytes/],
    [`GET ${DB}?search=*&mode=subscribe`, /end of a word/],
    [`GET ${DB}a/notes/?search=owl`, /needs a text index/],
    [`GET ${DB}?from=/*/notes/&search=owl`, /needs a text index/],
    [`PUT ${DB}a/notes/?mode=index&text=title&language=owlish`, /english/],
  ]) {
    const { status, json } = await client.send(line);
    assert.equal(status, 400, line);
    assert.match(json, cause);
  }
  assert.deepEqual(await client.must(`GET ${DB}?search=${words(32)}`), []);
});

test('a search sees each write at once', async (t) => {
  const client = await startPosts(t);
  for (const round of range(40)) {
    await client.must(`PUT ${DB}e`, { title: `vole v${round}` });
    assert.deepEqual(await found(client, { search: `vole v${round}` }), ['e']);
    if (round > 0) assert.deepEqual(await found(client, { search: `v${round - 1}` }), []);
  }
  await client.must(`DELETE ${DB}e`);
  assert.deepEqual(await found(client, { search: 'vole' }), []);
});

test('pages neither skip nor repeat while other writes move the statistics', async (t) => {
  const title = (n) => `${'barn '.repeat(1 + (n % 4))}${'owl '.repeat(1 + (n % 5))}`;
  const posts = Object.fromEntries(range(40).map((n) => [numbered(n), { title: title(n) }]));
  const client = await startPosts(t, posts);
  const query = { search: 'barn owl' };
  const before = await found(client, query);

  let added = 0;
  const addOwls = () => writeAll(
    client, Object.fromEntries(range(30).map(() => [`owl${added++}`, { title: 'owl' }])),
  );
  const paged = await readPages(client, withQuery(DB, { ...query, limit: 7 }), addOwls);
  assert.deepEqual(paged.map(nameOf), before);
  assert.notDeepEqual(await found(client, query), before);

  const { headers } = await client.send(`GET ${withQuery(DB, { ...query, limit: 1 })}`);
  const other = withQuery(DB, { search: 'owl', after: headers['owl-after'] });
  assert.equal((await client.send(`GET ${other}`)).status, 400);
});

test('in a stream, a search is a filter', async (t) => {
  const client = await startPosts(t);
  const stream = await client.subscribe(withQuery(DB, { search: 'owl' }));
  assert.deepEqual((await stream.take(3)).map(summary), ['update /a', 'update /b', 'update /c']);
  await client.must(`PUT ${DB}e`, { title: 'Voles' });
  await client.must(`PUT ${DB}d`, { title: 'OWLS' });
  await client.must(`PUT ${DB}a`, { title: 'Fowl' });
  assert.deepEqual((await stream.take(2)).map(summary), ['update /d', 'delete /a']);
});

test('a search of the past gives the order that it gave then', async (t) => {
  const client = await startPosts(t);
  const target = withQuery(DB, { search: 'owl* barn' });
  const then = await client.send(`GET ${target}`);
  assert.deepEqual(then.json.map(nameOf), ['b', 'a']);
  await writeAll(client, { a: { title: 'Barn owl' }, e: { title: 'Barn owl, barn owl' } });
  assert.deepEqual((await client.must(`GET ${target}`)).map(nameOf), ['e', 'a', 'b']);
  assert.deepEqual(await client.must(`GET ${target}&version=${revisionOf(then)}`), then.json);
});

test('an index is built again after a crash', async (t) => {
  const first = await startDurableServer(t);
  await first.client.must('PUT /v1/db');
  await first.client.must(`PUT ${INDEX}&language=french`);
  await writeAll(first.client, { a: { title: 'Les chouettes aimées' }, b: { title: 'Aimer' } });
  await first.kill();

  const { client } = await restartServer(t, first);
  assert.deepEqual(await found(client, { search: 'aime' }), ['b', 'a']);
  assert.equal((await ask(client, { search: 'aime', mode: 'explain' })).index, 'title,tags');
});

async function startTeams(t) {
  const site = await startDefinedServer(t, {
    rules: [...TEAM_RULES, { match: '/*/issues/*', read: { open: true } }],
    indexes: [{ match: '/*/issues/', text: ['title'] }],
  });
  await foundTeam(site.alice, 't');
  await foundTeam(site.alice, 'u', {});
  await writeAll(site.alice, {
    't/issues/1': { title: 'barn barn owl' },
    't/issues/2': { title: 'barn owl owl' },
    'u/issues/1': { title: 'barn owl, open to everybody', open: true },
    'u/issues/2': { title: 'barn owl' },
  });
  return site;
}

test('a declared index serves one collection and from, under the rules', async (t) => {
  const { alice, bob, sam } = await startTeams(t);
  const everywhere = async (client) => (
    pathsOf(await ask(client, { from: '/*/issues/', search: 'owl' }))
  );
  assert.deepEqual(
    await everywhere(alice), ['/t/issues/2', '/u/issues/2', '/t/issues/1', '/u/issues/1'],
  );
  assert.deepEqual(await everywhere(bob), ['/t/issues/2', '/t/issues/1', '/u/issues/1']);
  assert.deepEqual(await everywhere(sam), ['/u/issues/1']);
  assert.deepEqual(await found(bob, { search: 'owl' }, `${DB}t/issues/`), ['2', '1']);
  const counted = await ask(bob, { search: 'owl', mode: 'count' }, `${DB}u/issues/`);
  assert.deepEqual(counted, { count: 1 });

  await alice.must(`DELETE ${DB}t`);
  await foundTeam(alice, 't');
  assert.deepEqual(await everywhere(alice), ['/u/issues/2', '/u/issues/1']);
});

test('neither an order nor a cursor reveals a hidden document', async (t) => {
  const { alice, bob } = await startTeams(t);
  const target = withQuery(DB, { from: '/*/issues/', search: 'barn owl', limit: 2 });
  async function firstPage(client) {
    const { json, headers } = await client.send(`GET ${target}`);
    return [pathsOf(json), headers['owl-after']];
  }
  const barnsIn = (team) => Object.fromEntries(
    range(20).map((n) => [`${team}/issues/barn${n}`, { title: 'barn' }]),
  );
  const [before, beforeForOwner] = await Promise.all([bob, alice].map(firstPage));
  assert.deepEqual(before[0], ['/t/issues/1', '/t/issues/2']);

  await writeAll(alice, barnsIn('u'));
  assert.deepEqual(await firstPage(bob), before);
  assert.notDeepEqual(await firstPage(alice), beforeForOwner);
  // A member reads all of the team's issues, so there the rarer word does count for more.
  await writeAll(alice, barnsIn('t'));
  assert.deepEqual((await firstPage(bob))[0], ['/t/issues/2', '/t/issues/1']);
});
