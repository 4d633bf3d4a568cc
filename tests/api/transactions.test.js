// Several steps at one revision.
import assert from 'node:assert/strict';
import { test } from 'node:test';

import { scaled } from '../support/build.js';
import { inParallel, range } from '../support/counts.js';
import { freshPath } from '../support/directories.js';
import { Random } from '../support/random.js';
import { OWL_SCHEMA, startSampleServer, startWithDatabase } from '../support/sample.js';
import { restartServer } from '../support/server.js';
import { summary } from '../support/sse.js';
import { table } from '../support/table.js';
import { until } from '../support/wait.js';

const RUN = 'POST /v1/db/?mode=transaction';
const put = (path, body = {}, more = {}) => ({ method: 'PUT', path, body, ...more });
const step = (method, path, more = {}) => ({ method, path, ...more });
const update = (path, body) =>
  step('PATCH', path, { body, contentType: 'application/update-operators+json' });
const fails = (name, last, status, cause) => [
  name,
  [
    RUN,
    status,
    { body: [put('/new'), step('DELETE', '/doc/col/a'), last], error: [/Step 3 \(index 2/, cause] },
  ],
];

table(
  'a transaction changes nothing after',
  [
    fails('a missing document', step('GET', '/doc/col/a'), 404, /does not exist/),
    fails('a missing parent', put('/doc/none/x'), 404, /none/),
    fails('a stale ifMatch', step('GET', '/doc', { ifMatch: '"1"' }), 412, /If-Match/),
    fails(
      'ifNoneMatch on its own write',
      put('/new', {}, { ifNoneMatch: '*' }),
      412,
      /If-None-Match/,
    ),
    fails('a document that breaks the schema', put('/x', { wings: 'two' }), 400, /wings/),
    fails('a patch that cannot apply', update('/doc', { $inc: { name: 1 } }), 409, /name/),
    fails('a body that is no patch', step('PATCH', '/doc', { body: 1 }), 400, /array/),
    fails('no body', step('PUT', '/x'), 400, /body/i),
    fails('an unknown method', step('POST', '/'), 400, /method/),
    fails('a misspelt key', put('/x', {}, { ifmatch: '*' }), 400, /ifmatch/),
    fails('a bad path', put('x'), 400, /path/),
    fails('a query', step('GET', '/doc/col/'), 400, /document/),
    fails('a step that is no object', 7, 400, /object/),
    ['a body that is no array', [RUN, 400, { body: {}, error: /array/ }]],
    ['too many steps', [RUN, 400, { body: range(1001).map(() => put('/x')), error: /1000/ }]],
    [
      'writing too much',
      [
        RUN,
        413,
        {
          body: [
            put('/x', { s: 'x'.repeat(30_000) }),
            ...range(20).map((n) => update('/x', { $set: { n } })),
          ],
          error: /at most/,
        },
      ],
    ],
    ['a missing database', ['POST /v1/none/?mode=transaction', 404, { body: [] }]],
    [
      'a path that is no database',
      ['POST /v1/db/doc/col/?mode=transaction', 400, { body: [], error: /mode/ }],
    ],
  ],
  { files: { 'schema.json': OWL_SCHEMA }, flags: { '--max-body': '64KiB' } },
);

test('steps see each other, and watchers see only how they end', async (t) => {
  const first = await startSampleServer(t, { flags: { '--data': freshPath() } });
  const { etag } = (await first.client.send('GET /v1/db/doc')).headers;
  const stream = await first.client.subscribe('/v1/db/?depth=all&ids=revision');
  await stream.takeOpening();
  const { json, headers } = await first.client.send(RUN, {
    body: [
      step('GET', '/doc', { ifMatch: JSON.parse(etag), ifNoneMatch: etag }),
      put('/doc/col/a', { gone: true }),
      step('DELETE', '/doc'),
      put('/doc', { n: 1 }),
      put('/doc/my col/'),
      put('/doc/my col/x', { n: 1 }),
      update('/doc/my col/x', { $inc: { n: 1 } }),
      step('GET', '/doc/my col/x'),
      put('/brief'),
      step('DELETE', '/brief'),
    ],
  });
  assert.deepEqual(
    json.results.map(({ status }) => status),
    [304, 200, 204, 201, 201, 201, 200, 200, 201, 204],
  );
  assert.equal(headers['owl-revision'], String(json.revision));
  const events = await stream.take(3);
  assert.deepEqual(events.map(summary), ['delete /doc', 'update /doc', 'update /doc/my col/x']);
  assert.deepEqual(
    events.map(({ id }) => id),
    [undefined, undefined, String(json.revision)],
  );

  const { client } = await restartServer(t, first);
  const { uri, body } = json.results[7];
  assert.deepEqual(body.doc, { n: 2 });
  assert.deepEqual(await client.must(`GET ${uri}`), body);
  assert.deepEqual(await client.must('GET /v1/db/doc?mode=collections'), ['my col']);
});

test('of two transactions that each guard what the other writes, one wins', async (t) => {
  const { client } = await startSampleServer(t);
  const names = ['/doc/col/a', '/doc/col/b'];
  for (const round of range(20)) {
    const tags = await inParallel(
      2,
      async (n) => (await client.send(`GET /v1/db${names[n]}`)).headers.etag,
    );
    const replies = await inParallel(2, (n) =>
      client.send(RUN, {
        body: [step('GET', names[1 - n], { ifMatch: tags[1 - n] }), put(names[n], { round })],
      }),
    );
    assert.deepEqual(replies.map(({ status }) => status).sort(), [200, 412]);
  }
});

test('transfers keep their sum in every read, at every revision, and across kills', async (t) => {
  const ACCOUNTS = 5;
  let server = await startWithDatabase(t, { flags: { '--data': freshPath() } });
  const opened = await server.client.must(
    RUN,
    range(ACCOUNTS).map((n) => put(`/${n}`, { balance: 100 })),
  );
  const assertSum = (documents) =>
    assert.equal(
      documents.reduce((sum, { doc }) => sum + doc.balance, 0),
      100 * ACCOUNTS,
    );
  const acknowledged = [];

  for (const round of range(scaled(5, 2))) {
    const { client } = server;
    const random = new Random(`transfers ${round}`);
    const account = () => `/${random.below(ACCOUNTS)}`;
    // A request ends with an error code once the server is killed.
    const untilKilled = async (work) => {
      try {
        for (;;) await work();
      } catch (error) {
        if (error instanceof assert.AssertionError) throw error;
      }
    };
    const transfer = async () => {
      const amount = 1 + random.below(20);
      const steps = [
        update(account(), { $inc: { balance: -amount } }),
        update(account(), { $inc: { balance: amount, moves: 1 } }),
      ];
      acknowledged.push(String((await client.must(RUN, steps)).revision));
    };
    // Plain writes run on other threads than transactions do, and so really race with them.
    const touch = () =>
      client.must(
        `PATCH /v1/db${account()}`,
        { $inc: { touches: 1 } },
        { headers: { 'Content-Type': 'application/update-operators+json' } },
      );
    const read = async () => assertSum(await client.must('GET /v1/db/'));
    const working = Promise.all(
      [transfer, transfer, transfer, touch, touch, read].map(untilKilled),
    );
    const goal = acknowledged.length + 40 + random.below(40);
    await Promise.race([working, until('transfers', () => acknowledged.length >= goal)]);
    await server.kill();
    await working;
    server = await restartServer(t, server);
  }

  const stream = await server.client.subscribe(`/v1/db/?since=${opened.revision - 1}`);
  const accounts = new Map();
  const revisions = new Set();
  for (const { data, id } of (await stream.takeOpening()).slice(0, -1)) {
    accounts.set(data.path, data);
    if (id) assertSum([...accounts.values()]);
    revisions.add(id);
  }
  assert.deepEqual(
    acknowledged.filter((revision) => !revisions.has(revision)),
    [],
  );
  assert.deepEqual([...accounts.values()], await server.client.must('GET /v1/db/'));
});
