// Requests under /v1, but for streams.
import { gzipSync } from 'node:zlib';

import { encoded, ofType, readPages, revisionOf, withHeaders } from '../recorder.js';
import { EXACT, MERGE, ODD_NAMES, OPERATORS } from './samples.js';

export async function documents(r) {
  await r.serve('--max-body 4KiB', { 'schema.json': { properties: { wings: { maximum: 2 } } } });
  await r.get('/v1/');
  await r.ok('PUT /v1/db');
  await r.ok('PUT /v1/other/');
  await r.refused(400, 'PUT /v1/db');
  await r.ok('PUT /v1/db/a', EXACT);
  await r.get('/v1/db/a');
  await r.ok('PUT /v1/db/a/nests/');
  await r.ok('PUT /v1/db/a%2Fnests%2Fn', [1, 2]);
  await r.ok('PUT /v1/db/a', ' { "wings" : 2 } ', { token: 'token-of-bob' });
  await r.ok('PUT /v1/db/b?mode=nooverwrite', '"text"');
  await r.refused(412, 'PUT /v1/db/b?mode=nooverwrite', {});
  await r.get('/v1/', '/v1/db/a', '/v1/db/a/nests/', '/v1/db/a?mode=collections');
  await r.get('/v1/db/?unknown=1&limit=', '/v1/db/a?filter=x&limit=1');
  await r.ok('HEAD /v1/db/a');

  for (const name of ODD_NAMES) await r.ok(`PUT /v1/other/${name}`, {});
  await r.get('/v1/other/');
  const posted = await r.ok('POST /v1/db/a/nests/', { n: 1 });
  await r.ok('POST /v1/db/a/nests/', { n: 2 });
  await r.get(posted.headers.location, '/v1/db/a/nests/');

  await r.ok('PUT /v1/db/c', Buffer.from('\ufeff"é"', 'utf16le'));
  await r.ok('PUT /v1/db/d', Buffer.from('"é"', 'latin1'),
    ofType('text/plain; charset=iso-8859-1'));
  await r.ok('PUT /v1/db/e', gzipSync(JSON.stringify('owl '.repeat(300))),
    withHeaders({ 'Content-Encoding': 'gzip' }));
  await r.ok('GET /v1/db/?interval=[c,e]', undefined, withHeaders({ 'Accept-Encoding': 'gzip' }));

  for (const body of ['', '{"a":', '{"a":1,"a":2}', '[1,]', 'NaN', { wings: 3 }]) {
    await r.refused(400, 'PUT /v1/db/bad', body);
  }
  await r.refused(400, 'GET /v1/db/%zz');
  await r.refused(400, 'GET /v1/db/a?mode=unknown');
  await r.refused(404, 'GET /v1/db/absent');
  await r.refused(404, 'GET /v1/absent/');
  await r.refused(404, 'PUT /v1/absent/a', {});
  await r.refused(404, 'DELETE /v1/db/absent');
  await r.refused(405, 'POST /v1/db/a', {});
  await r.refused(405, 'PATCH /v1/db/', []);
  await r.refused(413, 'PUT /v1/db/big', gzipSync(JSON.stringify('x'.repeat(5000))),
    withHeaders({ 'Content-Encoding': 'gzip' }));
  await r.refused(415, 'PUT /v1/db/bad', {}, withHeaders({ 'Content-Encoding': 'unknown' }));

  await r.ok('DELETE /v1/db/a/nests/');
  await r.ok('DELETE /v1/db/a');
  await r.ok('DELETE /v1/other');
  await r.ok('DELETE /v1/db/');
  await r.get('/v1/');
}

export async function conditions(r) {
  const ifMatch = (tag) => withHeaders({ 'If-Match': tag });
  const ifNoneMatch = (tag) => withHeaders({ 'If-None-Match': tag });
  await r.serve();
  await r.ok('PUT /v1/db');
  const first = (await r.ok('PUT /v1/db/a', { n: 1 }, ifNoneMatch('*'))).headers.etag;
  await r.refused(412, 'PUT /v1/db/a', {}, ifNoneMatch('*'));
  await r.ok('GET /v1/db/a', undefined, ifNoneMatch(first));
  const second = (await r.ok('PUT /v1/db/a', { n: 2 }, ifMatch(`"1", ${first}`))).headers.etag;
  await r.ok('GET /v1/db/a', undefined, ifNoneMatch(first));
  await r.refused(412, 'GET /v1/db/a', undefined, ifMatch(first));
  await r.refused(412, 'PATCH /v1/db/a', [], ifMatch(first));
  await r.refused(412, 'DELETE /v1/db/a', undefined, ifMatch(`W/${second}`));
  await r.refused(412, 'PUT /v1/db/b', {}, ifMatch('*'));
  await r.ok('GET /v1/db/', undefined, ifMatch('*'));
  await r.ok('DELETE /v1/db/a', undefined, ifMatch(second));
}

