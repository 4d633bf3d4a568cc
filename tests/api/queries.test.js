// Running queries: paging, counting, listings and indexes. mongo.test.js has their meaning.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';

import { root, scaled } from '../support/build.js';
import { numbered, range } from '../support/counts.js';
import { freshPath } from '../support/directories.js';
import { fill, nameOf, readPages, withQuery } from '../support/queries.js';
import { Random } from '../support/random.js';
import { RawConnection, requestText } from '../support/raw.js';
import { startWithDatabase } from '../support/sample.js';
import { restartServer, startServer } from '../support/server.js';
import { summary } from '../support/sse.js';
import { table } from '../support/table.js';

const DB = '/v1/db/';
const COL = '/v1/db/doc/col/';
const get = (parameters, target = COL) => `GET ${withQuery(target, parameters)}`;
const index = (method, field, target = COL) => `${method} ${target}?mode=index&field=${field}`;
const refused = (parameters, error) => [
  JSON.stringify(parameters),
  [get(parameters), 400, { error }],
];

table('a query', [
  ['counts', [get({ mode: 'count', interval: '[b,]' }), 200, { json: { count: 2 } }]],
  ['counts up to its limit', [get({ mode: 'count', limit: 2 }), 200, { json: { count: 2 } }]],
  [
    'sorts by metadata',
    [
      get({ sort: '-@name', filter: { '@createdBy': 'alice' }, limit: 2 }),
      200,
      { paths: ['/doc/col/c', '/doc/col/b'] },
    ],
  ],
  [
    'explains a scan',
    [get({ mode: 'explain', filter: { a: 1 } }), 200, { json: { index: null, examined: 3 } }],
  ],
  [
    'lists the databases, but not our own',
    ['POST /auth', 200, { body: { username: 'bob' } }],
    ['PUT /v1/a%20b', 201],
    ['GET /v1/', 200, { json: ['a b', 'db'] }],
  ],
  [
    'lists collections',
    ['GET /v1/db/doc?mode=collections', 200, { json: ['col'] }],
    [`GET ${COL}a?mode=collections`, 200, { json: [] }],
    ['GET /v1/db/none?mode=collections', 404],
  ],
  ['needs its collection', [get({ mode: 'count' }, '/v1/none/'), 404, { error: /none/ }]],
  refused({ filter: '{' }, /filter is not valid JSON/),
  refused({ filter: [] }, /filter/i),
  refused({ filter: { a: { $near: 1 } } }, /\$near/),
  refused({ sort: 'a,,b' }, /empty/),
  refused({ fields: 'a..b' }, /empty/),
  refused({ sort: 'a, b' }, /space/),
  refused({ fields: '-a' }, /minus/),
  ['deletes nothing', [`DELETE ${withQuery(COL, { filter: { a: 1 } })}`, 400, { error: /filter/ }]],
  refused({ limit: 0 }, /limit/),
  refused({ limit: 'ten' }, /limit/),
  refused({ limit: 1, after: 'nonsense' }, /cursor/),
  refused({ mode: 'collections' }, /mode/),
  refused({ mode: 'subscribe', limit: 10_001 }, /limit/),
  refused({ mode: 'subscribe', limit: 1, depth: 'all' }, /depth/),
  [
    'refuses a costly regular expression',
    [`PUT ${COL}d`, 201, { body: { s: `${'a'.repeat(50)}!` } }],
    [get({ filter: { s: { $regex: '^(a+)+$' } } }), 400, { error: /regular expression/i }],
  ],
]);

table('an index', [
  [
    'is made, listed and dropped',
    [index('PUT', 'b.c'), 201, { uri: `${COL}?mode=index&field=b.c` }],
    [index('PUT', 'a'), 201],
    [index('PUT', 'a'), 200],
    [`GET ${COL}?mode=index`, 200, { json: ['a', 'b.c'] }],
    [index('DELETE', 'a'), 204],
    [index('DELETE', 'a'), 404, { error: /no index/ }],
    [get({ mode: 'explain', filter: { a: 1 } }), 200, { json: { index: null, examined: 3 } }],
  ],
  [
    'goes with its collection',
    [index('PUT', 'a'), 201],
    ['DELETE /v1/db/doc', 204],
    ['PUT /v1/db/doc', 201, { body: {} }],
    [`PUT ${COL}`, 201],
    [`GET ${COL}?mode=index`, 200, { json: [] }],
    [get({ mode: 'explain', filter: { a: 1 } }), 200, { json: { index: null, examined: 0 } }],
  ],
  [
    'needs a field',
    [`PUT ${COL}?mode=index`, 400, { error: /field/ }],
    [index('PUT', 'a..b'), 400, { error: /empty/ }],
  ],
  ['needs its collection', [index('PUT', 'a', '/v1/none/'), 404]],
]);

