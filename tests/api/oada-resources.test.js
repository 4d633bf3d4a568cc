// Reading and writing OADA resources over HTTP.
import assert from 'node:assert/strict';

import { inParallel, KiB, range } from '../support/counts.js';
import { link, STRING_REV, versioned, viewed } from '../support/oada.js';
import { assertHas, holds, oadaTables, put } from '../support/oada-table.js';

const A = '/resources/@a';
const B = '/resources/@b';
const NEST = 'application/vnd.example.nest.1+json';
const BYTES = Buffer.from(range(512));
const MAX_BODY = 64 * KiB;

const nested = (depth) => Buffer.from(`${'{"a":'.repeat(depth)}1${'}'.repeat(depth)}`);

const READING = [
  ['replies say which resource and rev they are of',
    put(A, { nest: { eggs: 2 } }, {
      type: NEST,
      fields: { 'content-location': A, location: A, etag: '"@a/1"', 'x-oada-rev': STRING_REV },
    }),
    put(`${A}/nest/eggs`, 3, { rev: 2, fields: { 'content-location': `${A}/nest/eggs` } }),
    ...['GET', 'HEAD'].map((method) => [`${method} ${A}/nest`, 200, {
      rev: 2, fields: { 'content-location': `${A}/nest`, 'content-type': NEST, etag: '"@a/2"' },
    }]),
    ['GET /resources/@a/_type', 200, { json: NEST }]],
  ['a path is a JSON Pointer, percent-encoded',
    put(A, { 'a/b': 1, 'm~n': 2, '~1': 3, 'é 🦉': 4, no: false }),
    ...[['a~1b', 1], ['m~0n', 2], ['~01', 3], [encodeURIComponent('é 🦉'), 4], ['no/', false]]
      .map(([path, json]) => [`GET ${A}/${path}`, 200, { json }]),
    put(`${A}/x~1y/%C3%A9`, 5, { fields: { 'content-location': `${A}/x~1y/%C3%A9` } }),
    [`GET ${A}/`, 200, { has: { 'x/y': { é: 5 } } }]],
  ['what is missing is 404',
    [`GET ${A}`, 404],
    put(A, { eggs: 2, list: ['x'] }),
    ...['none', 'none/deeper', 'eggs/deeper', 'list/1', 'list/x', '_meta/none', '_meta/_meta']
      .flatMap((path) => [[`GET ${A}/${path}`, 404], [`HEAD ${A}/${path}`, 404]])],
  ['numbers keep their digits',
    put(A, Buffer.from('{"n":12345678901234567890123}')),
    put(A, { other: 1 }),
    [`GET ${A}/n`, 200, { bytes: Buffer.from('12345678901234567890123') }]],
  ['every route needs a token',
    ...[A, '/bookmarks', '/users/me', '/groups', '/authorizations'].flatMap((path) => (
      [null, 'wrong'].map((token) => [`GET ${path}`, 401, { token }])
    )),
    [`PUT ${A}`, 401, { body: {}, token: null }]],
];

