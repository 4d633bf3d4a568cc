// Who may do what with an OADA resource: owners, permissions, links and groups.
import assert from 'node:assert/strict';

import { link, OWN, READ, versioned, viewed, WRITE } from '../support/oada.js';
import { OadaSocket } from '../support/oada-socket.js';
import { holds, oadaTables, put } from '../support/oada-table.js';

const [A, B, SECRET] = ['a', 'b', 'secret'].map((name) => `/resources/@${name}`);
const [BOB, CAROL] = [{ as: 'bob' }, { as: 'carol' }];

const share = (path, user, rights, details) => (
  put(`${path}/_meta/_permissions`, { [`users/@${user}`]: rights }, details)
);
const unshare = (path, user) => [`DELETE ${path}/_meta/_permissions/users~1@${user}`, 204];

const cannotRead = (path, who) => [
  ...['', '/eggs', '/none', '/_rev', '/_meta', '/_meta/_changes', '/_meta/_changes/1']
    .map((rest) => [`GET ${path}${rest}`, 403, who]),
  [`HEAD ${path}`, 403, who],
  [`GET ${path}`, 403, { ...who, headers: { 'If-None-Match': '*' } }],
];

const cannotWrite = (path, who) => [
  ...[`PUT ${path}`, `PUT ${path}/eggs`, `PUT ${path}?mode=replace`, `PUT ${path}/_meta/notes`,
    `POST ${path}`].map((line) => [line, 403, { ...who, body: { eggs: 0 } }]),
  [`PUT ${path}/new`, 403, { ...who, body: {}, headers: { 'X-OADA-Ensure-Link': 'versioned' } }],
  [`DELETE ${path}/eggs`, 403, who],
];

const PERMISSIONS = [
  ['a resource is private to its owner',
    put(A, { eggs: 2 }),
    ...cannotRead(A, BOB),
    ...cannotWrite(A, BOB),
    [`DELETE ${A}`, 403, BOB]],
  ['so are bookmarks', async ({ alice, bob }) => {
    await alice.put('/bookmarks/eggs', 2);
    assert.deepEqual(await bob.content('/bookmarks'), {});
    await bob.expect(403, `GET /${await alice.get('/bookmarks/_id')}`);
  }],
  ['read lets one user read, until it is taken back',
    put(A, { eggs: 2 }),
    share(A, 'bob', READ),
    holds(A, { eggs: 2 }, BOB),
    ...cannotWrite(A, BOB),
    [`GET ${A}`, 403, CAROL],
    unshare(A, 'bob'),
    [`GET ${A}`, 403, BOB]],
  ['write lets them write, but not share or delete',
    put(A, {}),
    share(A, 'bob', WRITE),
    put(A, { eggs: 2 }, BOB),
    [`GET ${A}/_meta/_stats`, 200, {
      has: { createdBy: { _id: 'users/@alice' }, modifiedBy: { _id: 'users/@bob' } },
    }],
    [`PUT ${A}/_meta/_permissions/users~1@bob/owner`, 403, { ...BOB, body: true }],
    [`PUT ${A}/_meta`, 403, { ...BOB, body: { _permissions: { 'users/@carol': READ } } }],
    [`DELETE ${A}/_meta/_permissions`, 403, BOB],
    [`DELETE ${A}`, 403, BOB],
    share(A, 'bob', { write: false }),
    [`PUT ${A}`, 403, { ...BOB, body: {} }]],
  ['a writer has no roundabout way to the permissions', async ({ alice, bob }) => {
    const path = await alice.create();
    await alice.share(path, bob.id, WRITE);
    const before = await alice.get(`${path}/_meta/_permissions`);
    const meta = { _permissions: { [bob.id]: OWN }, _owner: bob.id };
    const own = await bob.create({ theirs: link(path) });
    const ATTEMPTS = [
      [`PUT ${path}`, { _meta: meta }],
      [`PUT ${path}?mode=replace`, { _meta: meta }],
      [`PUT ${path}/_meta?mode=replace`, {}],
      [`PUT ${path}/_meta/_owner`, bob.id],
      [`DELETE ${path}/_meta`],
      [`PUT ${own}/theirs/_meta`, meta],
      [`PUT ${own}`, { theirs: { _meta: meta } }],
    ];
    for (const [line, body] of ATTEMPTS) {
      assert.ok((await bob.send(line, { body })).status < 500, line);
      assert.deepEqual(await alice.get(`${path}/_meta/_permissions`), before, line);
      await bob.expect(403, `DELETE ${path}`);
    }
  }],
  ['owner lets them share and delete',
    put(A, {}),
    share(A, 'bob', OWN),
    share(A, 'carol', READ, BOB),
    holds(A, {}, CAROL),
    [`DELETE ${A}`, 204, BOB]],
  ['a key has to be the id of a user or a group',
    put(A, {}),
    ...['@bob', 'resources/@b', 'users/', 'users/a b'].map((id) => (
      [`PUT ${A}/_meta/_permissions`, 400, { body: { [id]: READ } }]
    ))],
  ['a deleted id stays with its owner, and its permissions go',
    put(A, {}),
    share(A, 'bob', WRITE),
    [`DELETE ${A}`, 204],
    [`GET ${A}`, 404, CAROL],
    [`PUT ${A}`, 403, { ...CAROL, body: {} }],
    put(A, {}),
    [`GET ${A}`, 403, BOB]],
  ['a dangling id stays with the author of the link',
    put(A, { b: link(B) }),
    [`GET ${B}`, 404, BOB],
    [`PUT ${B}`, 403, { ...BOB, body: {} }],
    put(B, {})],
];

