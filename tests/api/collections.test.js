// Databases and collections: making, deleting and reading them.
import assert from 'node:assert/strict';
import { test } from 'node:test';

import { startSampleServer } from '../support/sample.js';
import { table } from '../support/table.js';

const EXISTS = { error: /exists/i };
const NO_DATABASE = { error: /database/i };
const NO_DOCUMENT = { error: /document/i };
const NO_COLLECTION = { error: /collection/i };

table('databases', [
  ['PUT makes an empty one',
    ['PUT /v1/new', 201, { uri: '/v1/new' }],
    ['GET /v1/new/', 200, { json: [] }]],
  ['PUT with a slash', ['PUT /v1/new/', 201, { uri: '/v1/new' }]],
  ['PUT ignores a body', ['PUT /v1/new', 201, { body: '{not JSON' }]],
  ['PUT of one that exists', ['PUT /v1/db', 400, EXISTS]],
  ['GET has only the top level', ['GET /v1/db/', 200, { paths: ['/doc'] }]],
  ['GET of a missing one', ['GET /v1/none/', 404, NO_DATABASE]],
  ['DELETE', ['DELETE /v1/db', 204], ['GET /v1/db/', 404], ['GET /v1/db/doc/col/a', 404]],
  ['DELETE with a slash', ['DELETE /v1/db/', 204], ['GET /v1/db/', 404]],
  ['DELETE of a missing one', ['DELETE /v1/none', 404, NO_DATABASE]],
  ['made again, it is empty',
    ['DELETE /v1/db', 204],
    ['PUT /v1/db', 201],
    ['GET /v1/db/', 200, { json: [] }]],
  ['two share no documents', ['PUT /v1/new', 201], ['GET /v1/new/doc', 404]],
]);

table('collections', [
  ['PUT makes an empty one',
    ['PUT /v1/db/doc/new/', 201, { uri: '/v1/db/doc/new/' }],
    ['GET /v1/db/doc/new/', 200, { json: [] }]],
  ['PUT ignores a body', ['PUT /v1/db/doc/new/', 201, { body: '{not JSON' }]],
  ['PUT of one that exists', ['PUT /v1/db/doc/col/', 400, EXISTS]],
  ['PUT under a missing document', ['PUT /v1/db/none/col/', 404, NO_DOCUMENT]],
  ['PUT in a missing database', ['PUT /v1/none/doc/col/', 404]],
  ['GET of a missing one', ['GET /v1/db/doc/none/', 404, NO_COLLECTION]],
  ['DELETE spares the parent',
    ['DELETE /v1/db/doc/col/', 204],
    ['GET /v1/db/doc/col/', 404],
    ['GET /v1/db/doc/col/a', 404],
    ['GET /v1/db/doc', 200]],
  ['DELETE of a missing one', ['DELETE /v1/db/doc/none/', 404, NO_COLLECTION]],
  ['DELETE of a bad path', ['DELETE /v1/db/doc//', 400]],
  ['made again, it is empty',
    ['DELETE /v1/db/doc/col/', 204],
    ['PUT /v1/db/doc/col/', 201],
    ['GET /v1/db/doc/col/', 200, { json: [] }]],
]);

const selects = (interval, names) => [
  interval,
  [`GET /v1/db/doc/col/?interval=${interval}`, 200, { paths: names.map((n) => `/doc/col/${n}`) }],
];
const malformed = (interval) => [
  `malformed: ${interval}`,
  [`GET /v1/db/doc/col/?interval=${interval}`, 400, { error: /interval/i }],
  [`GET /v1/db/?interval=${interval}`, 400, { error: /interval/i }],
  [`GET /v1/db/?interval=${interval}&mode=subscribe`, 400, { error: /interval/i }],
];

table('interval', [
  selects('[,]', ['a', 'b', 'c']),
  selects('[a,b]', ['a', 'b']),
  selects('[b,]', ['b', 'c']),
  selects('[,b]', ['a', 'b']),
  selects('[b,b]', ['b']),
  selects('[aa,bb]', ['b']),
  selects('[d,]', []),
  selects('[c,a]', []),
  selects('%5Bb%2Cc%5D', ['b', 'c']),
  ...['a,b', '[a,b', 'a,b]', '[a]', '[]', '(a,b)'].map(malformed),
  ['on a database', ['GET /v1/db/?interval=[e,]', 200, { json: [] }]],
  ['bounds are decoded',
    ['PUT /v1/db/%C3%A9', 201, { body: {} }],
    ['GET /v1/db/?interval=[%C3%A9,%C3%A9]', 200, { paths: ['/é'] }]],
  ['ignored on a document',
    ['GET /v1/db/doc?interval=[x,y]', 200, { path: '/doc' }],
    ['GET /v1/db/doc?interval=malformed', 200, { path: '/doc' }]],
]);

test('a collection lists its documents as GET gives each, in name order', async (t) => {
  const { client } = await startSampleServer(t);
  const each = ['a', 'b', 'c'].map((name) => client.must(`GET /v1/db/doc/col/${name}`));
  assert.deepEqual(await client.must('GET /v1/db/doc/col/'), await Promise.all(each));
});

test('collections nest to any depth', async (t) => {
  const { client } = await startSampleServer(t);
  let path = '/doc';
  for (let depth = 0; depth < 200; depth++) {
    await client.must(`PUT /v1/db${path}/c/`);
    path += '/c/d';
    await client.must(`PUT /v1/db${path}`, { depth });
  }
  assert.equal((await client.must(`GET /v1/db${path}`)).path, path);
  await client.must('DELETE /v1/db/doc');
  assert.equal((await client.send(`GET /v1/db${path}`)).status, 404);
});
