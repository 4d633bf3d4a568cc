// Parameters that a request does not use: named, or refused where that is safer.
import assert from 'node:assert/strict';
import { test } from 'node:test';

import { range } from '../support/counts.js';
import { Crud, idNumbered, OWLS } from '../support/crud.js';
import { Oada } from '../support/oada.js';
import { OWL, startSampleServer } from '../support/sample.js';
import { startServer } from '../support/server.js';
import { table } from '../support/table.js';

const DOC = '/v1/db/doc';
const COL = '/v1/db/doc/col/';
const TRANSACT = 'POST /v1/db/?mode=transaction';
const DELETE_STEPS = [{ method: 'DELETE', path: '/doc' }];
const STRICT = { Prefer: 'handling=strict' };
const ADD = [{ op: 'ObjectAdd', path: '/new', value: 1 }];

const NARROWING = {
  interval: '[a,a]', filter: '{}', limit: '1', after: 'x', version: '1', fields: 'a', field: 'a',
  at: '2027-01-01T00:00:00Z', depth: '1', since: '1', ids: 'a,b', dryRun: 'True',
};

/** The steps in which each parameter is refused, with a value and without. */
const refusing = (line, names, body) => names.flatMap((name) => (
  [`${name}=${NARROWING[name]}`, `${name}=`, name].map((parameter) => (
    [`${line}${line.includes('?') ? '&' : '?'}${parameter}`, 400, { body, error: new RegExp(name) }]
  ))
));

table('a write refuses a parameter that would have narrowed it', [
  ...['/v1/db', '/v1/db/', COL].map((target) => (
    [`DELETE ${target}`, ...refusing(`DELETE ${target}`, Object.keys(NARROWING))]
  )),
  ['DELETE of a document',
    ...refusing(`DELETE ${DOC}`, Object.keys(NARROWING).filter((name) => name !== 'interval'))],
  ['PUT of a document', ...refusing(`PUT ${DOC}`, ['filter', 'fields', 'version', 'dryRun'], {})],
  ['PATCH', ...refusing(`PATCH ${DOC}`, ['filter', 'fields', 'version', 'dryRun'], ADD)],
  ['a revert', ...refusing(`POST ${DOC}?mode=revert&version=1`, ['fields', 'filter', 'dryRun'])],
  ['a transaction', ...refusing(TRANSACT, ['filter', 'interval', 'dryRun'], DELETE_STEPS)],
  ['an index', ...refusing(`PUT ${COL}?mode=index&field=a`, ['filter', 'interval'])],
  ['a mode that is empty, or hidden by another',
    [`DELETE ${COL}?mode=`, 400, { error: /mode/ }],
    [`DELETE ${COL}?mode=&mode=index&field=a`, 400, { error: /mode/ }],
    [`PUT ${DOC}?mode=overwrite&mode=nooverwrite`, 400, { body: {}, error: /second mode/ }]],
  ['a percent-encoded name', [`DELETE ${COL}?%69nterval=[a,a]`, 400, { error: /interval/ }]],
]);

table('Owl-Ignored', [
  ['names each once, in order',
    [`GET ${COL}?offset=1&limit=1&filters={}&offset=2`, 200, { ignored: 'offset, filters' }]],
  ['is absent if all are used',
    [`GET ${COL}?limit=1&sort=a&filter=&link=false`, 200, { ignored: null }]],
  ['names one of ours that has no meaning here',
    [`GET ${DOC}?filter={}&sort=a`, 200, { ignored: 'filter, sort' }],
    [`GET ${COL}?depth=all&since=1`, 200, { ignored: 'depth, since' }],
    [`GET ${COL}?mode=count&fields=a`, 200, { ignored: 'fields' }],
    ['GET /v1/?limit=1', 200, { ignored: 'limit' }]],
  ['names a second value',
    [`GET ${COL}?limit=1&limit=2`, 200, { ignored: 'limit', paths: ['/doc/col/a'] }]],
  ['comes with writes',
    [`PUT ${COL}?mode=index&field=a&sparse=true`, 201, { ignored: 'sparse' }],
    [`PUT ${DOC}?ttl=5`, 200, { body: {}, ignored: 'ttl' }],
    [`DELETE ${DOC}?_=123`, 204, { ignored: '_' }],
    ['POST /auth?remember', 200, { body: { username: 'carol' }, ignored: 'remember' }]],
  ['names an interval on a document, where it narrows nothing',
    [`GET ${DOC}?interval=[x,y]`, 200, { ignored: 'interval' }],
    [`PUT ${DOC}?interval=[x,y]`, 200, { body: {}, ignored: 'interval' }],
    [`DELETE ${DOC}?interval=[x,y]`, 204, { ignored: 'interval' }]],
  ['comes with errors', ['GET /v1/db/none?offset=1', 404, { ignored: 'offset' }]],
  ['holds any name as text',
    [`GET ${DOC}?a%0D%0ASet-Cookie:%20x&%C3%B6,b`, 200,
      { ignored: 'a%0D%0ASet-Cookie%3A%20x, %C3%B6%2Cb' }]],
  ['can be read by a page',
    [`GET ${DOC}`, 200,
      { lists: { 'access-control-expose-headers': ['Owl-Ignored', 'Owl-After'] } }],
    [`OPTIONS ${DOC}`, 200, { lists: { 'access-control-allow-headers': ['Prefer'] } }]],
]);