const LINKS = [
  ['rights flow down links, while the links last',
    put(B, { eggs: 2 }),
    put(A, { b: link(B) }),
    share(A, 'bob', READ),
    share(A, 'carol', WRITE),
    holds(`${A}/b`, { eggs: 2 }, BOB),
    ...cannotWrite(`${A}/b`, BOB),
    put(`${A}/b/eggs`, 3, CAROL),
    [`DELETE ${A}/b`, 204],
    [`GET ${B}`, 403, BOB]],
  ['and not up',
    put(B, {}),
    put(A, { b: versioned(B) }),
    share(B, 'bob', OWN),
    put(B, { parent: link(A) }, BOB),
    [`GET ${A}`, 403, BOB],
    [`GET ${B}/parent`, 403, BOB]],
  ["nobody reaches another's resource by linking to it",
    put(SECRET, { eggs: 2 }),
    put(B, { loot: versioned(SECRET) }, BOB),
    put('/bookmarks/loot', link(SECRET), BOB),
    ...[`${B}/loot`, '/bookmarks/loot', SECRET].flatMap((path) => cannotRead(path, BOB)),
    ...cannotWrite(`${B}/loot`, BOB),
    [`PUT ${B}`, 403, { ...BOB, body: { loot: { eggs: 0 } } }],
    holds(viewed(B, { loot: { $expand: true } }), { loot: versioned(SECRET) }, BOB),
    put(SECRET, { eggs: 3 }),
    holds(B, { loot: versioned(SECRET) }, { ...BOB, rev: 1 })],
  ["nor by linking to it from its owner's shared resource",
    put(SECRET, { eggs: 2 }),
    put(A, {}),
    share(A, 'bob', OWN),
    put(`${A}/loot`, versioned(SECRET), BOB),
    ...cannotRead(`${A}/loot`, BOB),
    ...cannotWrite(`${A}/loot`, BOB),
    put(A, { later: 'the owner writes beside the link' }),
    [`GET ${A}/loot`, 403, BOB],
    [`GET ${A}`, 200, { ...BOB, has: { loot: versioned(SECRET) } }]],
  ["nor by pointing its owner's link at it",
    put(SECRET, { eggs: 2 }),
    put(B, {}),
    put(A, { b: link(B) }),
    share(A, 'bob', WRITE),
    put(A, { b: link(SECRET) }, BOB),
    [`GET ${A}/b`, 403, BOB]],
  ['a link passes on only what its author may do, and only while they may',
    put(A, { eggs: 2 }),
    share(A, 'bob', READ),
    put(B, { a: versioned(A) }, BOB),
    share(B, 'carol', OWN, BOB),
    holds(`${B}/a`, { eggs: 2 }, CAROL),
    ...cannotWrite(`${B}/a`, CAROL),
    unshare(A, 'bob'),
    [`GET ${B}/a`, 403, CAROL],
    holds(B, { a: versioned(A) }, BOB)],
  ['a cycle of links keeps no right alive',
    put(A, {}),
    share(A, 'bob', WRITE),
    put(B, { a: link(A) }, BOB),
    put(A, { b: link(B), self: link(A) }, BOB),
    unshare(A, 'bob'),
    [`GET ${A}`, 403, BOB],
    [`GET ${B}/a`, 403, BOB]],
];

/** A resource of alice's that bob may write, as a member of her group. */
async function shareWithGroup({ alice, bob }) {
  const group = await alice.post('/groups', { members: { bob: link(`/${bob.id}`) } });
  const path = await alice.create({ eggs: 2 });
  await alice.share(path, group.slice(1), WRITE);
  return { group, path };
}

