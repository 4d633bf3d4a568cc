// Following links between OADA resources, and the revs that rise along them.
import assert from 'node:assert/strict';

import { inParallel, range } from '../support/counts.js';
import { link, versioned } from '../support/oada.js';
import { holds, oadaTables, put } from '../support/oada-table.js';

const [A, B, C, D] = ['a', 'b', 'c', 'd'].map((name) => `/resources/@${name}`);

const isAt = (path, rev) => [`HEAD ${path}`, 200, { rev }];

const FOLLOWING = [
  ['every method follows links, and says where it arrived',
    put(C, { old: 1 }),
    put(B, { deep: { c: versioned(C) } }),
    put(A, { b: link(B) }),
    put(`${A}/b/deep/c/eggs`, 2, { rev: 2, fields: { 'content-location': `${C}/eggs` } }),
    put(`${A}/b/deep/c`, { chicks: 1 }, { fields: { 'content-location': C, etag: '"@c/3"' } }),
    [`DELETE ${A}/b/deep/c/old`, 204],
    holds(`${A}/b/deep/c`, { eggs: 2, chicks: 1 }, { fields: { 'content-location': C } }),
    [`GET ${A}/b/deep/c/_meta/_id`, 200, { json: 'resources/@c/_meta' }],
    [`POST ${A}/b/deep/c`, 201, { body: 1, fields: { etag: '"@c/5"' } }],
    holds(A, { b: link(B) }, { rev: 1 })],
  ['links lead out of _meta and out of arrays',
    put(B, {}),
    put(A, { list: [0, link(B)] }),
    put(`${A}/_meta/notes`, link(B)),
    put(`${A}/_meta/notes/eggs`, 2),
    [`GET ${A}/list/1/eggs`, 200, { json: 2 }],
    isAt(A, 2)],
  ['DELETE of a link leaves its target',
    put(B, { eggs: 2 }),
    put(A, { b: versioned(B) }),
    [`DELETE ${A}/b`, 204],
    holds(A, {}, { rev: 2 }),
    holds(B, { eggs: 2 }, { rev: 1 })],
  ['a link replaces a plain object, and another link',
    put(A, { x: { stranded: 1 }, y: { stranded: 1 }, z: link(C) }),
    put(`${A}/x`, link(B)),
    put(A, { y: link(B), z: link(B) }),
    holds(A, { x: link(B), y: link(B), z: link(B) })],
  ['a PUT of another link at a live one is 422',
    put(B, {}),
    put(A, { b: link(B) }),
    [`PUT ${A}/b`, 422, { body: link(C) }]],
  ['plain data merged onto a link goes to its target',
    put(B, { eggs: 2 }),
    put(A, { b: link(B) }),
    put(A, { b: { chicks: 1 }, own: true }),
    holds(A, { b: link(B), own: true }),
    holds(B, { eggs: 2, chicks: 1 })],
  ['a dangling link is 404, until a write makes its target',
    put(A, { b: versioned(B) }),
    holds(A, { b: versioned(B) }),
    [`GET ${A}/b`, 404],
    [`HEAD ${A}/b/eggs`, 404],
    put(`${A}/b/eggs`, 2),
    holds(B, { eggs: 2 }),
    [`GET ${A}`, 200, { rev: 2, has: { b: { _rev: /^1-/ } } }]],
  ['a path may go round a loop',
    put(A, { self: link(A), eggs: 2 }),
    [`GET ${A}${'/self'.repeat(20)}/eggs`, 200, { json: 2 }]],
  ['a link to what cannot be an id is refused',
    ...['resources/a b', 'resources/', '']
      .map((_id) => [`PUT ${A}`, 400, { body: { b: { _id } } }])],
  ['a link and plain data that race never mix', async ({ alice }) => {
    const parent = await alice.create();
    const kids = await inParallel(10, () => alice.create());
    await inParallel(10, (key) => Promise.all([
      alice.put(`${parent}/${key}/eggs`, 2),
      alice.put(parent, { [key]: link(kids[key]) }),
    ]));
    assert.deepEqual(await alice.content(parent), { ...kids.map(link) });
  }],
];

