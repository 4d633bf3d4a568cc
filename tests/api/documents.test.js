// GET, PUT, POST and DELETE of documents, with their metadata and their schema.
import assert from 'node:assert/strict';
import { test } from 'node:test';

import { OWL, OWL_SCHEMA, startSampleServer } from '../support/sample.js';
import { table } from '../support/table.js';
import { TOKENS } from '../support/tokens.js';
import { until } from '../support/wait.js';

const body = { wings: 2 };

table('GET', [
  ['a document', ['GET /v1/db/doc', 200, { path: '/doc', doc: OWL }]],
  ['a nested document', ['GET /v1/db/doc/col/a', 200, { path: '/doc/col/a', doc: {} }]],
  ['a missing document', ['GET /v1/db/none', 404, { error: /document/i }]],
  ['in a missing collection', ['GET /v1/db/doc/none/a', 404, { error: /none/ }]],
  ['in a missing database', ['GET /v1/none/doc', 404, { error: /none/ }]],
]);

table('PUT', [
  ['a new document',
    ['PUT /v1/db/new', 201, { body, uri: '/v1/db/new' }],
    ['GET /v1/db/new', 200, { doc: body }]],
  ['a nested document', ['PUT /v1/db/doc/col/d', 201, { body, uri: '/v1/db/doc/col/d' }]],
  ['over a document, which keeps its collections',
    ['PUT /v1/db/doc', 200, { body, uri: '/v1/db/doc' }],
    ['GET /v1/db/doc', 200, { doc: body }],
    ['GET /v1/db/doc/col/a', 200]],
  ['overwrite',
    ['PUT /v1/db/new?mode=overwrite', 201, { body, uri: '/v1/db/new' }],
    ['PUT /v1/db/new?mode=overwrite', 200, { body, uri: '/v1/db/new' }]],
  ['nooverwrite of a new document', ['PUT /v1/db/new?mode=nooverwrite', 201, { body }]],
  ['nooverwrite of one that exists',
    ['PUT /v1/db/doc?mode=nooverwrite', 412, { body, error: /exists/i }]],
  ['nooverwrite of one that was deleted',
    ['DELETE /v1/db/doc', 204],
    ['PUT /v1/db/doc?mode=nooverwrite', 201, { body }]],
  ['in a missing collection', ['PUT /v1/db/doc/none/a', 404, { body, error: /collection/i }]],
  ['in a missing database', ['PUT /v1/none/a', 404, { body, error: /database/i }]],
  ['truncated JSON', ['PUT /v1/db/doc', 400, { body: '{"wings":', error: /JSON/ }]],
  ['no body', ['PUT /v1/db/new', 400, { error: /JSON|empty/i }]],
  ...['[1,2]', '"text"', '7', 'true', 'null'].map((text) => [
    `any JSON value: ${text}`,
    ['PUT /v1/db/new', 201, { body: text }],
    ['GET /v1/db/new', 200, { docText: text }],
  ]),
]);

table('POST', [
  ['to a missing database', ['POST /v1/none/', 404, { body, error: /database/i }]],
  ['to a missing collection', ['POST /v1/db/doc/none/', 404, { body, error: /collection/i }]],
  ['bad JSON to a database', ['POST /v1/db/', 400, { body: '{', error: /JSON/ }]],
  ['bad JSON to a collection', ['POST /v1/db/doc/col/', 400, { body: '{', error: /JSON/ }]],
]);

table('DELETE', [
  ['a document', ['DELETE /v1/db/doc', 204], ['GET /v1/db/doc', 404], ['DELETE /v1/db/doc', 404]],
  ['one among others',
    ['DELETE /v1/db/doc/col/b', 204],
    ['GET /v1/db/doc/col/', 200, { paths: ['/doc/col/a', '/doc/col/c'] }]],
  ['takes its collections for good',
    ['DELETE /v1/db/doc', 204],
    ['PUT /v1/db/doc', 201, { body }],
    ['GET /v1/db/doc/col/', 404]],
  ['a missing document', ['DELETE /v1/db/none', 404, { error: /document/i }]],
  ['a bad path', ['DELETE /v1/db/doc/', 400]],
]);

