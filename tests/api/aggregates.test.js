// Counts, sums, averages, minima and maxima by group.
import assert from 'node:assert/strict';
import { test } from 'node:test';

import { KiB, numbered, range } from '../support/counts.js';
import {
  foundTeam, put, startDefinedServer, TEAM_RULES, TRANSACT,
} from '../support/defined.js';
import { readPages, withQuery } from '../support/queries.js';
import { startWithDatabase } from '../support/sample.js';
import { table } from '../support/table.js';

const COL = 'GET /v1/db/doc/col/';
const counted = (count, group = {}) => ({ group, values: { count } });
const ask = (client, parameters) => client.must(`GET ${withQuery('/v1/db/', parameters)}`);

/** Starts a server whose /v1/db/ has these documents, named in their order. */
async function startWith(t, documents, options) {
  const { client } = await startWithDatabase(t, options);
  for (let start = 0; start < documents.length; start += 500) {
    const some = documents.slice(start, start + 500);
    await client.must(TRANSACT, some.map((body, at) => put(`/${numbered(start + at)}`, body)));
  }
  return client;
}

table('aggregate', [
  ['gives one row without group, and one for each group with it',
    [`${COL}?aggregate=count`, 200, { json: [counted(3)] }],
    [`${COL}?aggregate=count&limit=1`, 200, { json: [counted(3)] }],
    [`${COL}?aggregate=count&interval=[b,]`, 200, { json: [counted(2)] }],
    [`${COL}?aggregate=count&interval=[x,]`, 200, { json: [counted(0)] }],
    [`${COL}?aggregate=count&group=a&interval=[x,]`, 200, { json: [] }],
    [`${COL}?aggregate=sum(a),avg(a)&interval=[x,]`, 200,
      { json: [{ group: {}, values: { 'sum(a)': 0, 'avg(a)': null } }] }],
    [`${COL}?aggregate=count&group=@createdBy`, 200,
      { json: [counted(3, { '@createdBy': 'alice' })] }],
    ['GET /v1/db/?aggregate=count&group=nest.eggs&from=/**/', 200,
      { json: [counted(3, { 'nest.eggs': null }), counted(1, { 'nest.eggs': 2 })] }],
    ['GET /v1/none/?aggregate=count', 404]],
  ['refuses what is malformed or has no meaning, with the cause',
    [`${COL}?aggregate=median(a)`, 400, { error: /"median\(a\)" is none of/ }],
    [`${COL}?aggregate=sum(a`, 400, { error: /is none of/ }],
    [`${COL}?aggregate=sum()`, 400, { error: /field is empty/ }],
    [`${COL}?aggregate=count&group=a..b`, 400, { error: /group is malformed.*empty step/ }],
    [`${COL}?aggregate=count&group=${range(9).map(numbered)}`, 400, { error: /over 8/ }],
    [`${COL}?group=a`, 400, { error: /needs an aggregate/ }],
    [`${COL}?aggregate=count&sort=a`, 400, { error: /sort has no meaning/ }],
    [`${COL}?aggregate=count&fields=a`, 400, { error: /fields has no meaning/ }],
    [`${COL}?aggregate=count&group=a&after=owl`, 400, { error: /cursor/ }]],
]);

test('sums keep every digit', async (t) => {
  const { client } = await startWithDatabase(t);
  await client.must('PUT /v1/db/a', '{"price":0.1,"id":12345678901234567890123,"far":1e999999}');
  await client.must('PUT /v1/db/b', '{"price":0.20,"id":{"$numberLong":"7"},"far":1}');
  const aggregate = 'sum(price),avg(price),sum(id),sum(far)';
  const { text } = await client.send(`GET /v1/db/?aggregate=${aggregate}`);
  assert.equal(text, '[{"group":{},"values":{"sum(price)":0.3,"avg(price)":0.15,' +
    '"sum(id)":12345678901234567890130,"sum(far)":null}}]');
});

test('a result is the same through an index, which examines less', async (t) => {
  const client = await startWith(t, range(200).map((n) => ({ n, kind: n % 3, rare: n % 50 })));
  const query = { aggregate: 'count,sum(n)', group: 'kind', filter: { rare: 1 } };
  const expected = [[0, 1, 51], [1, 2, 152], [2, 1, 101]].map(([kind, count, sum]) => (
    { group: { kind }, values: { count, 'sum(n)': sum } }));
  for (const plan of [{ index: null, examined: 200 }, { index: 'rare', examined: 4 }]) {
    if (plan.index) await client.must('PUT /v1/db/?mode=index&field=rare');
    assert.deepEqual(await ask(client, query), expected);
    const { index, examined } = await ask(client, { ...query, mode: 'explain' });
    assert.deepEqual({ index, examined }, plan);
  }
});