const WRITING = [
  ['objects merge at every depth, and all else replaces',
    put(A, { a: { b: { c: 1, d: 2 } }, list: [1, { x: 1 }], leaf: 1, tree: { x: 1 }, gone: 1 }),
    put(A, { a: { b: { d: 3 }, e: 4 }, list: [{ y: 2 }], leaf: { x: 1 }, tree: 1, gone: null }),
    put(`${A}/a`, {}),
    holds(A, {
      a: { b: { c: 1, d: 3 }, e: 4 }, list: [{ y: 2 }], leaf: { x: 1 }, tree: 1, gone: null,
    }, { rev: 3 })],
  ['missing parents are made, the resource included',
    put(`${A}/a/b/c`, [1]),
    put(`${A}/a/d`, 'text'),
    holds(A, { a: { b: { c: [1] }, d: 'text' } })],
  ['a scalar or an array at the root goes under a key',
    put(A, 'hoot'),
    holds(A, { _value: 'hoot' }),
    put(B, [1, 2]),
    holds(B, { _array: [1, 2] })],
  ['the type is that of the first write',
    put(A, {}, { type: NEST }),
    put(A, { eggs: 1 }, { type: 'application/json; charset=utf-8' }),
    holds(A, { eggs: 1 }, { fields: { 'content-type': NEST } })],
  ['_meta is written like any path, and stays out of the body',
    put(A, {}),
    put(`${A}/_meta/notes/first`, 1),
    put(`${A}/_meta`, { notes: { second: 2 }, _formats: { csv: {} }, _derivatives: { a: 1 } }),
    [`DELETE ${A}/_meta/notes/first`, 204],
    [`GET ${A}/_meta/notes`, 200, { json: { second: 2 } }],
    [`GET ${A}/_meta`, 200, { has: { _formats: { csv: {} }, _derivatives: { a: 1 } } }],
    holds(A, {}, { has: { _meta: { notes: undefined } } })],
  ['what the server keeps cannot be written',
    put(A, {}),
    ...['_id', '_rev', '_meta/_stats', '_meta/_stats/created', '_meta/_mediaType', '_meta/_changes']
      .flatMap((path) => [[`PUT ${A}/${path}`, 403, { body: 'x' }], [`DELETE ${A}/${path}`, 403]]),
    [`PUT ${A}`, 422, { body: { _id: 'resources/@b', eggs: 1 } }]],
  ['and is ignored in a body',
    put(A, { _rev: '50-abc', _meta: { _mediaType: 'text/html' } }),
    put(`${A}/_meta`, { _rev: 50, _mediaType: 'text/html', _stats: { created: 'never' } }),
    [`GET ${A}/_meta`, 200, {
      rev: 2, has: { _mediaType: 'application/json', _stats: { created: /^\d{4}-/ } },
    }]],
  ['a bad request is refused',
    [`PUT ${A}`, 400, { body: {}, type: null }],
    [`PUT ${A}`, 400, { body: Buffer.from('{"a":') }],
    [`PUT ${A}`, 400, { body: nested(600) }],
    [`PUT ${A}?mode=other`, 400, { body: {} }],
    ['PUT /resources/a%20b', 400, { body: {} }],
    ['PUT /resources/a%2Fb', 400, { body: {} }],
    [`PUT ${A}`, 413, { body: { fill: 'x'.repeat(MAX_BODY) } }],
    [`PATCH ${A}`, 405, { body: {} }]],
  ['POST makes a fresh id or key each time', async ({ alice }) => {
    const { headers } = await alice.expect(201, 'POST /resources', { eggs: 1 });
    const path = headers.location;
    assert.match(path, /^\/resources\/[\w.~-]+$/);
    assert.equal(headers['content-location'], path);
    assert.notEqual(await alice.create(), path);

    const paths = await inParallel(20, (number) => alice.post(`${path}/log/`, { number }));
    const entries = paths.map((made, number) => [made.replace(`${path}/log/`, ''), { number }]);
    assert.deepEqual(await alice.content(path), { eggs: 1, log: Object.fromEntries(entries) });
    assert.equal(new Set(paths).size, 20);
    assert.equal(await alice.rev(path), 21);
  }],
  ['DELETE removes a key, and takes a null body',
    put(A, { a: { b: 1, c: 2 }, d: 3 }),
    [`DELETE ${A}/a/b`, 204],
    [`DELETE ${A}/d`, 204, { body: null }],
    holds(A, { a: { c: 2 } }, { rev: 3 })],
  ['DELETE of what is absent makes nothing',
    put(A, {}),
    [`DELETE ${A}/none/deeper`, 204],
    holds(A, {}),
    [`DELETE ${B}`, 204],
    [`GET ${B}`, 404]],
  ['a deleted resource leaves nothing to its successor, not even a tag',
    put(A, { old: 1 }),
    put(`${A}/_meta/old`, 1),
    [`DELETE ${A}`, 204],
    [`GET ${A}`, 404],
    [`GET ${A}/_meta`, 404],
    put(A, { new: 1 }),
    holds(A, { new: 1 }),
    [`GET ${A}/_meta/old`, 404],
    [`PUT ${A}`, 412, { body: {}, headers: { 'If-Match': '"@a/1", "@a/2"' } }]],
  ['bookmarks are written like any resource, but cannot be deleted', async ({ alice }) => {
    const path = `/${await alice.get('/bookmarks/_id')}`;
    const { headers } = await alice.put('/bookmarks/a', { b: 1, c: 2 });
    assert.equal(headers['content-location'], `${path}/a`);
    await alice.delete('/bookmarks/a/b');
    for (const target of ['/bookmarks', path]) await alice.expect(403, `DELETE ${target}`);
    assert.deepEqual(await alice.content(path), { a: { c: 2 } });
  }],
];