const JSON_PATCH = ofType('application/json-patch+json');
const PODPORA = ofType('application/podpora-patch+json');

const PATCHES = [
  [{}, [
    { op: 'ArrayAdd', path: '/tags', value: 'b' }, { op: 'ArrayRemove', path: '/tags', value: 'a' },
    { op: 'ObjectAdd', path: '/nest', value: { eggs: 1 } },
  ]],
  [{}, [{ op: 'ArrayAdd', path: '/tags', value: 'b' }]],
  [{}, [{ op: 'ArrayAdd', path: '/likes', value: 1 }]],
  [JSON_PATCH, [
    { op: 'test', path: '/likes', value: 7 }, { op: 'replace', path: '/likes', value: 8 },
    { op: 'add', path: '/tags/-', value: 'c' }, { op: 'copy', from: '/nest', path: '/copy' },
    { op: 'move', from: '/copy', path: '/a~1b' }, { op: 'remove', path: '/tags/0' },
  ]],
  [JSON_PATCH, [{ op: 'test', path: '/likes', value: 0 }]],
  [MERGE, { 'a/b': null, nest: { twigs: 40 } }],
  [PODPORA, { chicks: { a: { age: 3 }, b: { '*': null }, c: { '*': { age: 0 } } }, none: null }],
  [OPERATORS, {
    $inc: { likes: 0.1 }, $mul: { price: 3 }, $min: { 'nest.eggs': 0 }, $max: { 'nest.twigs': 50 },
    $set: { 'x.y': 1 }, $unset: { none: '' }, $push: { tags: { $each: ['d', 'e', 'f'] } },
  }],
  [OPERATORS, { $rename: { x: 'z' }, $pull: { tags: { $gte: 'f' } }, $pop: { chicks: -1 } }],
  [OPERATORS, { $addToSet: { tags: { $each: ['c', 'g'] } } }],
  [OPERATORS, { $inc: { tags: 1 } }],
];

export async function patches(r) {
  await r.serve();
  await r.ok('PUT /v1/db');
  await r.ok('PUT /v1/db/a',
    '{"likes":7,"price":1.50,"tags":["a"],"chicks":[{"_":"a","age":1},{"_":"b","age":2}]}');
  for (const [options, patch] of PATCHES) {
    await r.ok('PATCH /v1/db/a', patch, options);
    await r.get('/v1/db/a');
  }
  await r.refused(400, 'PATCH /v1/db/a', { likes: 1 });
  await r.refused(400, 'PATCH /v1/db/a', [{ op: 'unknown', path: '' }], JSON_PATCH);
  await r.refused(400, 'PATCH /v1/db/a', { $unknown: { a: 1 } }, OPERATORS);
  await r.refused(404, 'PATCH /v1/db/absent', {}, MERGE);
}

const OWLS = {
  a: { name: 'Barn', span: 90, tags: ['farm', 'pale'], nest: { eggs: 5 } },
  b: { name: 'Snowy', span: 140, tags: ['pale'], seen: { $date: '2020-01-02T00:00:00Z' } },
  c: { name: 'Elf', span: 27.5, tags: [], chicks: [{ age: 1 }, { age: 4 }] },
  d: { name: 'Tawny', span: 90, nest: null },
  e: { name: 'Eagle', span: 'wide' },
};

const FILTERS = [
  { span: 90 }, { span: { $gt: 27.5, $lte: 140 } }, { span: { $ne: 90 } }, { 'nest.eggs': 5 },
  { name: { $in: ['Elf', 'Barn'] } }, { name: { $nin: ['Elf'] } }, { tags: 'pale' }, { nest: null },
  { tags: { $all: ['farm', 'pale'] } }, { tags: { $size: 0 } }, { nest: { $exists: true } },
  { chicks: { $elemMatch: { age: { $gte: 4 } } } }, { name: { $regex: '^e', $options: 'i' } },
  { $or: [{ span: { $lt: 30 } }, { name: 'Snowy' }] }, { $nor: [{ span: 90 }] },
  { $and: [{ span: 90 }, { name: { $not: { $eq: 'Barn' } } }] }, { span: { $type: 'string' } },
  { seen: { $gte: { $date: '2020-01-01T00:00:00Z' } } }, { '@name': 'b', '@createdBy': 'alice' },
];