const GROUPS = [
  ['a member gains and loses access at once', async ({ alice, bob, carol }) => {
    const { group, path } = await shareWithGroup({ alice, bob });
    await bob.put(path, { eggs: 3 });
    await carol.expect(403, `GET ${path}`);
    await alice.post(`${group}/members`, link(`/${carol.id}`));
    assert.equal(await carol.get(`${path}/eggs`), 3);
    await alice.delete(`${group}/members/bob`);
    for (const target of [path, group]) await bob.expect(403, `GET ${target}`);
    await alice.delete(group);
    await carol.expect(403, `GET ${path}`);
  }],
  ['members read a group, and only its owner changes it', async ({ alice, bob, carol }) => {
    const { group } = await shareWithGroup({ alice, bob });
    assert.equal((await bob.get(group)).members.bob._id, bob.id);
    await carol.expect(403, `GET ${group}`);
    for (const user of [bob, carol]) {
      await user.expect(403, `PUT ${group}/members/carol`, link(`/${carol.id}`));
      await user.expect(403, `DELETE ${group}`);
    }
    assert.equal((await alice.get('/groups'))[group.replace('/groups/', '')]._id, group.slice(1));
    assert.deepEqual(await carol.get('/groups'), {});
  }],
  ['a link outside members makes no member', async ({ alice, bob, carol }) => {
    const { group, path } = await shareWithGroup({ alice, bob });
    await alice.put(`${group}/banned`, link(`/${carol.id}`));
    await carol.expect(403, `GET ${path}`);
  }],
  ["a group gives nobody its members' own resources", async ({ alice, bob }) => {
    const { group } = await shareWithGroup({ alice, bob });
    await alice.expect(403, `GET ${group}/members/bob/bookmarks`);
    await alice.expect(403, `PUT ${group}/members/bob/name`, 'changed');
  }],
];

const WATCHES = [
  ["another's resource cannot be watched", async ({ alice, bob, server, t }) => {
    const secret = await alice.create();
    const own = await bob.create({ loot: versioned(secret) });
    const socket = await OadaSocket.open(t, server, bob);
    for (const path of [secret, `${own}/loot`]) await socket.expect(403, 'watch', path);

    const watch = await socket.watch(own);
    await alice.put(secret, { eggs: 2 });
    await bob.put(own, { mine: true });
    assert.deepEqual(await socket.takeChange(watch), [
      { resource: own, path: '', type: 'merge', body: { mine: true, _rev: 2 } },
    ]);
  }],
  ['leaving a group ends an open watch', async ({ alice, bob, server, t }) => {
    const { group, path } = await shareWithGroup({ alice, bob });
    const socket = await OadaSocket.open(t, server, bob);
    const watch = await socket.watch(path);
    await alice.put(path, { eggs: 3 });
    assert.equal((await socket.takeChange(watch))[0].body.eggs, 3);

    await alice.delete(`${group}/members/bob`);
    await alice.put(path, { eggs: 'hidden' });
    const last = await socket.take(watch);
    assert.equal(last.status, 403);
    assert.doesNotMatch(JSON.stringify(last), /hidden/);

    await alice.put(`${group}/members/bob`, link(`/${bob.id}`));
    const next = await socket.watch(path);
    await alice.put(path, { eggs: 4 });
    await socket.takeChange(next);
    assert.deepEqual(socket.unread, []);
  }],
  ['a watch through a shared parent ends with the share', async ({ alice, bob, server, t }) => {
    const kid = await alice.create();
    const parent = await alice.create({ kid: link(kid) });
    await alice.share(parent, bob.id, READ);
    const socket = await OadaSocket.open(t, server, bob);
    const watch = await socket.watch(`${parent}/kid`);
    await alice.put(kid, { eggs: 2 });
    assert.equal((await socket.takeChange(watch))[0].resource, kid);
    await alice.unshare(parent, bob.id);
    await alice.put(kid, { eggs: 3 });
    assert.equal((await socket.take(watch)).status, 403);
  }],
  ['a child that is shared no more drops out of changes', async ({ alice, bob, server, t }) => {
    const kid = await alice.create();
    await alice.share(kid, bob.id, READ);
    const parent = await bob.create({ kid: versioned(kid) });
    const socket = await OadaSocket.open(t, server, bob);
    const watch = await socket.watch(parent);
    await alice.put(kid, { eggs: 2 });
    assert.equal((await socket.takeChange(watch))[1].body.eggs, 2);

    await alice.unshare(kid, bob.id);
    await alice.put(kid, { eggs: 'hidden' });
    await bob.put(parent, { isLast: true });
    for (let change; !change?.[0].body.isLast;) {
      change = await socket.takeChange(watch);
      const logged = await bob.get(`${parent}/_meta/_changes/${change[0].body._rev}`);
      assert.doesNotMatch(JSON.stringify([change, logged]), /hidden/);
    }
  }],
];

oadaTables('sharing', { permissions: PERMISSIONS, links: LINKS, groups: GROUPS, watches: WATCHES });