const BINARY = [
  ['comes back whole, with its reserved keys below it',
    put(A, Buffer.from('first'), { type: 'image/png' }),
    put(A, BYTES, { type: 'image/png' }),
    put(`${A}/_meta/taken`, 'at dusk'),
    [`GET ${A}`, 200, { bytes: BYTES, rev: 3, fields: { 'content-type': 'image/png' } }],
    [`HEAD ${A}`, 200, { fields: { 'content-length': String(BYTES.length) } }],
    [`GET ${A}/_id`, 200, { json: 'resources/@a', fields: { 'content-type': /json/ } }],
    [`GET ${A}/_rev`, 200, { has: STRING_REV }],
    [`GET ${A}/_meta`, 200, { has: { _mediaType: 'image/png', taken: 'at dusk' } }],
    [`GET ${A}/other`, 404]],
  ['is reached and written through a link',
    put(B, Buffer.from('{"not":"parsed"'), { type: 'text/plain' }),
    put(A, { photo: versioned(B) }),
    put(`${A}/photo`, BYTES, { type: 'text/plain' }),
    [`GET ${A}/photo`, 200, { bytes: BYTES }],
    [`HEAD ${A}`, 200, { rev: 2 }]],
  ['cannot run as a page of our origin', async ({ alice }) => {
    for (const type of ['text/html', 'image/svg+xml']) {
      const path = await alice.create(Buffer.from('<script></script>'), { type });
      const { headers } = await alice.expect(200, `GET ${path}`);
      assert.equal(headers['x-content-type-options'], 'nosniff');
      assert.match(headers['content-security-policy'], /\bsandbox(;|$)/);
    }
  }],
  ['with a view is multipart', async ({ alice }) => {
    const path = await alice.create(BYTES, { type: 'image/png' });
    const { headers, bytes } = await alice.expect(200, `GET ${viewed(path, { _id: true })}`);
    const [, boundary] = headers['content-type'].match(/^multipart\/mixed; ?boundary="?([^"]+)/);
    const parts = `\r\n${bytes.toString('latin1')}`.split(`\r\n--${boundary}`).slice(1);
    assert.match(parts.pop(), /^--/);
    assert.equal(parts.length, 2);
    const bodyOf = (type) => {
      const part = parts.find((text) => type.test(text.split('\r\n\r\n')[0]));
      return Buffer.from(part.slice(part.indexOf('\r\n\r\n') + 4), 'latin1');
    };
    assert.equal(JSON.parse(bodyOf(/json/))._id, path.slice(1));
    assert.deepEqual(bodyOf(/image\/png/), BYTES);
  }],
];

const ifMatch = (tags) => ({ headers: { 'If-Match': tags } });
const ifNoneMatch = (tags) => ({ headers: { 'If-None-Match': tags } });