export async function queries(r) {
  await r.serve();
  await r.ok('PUT /v1/db');
  for (const [name, owl] of Object.entries(OWLS)) await r.ok(`PUT /v1/db/${name}`, owl);
  for (const filter of FILTERS) await r.get(`/v1/db/?fields=name&filter=${encoded(filter)}`);
  await r.get('/v1/db/?sort=-span,name&fields=span,nest.eggs', '/v1/db/?sort=-@createdAt&limit=9');
  await r.get('/v1/db/?interval=[b,c]', '/v1/db/?interval=[d,]', '/v1/db/?interval=[,a]');
  await r.get('/v1/db/?mode=count', '/v1/db/?mode=count&limit=2');
  await readPages(r, '/v1/db/?limit=2&fields=name');
  const measured = `filter=${encoded({ span: { $gt: 0 } })}`;
  await readPages(r, `/v1/db/?sort=-span&limit=2&fields=span&${measured}`);

  const bySpan = `filter=${encoded({ span: 90 })}`;
  await r.get(`/v1/db/?mode=explain&${bySpan}`);
  await r.ok('PUT /v1/db/?mode=index&field=span');
  await r.ok('PUT /v1/db/?mode=index&field=span');
  await r.get('/v1/db/?mode=index', `/v1/db/?mode=explain&${bySpan}`, `/v1/db/?${bySpan}`);
  await r.ok('DELETE /v1/db/?mode=index&field=span');
  await r.refused(404, 'DELETE /v1/db/?mode=index&field=span');
  await r.refused(400, 'PUT /v1/db/?mode=index');
  for (const query of ['filter=x', 'limit=0', 'sort=,', 'interval=a', 'limit=1&after=x']) {
    await r.refused(400, `GET /v1/db/?${query}`);
  }
}

export async function transactions(r) {
  const line = 'POST /v1/db/?mode=transaction';
  await r.serve();
  await r.ok('PUT /v1/db');
  const { etag } = (await r.ok('PUT /v1/db/a', { n: 1 })).headers;
  await r.ok(line, [
    { method: 'GET', path: '/a', ifNoneMatch: etag },
    { method: 'PATCH', path: '/a', ifMatch: etag, body: { $inc: { n: 1 } },
      contentType: 'application/update-operators+json' },
    { method: 'PUT', path: '/a/nests/' },
    { method: 'PUT', path: '/a/nests/my doc', body: [1], ifNoneMatch: '*' },
    { method: 'PUT', path: '/b', body: {} },
    { method: 'DELETE', path: '/b' },
    { method: 'GET', path: '/a' },
  ]);
  const remove = { method: 'DELETE', path: '/a' };
  await r.refused(412, line, [{ ...remove, ifMatch: 41 }]);
  await r.refused(404, line, [remove, { method: 'GET', path: '/a' }]);
  await r.refused(400, line, [{ ...remove, ifmatch: '*' }]);
  await r.refused(400, line, remove);
  await r.refused(409, line, [
    { method: 'PATCH', path: '/a', body: [{ op: 'ArrayAdd', path: '/n', value: 1 }] },
  ]);
  await r.get('/v1/db/', '/v1/db/a/nests/');
}

export async function history(r) {
  await r.serve();
  const before = revisionOf(await r.ok('PUT /v1/db'));
  const first = revisionOf(await r.ok('PUT /v1/db/a', EXACT));
  await r.ok('PATCH /v1/db/a', { z: 2 }, { ...MERGE, token: 'token-of-bob' });
  const deleted = revisionOf(await r.ok('DELETE /v1/db/a'));
  await r.get(`/v1/db/a?version=${first}`);
  await r.ok(`POST /v1/db/a?mode=revert&version=${first}`);
  await r.ok(`POST /v1/db/a?mode=revert&version=${first}`);
  await r.get('/v1/db/a', '/v1/db/a?mode=history');
  await readPages(r, '/v1/db/a?mode=history&limit=2');
  await r.refused(404, `GET /v1/db/a?version=${before}`);
  await r.refused(404, `GET /v1/db/a?version=${deleted}`);
  await r.refused(404, 'GET /v1/db/absent?mode=history');
  await r.refused(410, 'GET /v1/db/a?version=1');
  await r.refused(400, 'GET /v1/db/a?version=x');
  await r.refused(400, 'POST /v1/db/a?mode=revert');
}