const PROPAGATION = [
  ['a write raises every ancestor, as far as a link without _rev',
    put(D, {}),
    put(C, { list: [versioned(D)] }),
    put(B, { deep: { c: versioned(C) } }),
    put(A, { b: link(B) }),
    put(`${D}/eggs`, 2),
    [`DELETE ${D}/eggs`, 204],
    isAt(C, 3),
    [`GET ${B}`, 200, { rev: 3, has: { deep: { c: { _rev: /^3-/ } } } }],
    isAt(A, 1)],
  ['and no descendant',
    put(B, {}),
    put(A, { b: versioned(B) }),
    put(`${A}/eggs`, 2),
    isAt(B, 1)],
  ['the top of a diamond rises once',
    put(D, {}),
    put(B, { d: versioned(D) }),
    put(C, { d: versioned(D) }),
    put(A, { b: versioned(B), c: versioned(C), d: versioned(D), again: versioned(D) }),
    put(D, { eggs: 2 }),
    [`GET ${A}`, 200, {
      rev: 2,
      has: { b: { _rev: /^2-/ }, c: { _rev: /^2-/ }, d: { _rev: /^2-/ }, again: { _rev: /^2-/ } },
    }]],
  ['a link to itself ends',
    put(A, { self: versioned(A) }),
    put(`${A}/self/eggs`, 2, { rev: 2 }),
    isAt(A, 2)],
  ['each resource of a cycle rises once',
    put(C, {}),
    put(B, { c: versioned(C) }),
    put(A, { b: versioned(B) }),
    put(C, { a: versioned(A) }),
    put(B, { eggs: 2 }),
    ...[A, B, C].map((path) => isAt(path, 3))],
  ['a link that has gone raises nothing', async ({ alice }) => {
    const kid = await alice.create();
    const REMOVALS = [
      (parent) => alice.delete(`${parent}/deep/kid`),
      (parent) => alice.delete(`${parent}/deep`),
      (parent) => alice.put(parent, { deep: 0 }),
      (parent) => alice.put(`${parent}?mode=replace`, {}),
      (parent) => alice.put(parent, { deep: { kid: versioned(`${kid}-other`) } }),
    ];
    for (const remove of REMOVALS) {
      const parent = await alice.create({ deep: { kid: versioned(kid) } });
      await remove(parent);
      await alice.put(kid, {});
      assert.equal(await alice.rev(parent), 2, String(remove));
    }
  }],
  ['one of two links to a child is enough',
    put(B, {}),
    put(A, { first: versioned(B), second: versioned(B) }),
    [`DELETE ${A}/first`, 204],
    put(B, {}),
    isAt(A, 3)],
  ['deleting a child raises its parent, and leaves the link dangling',
    put(B, {}),
    put(A, { b: versioned(B) }),
    [`DELETE ${B}`, 204],
    holds(A, { b: versioned(B) }, { rev: 2 }),
    [`GET ${A}/b`, 404],
    put(B, {}),
    isAt(A, 3)],
  ["a parent's log says which child changed",
    put(B, {}),
    put(A, { deep: { b: versioned(B) } }),
    put(B, { eggs: 2 }),
    [`GET ${A}/_meta/_changes/2`, 200, {
      has: {
        length: 2,
        0: { resource_id: 'resources/@a', path: '', type: 'merge' },
        1: { resource_id: 'resources/@b', path: '/deep/b', type: 'merge', body: { eggs: 2 } },
      },
    }]],
  ['a long chain rises to its top', async ({ alice }) => {
    const chain = [await alice.create()];
    while (chain.length < 100) chain.push(await alice.create({ next: versioned(chain.at(-1)) }));
    await alice.put(chain[0], {});
    assert.equal(await alice.rev(chain.at(-1)), 2);
  }],
  ['no write is lost among children written at once', async ({ alice }) => {
    const kids = await inParallel(8, () => alice.create());
    const parent = await alice.create({ ...kids.map(versioned) });
    await inParallel(8, async (key) => {
      for (const eggs of range(5)) await alice.put(`${parent}/${key}`, { eggs });
    });
    assert.equal(await alice.rev(parent), 1 + 8 * 5);
    for (const { _rev } of Object.values(await alice.content(parent))) assert.match(_rev, /^6-/);
  }],
];

oadaTables('links', { following: FOLLOWING, propagation: PROPAGATION });