const CONDITIONS = [
  ['If-Match needs the present tag',
    put(A, {}),
    put(`${A}/eggs`, 1, ifMatch('"other/1", "@a/1"')),
    [`PUT ${A}/eggs`, 412, { body: 2, ...ifMatch('"@a/1"') }],
    [`POST ${A}`, 412, { body: 2, ...ifMatch('"@a/1"') }],
    [`DELETE ${A}`, 412, ifMatch('"@a/1"')],
    [`GET ${A}`, 412, ifMatch('"@a/1"')],
    [`DELETE ${A}`, 204, ifMatch('"@a/2"')]],
  ['If-None-Match is 304 on reads and 412 on writes',
    put(A, {}),
    [`GET ${A}`, 304, { ...ifNoneMatch('"other/1", "@a/1"'), fields: { etag: '"@a/1"' } }],
    [`HEAD ${A}`, 304, ifNoneMatch('"@a/1"')],
    [`PUT ${A}`, 412, { body: {}, ...ifNoneMatch('"@a/1"') }],
    put(A, {}, ifNoneMatch('"@a/2"')),
    [`GET ${A}`, 200, ifNoneMatch('"@a/1"')]],
  ['a star asks whether the resource exists',
    [`PUT ${A}`, 412, { body: {}, ...ifMatch('*') }],
    put(A, {}, ifNoneMatch('*')),
    [`PUT ${A}`, 412, { body: {}, ...ifNoneMatch('*') }],
    put(A, {}, ifMatch('*'))],
  ["a parent's tag fails on its child, though their revs are equal",
    put(B, {}),
    put(A, { kid: link(B) }),
    [`PUT ${A}/kid/eggs`, 412, { body: 1, ...ifMatch('"@a/1"') }],
    put(`${A}/kid/eggs`, 1, ifMatch('"@b/1"'))],
  ['one of many writers with the same tag wins', async ({ alice }) => {
    const path = await alice.create();
    const { etag } = (await alice.expect(200, `HEAD ${path}`)).headers;
    const statuses = await inParallel(10, async (body) => (
      (await alice.send(`PUT ${path}/winner`, { body, ...ifMatch(etag) })).status
    ));
    const winner = await alice.get(`${path}/winner`);
    assert.deepEqual(statuses, range(10).map((number) => (number === winner ? 201 : 412)));
  }],
];

const ensureLink = (kind) => ({ headers: { 'X-OADA-Ensure-Link': kind } });

