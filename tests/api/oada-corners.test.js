// Writes that come back to their own resource, and rights that could leak by a side door.
import assert from 'node:assert/strict';

import { link, versioned, WRITE } from '../support/oada.js';
import { oadaTables } from '../support/oada-table.js';

const SECRET_TYPE = { type: 'application/vnd.secret.1+json' };

const MERGES = [
  ['a merge through a link to its own resource loses nothing', async ({ alice }) => {
    const self = await alice.create();
    await alice.put(self, { o: { self: link(self), y: 1 } });
    const many = Object.fromEntries(Array.from({ length: 50 }, (_, n) => [`k${n}`, n]));
    await alice.put(self, { o: { self: many, z: 1 } });
    assert.deepEqual(await alice.content(self), { o: { y: 1, z: 1, self: link(self) }, ...many });
    await alice.put(self, { o: { self: { o: 5 }, w: 1 } });
    assert.deepEqual(await alice.content(self), { o: 5, ...many });
  }],
  ['an array is written, grown and shortened by index, links and all', async ({ alice }) => {
    const egg = await alice.create({ laid: true });
    const nest = await alice.create({ eggs: [1, { n: 2 }, link(egg)] });
    await alice.put(`${nest}/eggs/1/m`, 3);
    assert.equal(await alice.post(`${nest}/eggs`, null), `${nest}/eggs/3`);
    await alice.expect(422, `PUT ${nest}/eggs/9`, 0);
    await alice.delete(`${nest}/eggs/0`);
    assert.deepEqual(await alice.get(`${nest}/eggs`), [{ n: 2, m: 3 }, link(egg), null]);
    assert.equal(await alice.get(`${nest}/eggs/1/laid`), true);
  }],
  ['the path to a link is bounded, and that to plain data is not', async ({ alice }) => {
    const [nest, key] = [await alice.create(), 'k'.repeat(2000)];
    await alice.expect(400, `PUT ${nest}`, { [key]: link(nest) });
    await alice.put(nest, { [key]: { n: 1 } });
    assert.equal(await alice.get(`${nest}/${key}/n`), 1);
  }],
];

const AUTHORS = [
  ["an owner's link cannot be cloned", async ({ alice, bob }) => {
    const egg = await alice.create();
    const nest = await alice.create({ a: link(egg) });
    await alice.share(nest, bob.id, WRITE);
    await bob.put(nest, { b: link(egg), a: link(egg), _meta: { x: link(egg) } });
    await bob.get(egg);
    await alice.delete(`${nest}/a`);
    await bob.expect(403, `GET ${egg}`);
  }],
  ['a link without power stays so, until an owner writes just it', async ({ alice, bob }) => {
    const [egg, nest] = [await alice.create(), await alice.create()];
    await alice.share(nest, bob.id, WRITE);
    await bob.put(nest, { b: versioned(egg), list: [0, link(egg)] });
    await alice.put(nest, await alice.get(nest));
    await alice.delete(`${nest}/list/0`);
    await bob.expect(403, `GET ${egg}`);
    await alice.put(`${nest}/b`, versioned(egg));
    await bob.get(egg);
  }],
];

const SCOPES = [
  ['a scope guards the past of a deleted resource', async ({ alice }) => {
    const secret = await alice.create({ pin: 999 }, SECRET_TYPE);
    await alice.delete(secret);
    const app = await alice.scoped('application/json');
    await app.expect(403, `PUT ${secret}`, {});
    await alice.put(secret, {});
    for (const rev of [1, 2]) await app.expect(403, `GET ${secret}/_meta/_changes/${rev}`);
    await app.get(`${secret}/_meta/_changes/3`);
  }],
  ['a token links only to what its scope has all of', async ({ alice }) => {
    const parent = await alice.create({ kid: link(await alice.create({}, SECRET_TYPE)) });
    const app = await alice.scoped('bookmarks application/json');
    const drop = await app.create();
    await app.expect(403, `PUT ${drop}/x`, link(parent));
    await app.expect(403, `PUT ${drop}/x`, { _id: await app.get('/bookmarks/_id') });
    await app.put(`${drop}/x`, link(await app.create()));
  }],
  ['the list of tokens cannot be written through a link', async ({ alice }) => {
    const app = await alice.scoped('authorizations application/json');
    const holder = await app.create({ list: { _id: await app.get('/authorizations/_id') } });
    await app.expect(403, `PUT ${holder}`, { list: { tokens: 0 } });
    await alice.delete(app.entry);
    await app.expect(401, `GET ${holder}`);
  }],
];

oadaTables('corners', { merges: MERGES, authors: AUTHORS, scopes: SCOPES });