test('an index spares all but the documents of the result, also after a restart', async (t) => {
  const first = await startWithDatabase(t, { flags: { '--data': freshPath() } });
  await fill(first, DB, 300, (n) => [
    numbered(n),
    { n, tags: [n % 100, 'all'], even: n % 2 === 0 },
  ]);
  for (const field of ['n', 'tags', 'even', '@name'])
    await first.client.must(index('PUT', field, DB));
  const plans = [
    [{ filter: { n: 7 } }, 'n', 1],
    [{ filter: { n: { $in: [7, 8, 'none'] } } }, 'n', 2],
    [{ filter: { n: { $gte: 10, $lt: 20 }, even: true } }, 'n', 10],
    [{ filter: { tags: 5 } }, 'tags', 3],
    [{ filter: { even: true }, limit: 4 }, 'even', 4],
    [{ sort: '-n', limit: 5 }, 'n', 5],
    [{ sort: '-@name,n', limit: 5 }, '@name', 5],
  ];
  const check = async ({ client }) => {
    for (const [query, used, examined] of plans) {
      assert.deepEqual(await client.must(get({ ...query, mode: 'explain' }, DB)), {
        index: used,
        examined,
      });
    }
  };
  await check(first);
  await check(await restartServer(t, first));
});

test('an index that is built among writes gives what a scan does', async (t) => {
  const server = await startWithDatabase(t);
  const { client } = server;
  const count = scaled(20_000, 2000);
  await fill(server, DB, count, (n) => [numbered(n), { v: n % 50 }]);
  const random = new Random('build');
  let building = true;
  const writing = (async () => {
    for (let writes = 0; building || writes < 50; writes++) {
      const target = `${DB}${numbered(random.below(count))}`;
      await client.send(random.oneIn(4) ? `DELETE ${target}` : `PUT ${target}`, {
        body: { v: [7, writes] },
      });
    }
  })();
  await client.must(index('PUT', 'v', DB));
  building = false;
  await writing;

  const queries = [{ filter: { v: 7 } }, { filter: { v: { $gt: 47 } }, sort: '-v' }];
  const run = () => Promise.all(queries.map((query) => client.must(get(query, DB))));
  assert.equal((await client.must(get({ ...queries[0], mode: 'explain' }, DB))).index, 'v');
  const indexed = await run();
  await client.must(index('DELETE', 'v', DB));
  assert.deepEqual(indexed, await run());
});

for (const indexed of [false, true]) {
  test(`paging among writes has each unchanged document once (index: ${indexed})`, async (t) => {
    const server = await startWithDatabase(t);
    const { client } = server;
    const random = new Random('pages');
    const content = () => ({
      a: random.oneIn(3) ? [random.below(5), random.below(5)] : random.below(5),
      b: random.below(3),
    });
    await fill(server, DB, 60, (n) => [`fixed${n}`, content()]);
    if (indexed) await client.must(index('PUT', 'a', DB));
    const disturb = async () => {
      await client.send(`DELETE ${DB}moving${random.below(9)}`);
      await client.must(`PUT ${DB}moving${random.below(9)}`, content());
    };
    const fixed = (documents) => documents.map(nameOf).filter((name) => name.startsWith('fixed'));

    for (const query of [
      {},
      { sort: 'a' },
      { sort: '-a' },
      { sort: '-a,b' },
      { sort: 'b', filter: { a: { $gt: 1 } } },
      { filter: { a: 2 }, interval: '[fixed2,]', fields: 'b' },
    ]) {
      const whole = fixed(await client.must(get(query, DB)));
      assert.ok(whole.length > 7);
      assert.deepEqual(
        fixed(await readPages(client, withQuery(DB, { ...query, limit: 7 }), disturb)),
        whole,
        JSON.stringify(query),
      );
    }
  });
}