const ENSURE_LINK = [
  ['makes the body a resource, and links to it',
    put(A, {}),
    put(`${A}/v`, { eggs: 1 }, { type: NEST, ...ensureLink('versioned') }),
    put(`${A}/u`, BYTES, { type: 'image/png', ...ensureLink('unversioned') }),
    [`GET ${A}`, 200, {
      has: {
        v: { _id: /^resources\//, _rev: STRING_REV, eggs: undefined },
        u: { _id: /^resources\//, _rev: undefined },
      },
    }],
    holds(`${A}/v`, { eggs: 1 }, { has: { _type: NEST } }),
    [`GET ${A}/u`, 200, { bytes: BYTES }]],
  ['on POST, under a fresh key', async ({ alice }) => {
    const parent = await alice.create();
    const made = await alice.post(`${parent}/log`, { eggs: 1 }, ensureLink('versioned'));
    const [{ _id }, ...others] = Object.values(await alice.get(`${parent}/log`));
    assert.deepEqual(others, []);
    assertHas(await alice.get(made), { _id, eggs: 1 });
  }],
  ['is refused with another value, and on GET',
    put(A, {}),
    [`PUT ${A}/v`, 400, { body: {}, ...ensureLink('other') }],
    [`GET ${A}`, 400, ensureLink('versioned')]],
];

const MODES = [
  ['replace drops what the body lacks, in one rev',
    put(A, { a: { b: 1, c: 2 }, d: 3 }),
    put(`${A}/a?mode=replace`, { e: 4 }),
    holds(A, { a: { e: 4 }, d: 3 }, { rev: 2 }),
    put(`${A}/_meta/kept`, true),
    put(`${A}?mode=replace`, { f: 5 }),
    holds(A, { f: 5 }, { rev: 4 }),
    [`GET ${A}/_meta/kept`, 200, { json: true }]],
  ['the log of changes keeps what replace and DELETE remove', async ({ alice }) => {
    const path = await alice.create({ a: { b: 'replaced' }, c: 'deleted' });
    await alice.put(`${path}/a?mode=replace`, { d: 1 });
    await alice.delete(`${path}/c`);
    assert.deepEqual(Object.keys(await alice.get(`${path}/_meta/_changes`)), ['1', '2', '3']);
    for (const [rev, lost] of [[2, /"replaced"/], [3, /"deleted"/]]) {
      const change = await alice.get(`${path}/_meta/_changes/${rev}`);
      assertHas(change[0], { resource_id: path.slice(1), path: '' });
      assert.match(JSON.stringify(change.map(({ previous }) => previous)), lost);
    }
    await alice.expect(404, `GET ${path}/_meta/_changes/4`);
  }],
  ["unlinked lists the caller's own resources that nothing links to", async ({ alice, bob }) => {
    const assertUnlinked = async (...paths) => {
      const listed = Object.entries(await alice.get('/resources?mode=unlinked'));
      assert.deepEqual(
        listed.map(([name, { _id }]) => [`/resources/${name}`, `/${_id}`]).sort(),
        paths.map((path) => [path, path]).sort(),
      );
    };
    const [kid, stray] = await Promise.all([alice.create(), alice.create(), bob.create()]);
    const parent = await alice.create({ kid: link(kid) });
    await assertUnlinked(parent, stray);
    await alice.put('/bookmarks/stray', versioned(stray));
    await assertUnlinked(parent);
    await alice.delete(parent);
    await assertUnlinked(kid);
  }],
];

const VIEWS = [
  ['hides keys',
    put(A, { a: 1, b: 2, c: 3 }),
    holds(viewed(A, { a: false }), { b: 2, c: 3 }, { has: { _id: 'resources/@a' } }),
    holds(viewed(A, { a: true, $others: false }), { a: 1 })],
  ['filters members, below a path',
    put(A, { nests: { a: { eggs: 1 }, b: { eggs: 3 } } }),
    [`GET ${viewed(`${A}/nests`, { $each: { eggs: { $gt: 2 } } })}`, 200, {
      json: { b: { eggs: 3 } },
    }]],
  ['expands links, and leaves a dangling one',
    put(B, { eggs: 1 }),
    put(A, { nests: { b: link(B), lost: link('/resources/@lost') } }),
    [`GET ${viewed(A, { nests: { $each: { $expand: true } } })}`, 200, {
      has: { nests: { b: { _id: 'resources/@b', eggs: 1 }, lost: { _id: 'resources/@lost' } } },
    }]],
  ['is refused if malformed',
    put(A, {}),
    [`GET ${A}?view=%7B`, 400],
    [`GET ${viewed(A, { a: { $regex: '(' } })}`, 400]],
  ['is refused if it expands out of all proportion', async ({ alice }) => {
    const path = await alice.create();
    await alice.put(path, { kids: Object.fromEntries(range(10).map((key) => [key, link(path)])) });
    const deepen = (inner) => ({ kids: { $each: { $expand: true, ...inner } } });
    const view = range(12).reduce(deepen, {});
    await alice.expect(400, `GET ${viewed(path, view)}`);
  }],
];

oadaTables('resources', {
  reading: READING,
  writing: WRITING,
  'a binary resource': BINARY,
  conditions: CONDITIONS,
  'X-OADA-Ensure-Link': ENSURE_LINK,
  modes: MODES,
  'a view': VIEWS,
}, {
  flags: { '--max-body': MAX_BODY },
  // It refuses every document, and has no say over resources.
  files: { 'schema.json': { not: {} } },
});