test('many groups come whole, or in pages that writes do not shift', async (t) => {
  const client = await startWith(t, range(4000).map((n) => ({ g: (n * 7) % 2000 })));
  const query = { aggregate: 'count', group: 'g' };
  const expected = range(2000).map((g) => counted(2, { g }));
  assert.deepEqual(await ask(client, query), expected);

  const first = withQuery('/v1/db/', { ...query, limit: 500 });
  let added = 0;
  const addEarlierGroup = () => client.must('POST /v1/db/', { g: -++added });
  assert.deepEqual(await readPages(client, first, addEarlierGroup), expected);
  assert.equal(added, 3);

  const after = (await client.send(`GET ${first}`)).headers['owl-after'];
  for (const other of [{ aggregate: 'count', group: 'h' }, { sort: 'g' }]) {
    const { status } = await client.send(`GET ${withQuery('/v1/db/', { ...other, after })}`);
    assert.equal(status, 400);
  }
});

test('pages of long groups have short cursors, unless two start alike', async (t) => {
  const long = 'x'.repeat(8 * KiB);
  const client = await startWith(t, ['a', 'b', 'c'].map((g) => ({ g: g + long, h: long + g })));
  const rows = await readPages(client, '/v1/db/?aggregate=count&group=g&limit=1');
  assert.deepEqual(rows.map(({ group }) => group.g[0]), ['a', 'b', 'c']);
  const { status, json } = await client.send('GET /v1/db/?aggregate=count&group=h&limit=1');
  assert.equal(status, 422);
  assert.match(json, /choose another limit/);
});

test('groups past the limit or the memory budget are refused, but can be paged', async (t) => {
  // Each of these functions keeps a key and a text of 48 KiB for each group.
  const aggregate = range(16).flatMap((n) => [`min(t${n})`, `max(t${n})`]).join();
  const wide = Object.fromEntries(range(16).map((n) => [`t${n}`, 'x'.repeat(48 * KiB)]));
  const roomy = await startWith(t, []);
  for (const name of range(22)) await roomy.must(`PUT /v1/db/${name}`, wide);
  const tooLarge = await roomy.send(`GET ${withQuery('/v1/db/', { aggregate, group: '@name' })}`);
  assert.equal(tooLarge.status, 422);
  assert.match(tooLarge.json, /over 64 MiB/);

  const documents = range(1200).map((n) => ({ n, text: 'x'.repeat(KiB) }));
  const tight = await startWith(t, documents, { flags: { '--max-in-flight': '8MiB' } });
  const query = { aggregate: 'max(text)', group: 'n' };
  const noRoom = await tight.send(`GET ${withQuery('/v1/db/', query)}`);
  assert.equal(noRoom.status, 503);
  assert.match(noRoom.json, /not enough memory/);
  const rows = await readPages(tight, withQuery('/v1/db/', { ...query, limit: 300 }));
  assert.deepEqual(rows.map(({ group }) => group.n), range(1200));
});

test('rows cover only what the caller may read', async (t) => {
  const rules = [...TEAM_RULES, { match: '/*/issues/*', read: { open: true } }];
  const { alice, bob, sam } = await startDefinedServer(t, { rules });
  await foundTeam(alice, 'one', { bob: 'viewer' });
  await foundTeam(alice, 'two', {});
  await alice.must('PUT /v1/db/two/issues/3', { n: 30, open: true });
  const query = { from: '/*/issues/', aggregate: 'count,sum(n)' };
  for (const [client, count, sum] of [[alice, 5, 36], [bob, 3, 33], [sam, 1, 30]]) {
    assert.deepEqual(await ask(client, query), [{ group: {}, values: { count, 'sum(n)': sum } }]);
    assert.deepEqual(await ask(client, { ...query, aggregate: 'count' }), [counted(count)]);
  }
  assert.deepEqual(await sam.must('GET /v1/db/one/issues/?aggregate=count&group=n'), []);
  assert.deepEqual(await sam.must('GET /v1/db/none/issues/?aggregate=count'), [counted(0)]);
  assert.equal((await bob.send('GET /v1/db/one/issues/?aggregate=count&mode=explain')).status, 403);
});
