// The shape of each example in OADA's specification, and the two forms of revs.
import assert from 'node:assert/strict';

import { BOOKMARKS_TYPE, link, revNumber, STRING_REV, versioned } from '../support/oada.js';
import { assertHas, holds, oadaTables, put } from '../support/oada-table.js';
import { originOf } from '../support/sockets.js';

const DATE = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?Z$/;
const SENSOR = 'application/vnd.example.sensor.1+json';

const PRESCRIPTION = {
  name: 'North field',
  namespace: { 'oada.planting.prescription': { population: { units: 'ksds/ac' } } },
  zones: { default: { population: { value: '28.0' }, crop: { name: 'OATS' } }, wet: {} },
  geojson: {
    type: 'FeatureCollection',
    features: [{ geometry: { type: 'Polygon', coordinates: [[]] }, properties: { zone: 'wet' } }],
  },
};

const RESOURCES = [
  ['the least resource has _id, _rev and _meta', async ({ alice }) => {
    const path = await alice.create({});
    const { json, headers } = await alice.expect(200, `GET ${path}`);
    assert.match(json._rev, STRING_REV);
    assert.match(json._meta._rev, STRING_REV);
    assert.deepEqual(json, {
      _id: path.slice(1),
      _rev: headers['x-oada-rev'],
      _type: 'application/json',
      _meta: { _id: `${path.slice(1)}/_meta`, _rev: json._meta._rev },
    });
    assert.equal(await alice.get(`${path}/_id`), json._id);
    assert.equal(await alice.get(`${path}/_rev`), json._rev);
  }],
  ['a change adds one to the rev, and gives it a new ending', async ({ alice }) => {
    const path = await alice.create();
    const revs = [await alice.get(`${path}/_rev`)];
    for (const eggs of [1, 1, 2]) {
      revs.push((await alice.put(path, { eggs })).headers['x-oada-rev']);
    }
    assert.deepEqual(revs.map(revNumber), [1, 2, 3, 4]);
    assert.equal(new Set(revs.map((rev) => rev.split('-')[1])).size, 4);
    assert.equal(await alice.get(`${path}/_rev`), revs[3]);
    assert.equal(await alice.rev(`${path}/_meta`), 4);
  }],
  ['a link without _rev stays as it is',
    put('/resources/@kid', {}),
    put('/resources/@a', { kid: link('/resources/@kid') }),
    put('/resources/@kid', { eggs: 1 }),
    holds('/resources/@a', { kid: { _id: 'resources/@kid' } }, { rev: 1 })],
  ['a link with any _rev shows that of its target', async ({ alice }) => {
    const kid = await alice.create();
    for (const _rev of ['0-0', '34-abc', 0, 99, null]) {
      const parent = await alice.create({ kid: { ...link(kid), _rev } });
      const { headers } = await alice.put(kid, {});
      const expected = { kid: { ...link(kid), _rev: headers['x-oada-rev'] } };
      assert.deepEqual(await alice.content(parent), expected);
      assert.equal(await alice.rev(parent), 2);
    }
  }],
  ['a path leads into a resource',
    put('/resources/@a', {
      _id: 'resources/@a',
      _rev: '9-abc',
      _meta: { _id: 'resources/@a/_meta', _rev: '3-abc' },
      a: { b: 'barn owl' },
    }),
    holds('/resources/@a', { a: { b: 'barn owl' } }, { rev: 1 }),
    ['GET /resources/@a/a', 200, { json: { b: 'barn owl' } }],
    ['GET /resources/@a/a/b', 200, { json: 'barn owl' }]],
  ['a path leads through a link with a bare id',
    put('/resources/@b', { c: 'tawny owl' }),
    put('/resources/@a', { a: { _id: '@b' } }),
    holds('/resources/@a', { a: { _id: 'resources/@b' } }),
    holds('/resources/@a/a', { c: 'tawny owl' }, {
      has: { _id: 'resources/@b', _rev: STRING_REV, _meta: { _id: 'resources/@b/_meta' } },
    }),
    ['GET /resources/@a/a/c', 200, { json: 'tawny owl' }]],
  ['a prescription comes back whole',
    put('/resources/@a', PRESCRIPTION),
    holds('/resources/@a', PRESCRIPTION),
    ['GET /resources/@a/geojson/features/0/properties/zone', 200, { json: 'wet' }]],
  ['_meta has the standard keys, custom ones, and no _meta',
    put('/resources/@a', {}, { type: SENSOR }),
    put('/resources/@a/_meta', { keeper: 'alice' }),
    holds('/resources/@a', {}, { fields: { 'content-type': SENSOR } }),
    ['GET /resources/@a/_meta', 200, {
      has: {
        _id: 'resources/@a/_meta',
        _rev: STRING_REV,
        _meta: undefined,
        _mediaType: SENSOR,
        _type: SENSOR,
        _stats: {
          created: DATE,
          createdBy: { _id: 'users/@alice' },
          modified: DATE,
          modifiedBy: { _id: 'users/@alice' },
        },
        _formats: {},
        _permissions: {},
        _syncs: {},
        _derivatives: {},
        keeper: 'alice',
      },
    }]],
];