test('Owl-Ignored stays short, and comes with a stream', async (t) => {
  const { client } = await startSampleServer(t);
  const query = range(200).map((n) => `${n}${'x'.repeat(200)}`).join('&');
  assert.ok((await client.send(`GET ${DOC}?${query}`)).headers['owl-ignored'].length < 1100);
  const stream = await client.subscribe(`${DOC}?also=/a&also=/doc/col/&offset=1&since=1`);
  assert.equal(stream.headers['owl-ignored'], 'offset');
});

table('strict handling', [
  ['refuses what would be ignored',
    [`GET ${COL}?offset=1&filters=2`, 400, { headers: STRICT, error: /offset, filters/ }],
    [`GET ${COL}?mode=subscribe&offset=1`, 400, { headers: STRICT, error: /offset/ }],
    [`PUT ${COL}?mode=index&field=a&sparse=true`, 400, { headers: STRICT, error: /sparse/ }],
    [`GET ${COL}?mode=index`, 200, { json: [] }],
    ['POST /auth?x', 400, { headers: STRICT, body: { username: 'carol' } }]],
  ['lets the rest through',
    [`GET ${COL}?limit=1&sort=-@name`, 200, { headers: STRICT, paths: ['/doc/col/c'] }],
    [`PATCH ${DOC}`, 200, { headers: STRICT, body: ADD, patchFailed: false }]],
  ['makes a failed patch an error', [`PATCH ${DOC}`, 409, {
    headers: STRICT, body: [...ADD, { op: 'ArrayAdd', path: '/name', value: 1 }], error: /array/,
  }]],
  ['is found among other preferences', ...[
    ['respond-async, Handling="strict"; x=1', 400], ['handling = strict', 400],
    ['handling=lenient', 200], ['handling=lenient, handling=strict', 200], ['return=minimal', 200],
  ].map(([Prefer, status]) => [`GET ${DOC}?x`, status, { headers: { Prefer } }])],
]);

table('a patch in the wrong media type names the one that fits', [
  ['a merge patch',
    [`PATCH ${DOC}`, 400, { body: { a: 1 }, error: [/array/, /application\/merge-patch\+json/] }],
    [`PATCH ${DOC}`, 400, { body: { $schema: 'a' }, error: /merge-patch\+json/ }]],
  ['operators',
    [`PATCH ${DOC}`, 400, { body: { $set: { a: 1 } }, error: /update-operators\+json/ }]],
  ['a JSON Patch', [`PATCH ${DOC}`, 200, {
    body: [{ op: 'add', path: '/a', value: 1 }], patchFailed: /application\/json-patch\+json/,
  }]],
]);

test('/crud ignores nothing that would have narrowed a write', async (t) => {
  const crud = new Crud((await startServer(t)).client);
  const [a, b] = range(2).map(idNumbered);
  await crud.createAll([{ _id: a }, { _id: b }]);
  const change = { filter: {}, update: { n: 1 } };
  await crud.expect(400, `POST /crud/update/${OWLS}?limit=1`, change);
  await crud.expect(400, `POST /crud/update/${OWLS}`, { ...change, options: { limit: 1 } });
  const replacement = { filter: {}, replace: { n: 1 }, options: { sort: { _id: -1 } } };
  await crud.expect(400, `POST /crud/replace/${OWLS}`, replacement);
  await crud.expect(400, `DELETE /crud/delete/${OWLS}/${a}?filter={"n":1}`);
  const stale = { headers: { 'If-Match': '"1"' } };
  await crud.expect(412, `DELETE /crud/delete/${OWLS}/${a}`, undefined, stale);
  await crud.expect(412, `PUT /crud/update/${OWLS}/${a}`, { _id: a, n: 1 }, stale);
  await crud.must(`POST /crud/update/${OWLS}`, {
    filter: { n: 1 }, update: { n: 2 }, options: { limit: 0, skip: null },
  });
  const query = `POST /crud/query/${OWLS}?limit=1`;
  const { headers, value } = await crud.expect(200, query, { query: {} });
  assert.deepEqual([headers['owl-ignored'], value.results], ['limit', [{ _id: a }, { _id: b }]]);
});

test('nor does OADA', async (t) => {
  const alice = new Oada((await startServer(t)).client);
  await alice.put('/resources/owl', OWL);
  await alice.expect(400, 'DELETE /resources/owl?view={"name":true}');
  await alice.expect(400, 'DELETE /resources/owl?version=1');
  await alice.expect(400, 'DELETE /resources/owl?interval=[a,a]');
  await alice.expect(400, 'PUT /resources/owl?mode=replace&filter={}', {});
  await alice.expect(400, 'DELETE /resources/owl', undefined, { headers: { 'If-Match': '' } });
  assert.deepEqual(await alice.content('/resources/owl'), OWL);
});

table('nor is a condition ignored', [
  ['on a transaction', [TRANSACT, 412, { headers: { 'If-Match': '"1"' }, body: DELETE_STEPS }]],
  ['on an index', [`PUT ${COL}?mode=index&field=a`, 412, { headers: { 'If-None-Match': '*' } }]],
]);