table('the schema', [
  ['accepts what fits', ['PUT /v1/db/new', 201, { body }], ['POST /v1/db/', 201, { body }]],
  ['refuses a new document', ['PUT /v1/db/new', 400, { body: { wings: 'two' }, error: /wings/ }]],
  ['refuses an overwrite', ['PUT /v1/db/doc', 400, { body: [], error: /object/ }]],
  ['refuses a POST', ['POST /v1/db/doc/col/', 400, { body: { wings: 1.5 }, error: /wings/ }]],
  ['names a place in an object',
    ['PUT /v1/db/new', 400, { body: { nest: { eggs: 'many' } }, error: /\/nest\/eggs/ }]],
  ['names a place in an array',
    ['PUT /v1/db/new', 400, { body: { prey: ['vole', 7] }, error: /\/prey\/1/ }]],
], { files: { 'schema.json': OWL_SCHEMA } });

for (const collection of ['/v1/db/', '/v1/db/doc/col/']) {
  test(`POST to ${collection} gives URL-safe names in order of creation`, async (t) => {
    const { client } = await startSampleServer(t);
    const names = [];
    for (let number = 0; number < 100; number++) {
      const { status, headers, json } = await client.send(`POST ${collection}`, { body: [number] });
      assert.equal(status, 201);
      assert.deepEqual(json, { uri: headers.location });
      assert.match(json.uri, new RegExp(`^${collection}[\\w.~-]+$`));
      names.push(json.uri.slice(collection.length));
    }
    assert.deepEqual((await client.must(`GET ${collection}${names[42]}`)).doc, [42]);
    assert.deepEqual(names, [...new Set(names)].sort());
    // Names that merely counted up would differ only in their last character or two.
    const endings = names.map((name) => name.slice(-8, -2));
    assert.ok(new Set(endings).size > names.length / 2, `guessable names: ${names}`);
  });
}

test('a new document has its writer and the time as metadata', async (t) => {
  const { client } = await startSampleServer(t);
  const doc = { meta: { createdBy: 'forged' } };
  const before = Date.now();
  await client.must('PUT /v1/db/new', doc);
  const after = Date.now();

  const reply = await client.send('GET /v1/db/new');
  const { createdAt } = reply.json.meta;
  assert.deepEqual(reply.json, {
    path: '/new',
    doc,
    meta: { createdAt, createdBy: 'alice', lastModifiedAt: createdAt, lastModifiedBy: 'alice' },
  });
  assert.ok(before <= createdAt && createdAt <= after, `${createdAt} is not the present`);
  assert.match(reply.text, /"createdAt":\d+[,}]/);
  assert.match(reply.text, /"lastModifiedAt":\d+[,}]/);
});

const CHANGES = { PUT: body, PATCH: [{ op: 'ObjectAdd', path: '/wings', value: 2 }] };

for (const [method, change] of Object.entries(CHANGES)) {
  test(`${method} changes only the "last modified" metadata`, async (t) => {
    const { client } = await startSampleServer(t);
    const { meta: old } = await client.must('GET /v1/db/doc');
    await until('the next millisecond', () => Date.now() > old.createdAt);
    await client.must(`${method} /v1/db/doc`, change, { token: TOKENS.bob });

    const { meta } = await client.must('GET /v1/db/doc');
    assert.deepEqual(meta, { ...old, lastModifiedBy: 'bob', lastModifiedAt: meta.lastModifiedAt });
    assert.ok(meta.lastModifiedAt > old.lastModifiedAt);
  });
}

test('a document made again has a new creator', async (t) => {
  const { client } = await startSampleServer(t);
  await client.must('DELETE /v1/db/doc');
  await client.must('PUT /v1/db/doc', body, { token: TOKENS.bob });
  assert.equal((await client.must('GET /v1/db/doc')).meta.createdBy, 'bob');
});