test('a document too large for an index is still found', async (t) => {
  const { client } = await startWithDatabase(t);
  await client.must(index('PUT', 'a', DB));
  await client.must(`PUT ${DB}${'n'.repeat(5000)}`, { a: range(4000) });
  const filter = { a: 7 };
  assert.deepEqual(await client.must(get({ filter, mode: 'count' }, DB)), { count: 1 });
  assert.deepEqual(await client.must(get({ filter, mode: 'explain' }, DB)), {
    index: 'a',
    examined: 1,
  });
});

test('a cursor is for one sort, and works with sort values too long for a header', async (t) => {
  const server = await startWithDatabase(t);
  await fill(server, DB, 3, (n) => [n, { s: `${'x'.repeat(100_000)}${9 - n}` }]);
  const { client } = server;
  const first = withQuery(DB, { sort: 's', limit: 1 });
  assert.deepEqual((await readPages(client, first)).map(nameOf), ['2', '1', '0']);

  const [, next] = (await client.send(`GET ${first}`)).headers.link.match(/<(.*)>/);
  assert.equal((await client.send(`GET ${next.replace('sort=s', 'sort=-s')}`)).status, 400);
  await client.must(`PUT ${DB}2`, {});
  assert.equal((await client.send(`GET ${next}`)).status, 410);
});

test('a sort of more keys than it may hold, and a page of more rows, are whole', async (t) => {
  const server = await startWithDatabase(t);
  const count = 5000;
  await fill(server, DB, count, (n) => [
    numbered(n),
    { s: `${numbered((n * 7) % count)}${'x'.repeat(1900)}` },
  ]);
  const expected = range(count)
    .sort((a, b) => ((b * 7) % count) - ((a * 7) % count))
    .map(numbered);
  const query = { sort: '-s', fields: 'none' };
  assert.deepEqual((await server.client.must(get(query, DB))).map(nameOf), expected);
  assert.deepEqual(
    (await readPages(server.client, withQuery(DB, { ...query, limit: 4500 }))).map(nameOf),
    expected,
  );
});

test('a sort that cannot have its temporary file says why', async (t) => {
  const server = await startWithDatabase(t, { env: { TMPDIR: freshPath() } });
  await fill(server, DB, 100, (n) => [n, { s: `${n}${'x'.repeat(100_000)}` }]);
  const { status, json } = await server.client.send(get({ sort: 's', fields: 'none' }, DB));
  assert.equal(status, 503);
  assert.match(json, /cannot create its temporary file: No such file/);
  assert.equal((await server.client.must(get({ sort: 's', limit: 3 }, DB))).length, 3);
});

test('a long query lets other requests in, and stops when its client leaves', async (t) => {
  const server = await startWithDatabase(t, { flags: { '--threads': 1 } });
  const count = 600;
  await fill(server, DB, count, (n) => [
    numbered(n),
    { s: 'ab'.repeat(200), fill: 'x'.repeat(65_000) },
  ]);
  // Each document is a slice of its own, and costs the pattern a good part of its budget.
  const slow = get({ mode: 'count', filter: { s: { $regex: '(a|b)*(c|d)' } } }, DB);
  const messages = async () => (await server.metrics()).resolver.messages;
  server.client.disconnect();
  const before = await messages();

  const connection = await RawConnection.open(server);
  connection.write(requestText(slow));
  await server.untilMetrics(({ resolver }) => resolver.messages > before + 2);
  assert.equal((await server.client.send(`GET ${DB}${numbered(0)}`)).status, 200);
  assert.equal(connection.unread, '');
  connection.close();
  server.client.disconnect();
  await server.untilMetrics((metrics) => metrics.connection.alive === 0);
  assert.ok((await messages()) < before + count);
});

test('a stored directory opens with its index, and replays a filter', async (t) => {
  const data = freshPath();
  fs.cpSync(path.join(root, 'tests/fixtures/format-1-indexed'), data, { recursive: true });
  const { client } = await startServer(t, { flags: { '--data': data } });
  const filter = { open: true };
  assert.deepEqual(await client.must(get({ filter, mode: 'explain' }, DB)), {
    index: 'open',
    examined: 1,
  });
  const stream = await client.subscribe(withQuery(DB, { filter, since: 4 }));
  assert.deepEqual((await stream.takeOpening()).map(summary), ['delete /a', 'update /c', 'ready']);
});