const NAMED_RESOURCES = [
  ['/bookmarks is a resource of versioned links', async ({ alice }) => {
    const harvest = await alice.create({ tons: 3 });
    await alice.put('/bookmarks', { harvest: versioned(harvest) });
    const { json, headers } = await alice.expect(200, 'GET /bookmarks');
    assert.equal(headers['content-type'], BOOKMARKS_TYPE);
    assertHas(json, { _id: /^resources\//, _rev: STRING_REV, _meta: { _rev: STRING_REV } });
    assert.deepEqual(json.harvest, { ...link(harvest), _rev: await alice.get(`${harvest}/_rev`) });
    assert.deepEqual(await alice.get(`/${json._id}`), json);
    assert.equal(await alice.get('/bookmarks/harvest/tons'), 3);
  }],
  ['/users/me leads to the bookmarks', async ({ alice }) => {
    const me = await alice.get('/users/me');
    assertHas(me, {
      _id: /^users\/./,
      _rev: STRING_REV,
      _meta: { _id: `${alice.id}/_meta` },
      account: alice.username,
      name: /\w/,
      rootResource: { _id: /^resources\// },
      bookmarks: { _id: await alice.get('/bookmarks/_id') },
    });
    assert.deepEqual(await alice.get(`/${me._id}`), me);
    assert.deepEqual(await alice.get('/users/me/bookmarks'), await alice.get('/bookmarks'));
    await alice.get('/users/me/rootResource');
  }],
  ['a group has a name and members', async ({ alice, bob }) => {
    const members = { a: versioned(`/${alice.id}`), b: versioned(`/${bob.id}`) };
    const group = await alice.post('/groups', { name: 'Ringers', members });
    assertHas(await alice.get(group), {
      _id: group.slice(1),
      _rev: STRING_REV,
      _meta: { _rev: STRING_REV },
      name: 'Ringers',
      members: { a: { _id: alice.id, _rev: STRING_REV }, b: { _id: bob.id } },
    });
  }],
  ['/authorizations lists tokens', async ({ alice }) => {
    const expires = new Date(Date.now() + 60_000);
    const { entry } = await alice.scoped('resources groups', expires);
    const { tokens, ...rest } = await alice.get('/authorizations');
    assertHas(rest, { _id: /^authorizations\/./, _rev: STRING_REV, _meta: { _rev: STRING_REV } });
    const listed = tokens[entry.replace('/authorizations/tokens/', '')];
    assertHas(listed, {
      user: { _id: alice.id }, scope: 'resources groups', created: DATE, modified: DATE,
    });
    assert.deepEqual(new Date(listed.expires), expires);
  }],
  ['the configuration needs no token, and names no OAuth endpoint', async ({ alice, server }) => {
    const line = 'GET /.well-known/oada-configuration';
    const { json } = await alice.expect(200, line, undefined, { token: null });
    assert.match(json.version, /^\d/);
    assert.equal(new URL(json.oada_base_uri).href, `${originOf(server)}/`);
    assert.ok(json.scopes_supported.length > 0);
    assert.deepEqual(Object.keys(json).filter((key) => key.includes('endpoint')), []);
  }],
];

oadaTables('with string revs', { resources: RESOURCES, 'named resources': NAMED_RESOURCES });

oadaTables('with --oada-revs integer', {
  revs: [
    ['are numbers in bodies and in X-OADA-Rev, and strings are still taken',
      put('/resources/@kid', {}, { fields: { 'x-oada-rev': '1' } }),
      put('/resources/@a', {
        kid: { _id: 'resources/@kid', _rev: '7-abc' }, lost: versioned('/resources/@lost'),
      }),
      put('/resources/@kid', {}),
      ['GET /resources/@a', 200, {
        has: { _rev: 2, _meta: { _rev: 2 }, kid: { _rev: 2 }, lost: { _rev: 0 } },
        fields: { 'x-oada-rev': '2', etag: '"@a/2"' },
      }],
      ['GET /resources/@a/_rev', 200, { json: 2 }],
      ['GET /resources/@a/_meta/_rev', 200, { json: 2 }],
      ['GET /resources/@a/_meta/_changes', 200, {
        json: {
          1: { _id: 'resources/@a/_meta/_changes/1', _rev: 1 },
          2: { _id: 'resources/@a/_meta/_changes/2', _rev: 2 },
        },
      }]],
  ],
}, { flags: { '--oada-revs': 'integer' } });
