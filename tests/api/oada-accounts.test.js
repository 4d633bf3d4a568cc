// OADA's users, authorizations and scopes.
import assert from 'node:assert/strict';

import { scaled } from '../support/build.js';
import { inParallel } from '../support/counts.js';
import { link, Oada, READ, viewed } from '../support/oada.js';
import { OadaSocket } from '../support/oada-socket.js';
import { oadaTables, put } from '../support/oada-table.js';
import { until } from '../support/wait.js';

const PLANTING = 'application/vnd.oada.planting.prescription.1+json';
const HARVEST = 'application/vnd.oada.harvest.1+json';
const HOUR_MS = 3_600_000;

const USERS = [
  ['first requests that race make one user', async ({ alice, server }) => {
    const users = await inParallel(8, async () => (
      new Oada(server.client, await server.client.login(`${alice.username}/é 🦉`))
    ));
    const seen = await Promise.all(users.map((user) => user.get('/users/me')));
    assert.equal(new Set(seen.map(({ _id, bookmarks }) => _id + bookmarks._id)).size, 1);
    assert.equal(await users[0].get(`/${seen[0]._id}/account`), `${alice.username}/é 🦉`);
  }],
  ['a user writes their own resource, and no other',
    put('/users/me', { name: 'Alice', picture: { href: 'owl.png' } }),
    ['GET /users/@alice', 200, { has: { name: 'Alice', picture: { href: 'owl.png' } } }],
    ['PUT /users/@bob', 403, { body: { name: 'Alice' } }],
    ['DELETE /users/@bob', 403]],
  ['another user is visible once they have shared something', async ({ alice, bob }) => {
    const known = async (user) => Object.values(await user.get('/users')).map(({ _id }) => _id);
    await bob.expect(403, `GET /${alice.id}`);
    assert.deepEqual(await known(bob), [bob.id]);

    await alice.share(await alice.create(), bob.id, READ);
    assert.equal(await bob.get(`/${alice.id}/account`), alice.username);
    assert.deepEqual((await known(bob)).sort(), [alice.id, bob.id].sort());
    await alice.expect(403, `GET /${bob.id}`);
  }],
  ['but their bookmarks are not', async ({ alice, bob }) => {
    const shared = await alice.create();
    await alice.share(shared, bob.id, READ);
    await alice.put('/bookmarks/eggs', 'hidden');
    for (const user of [`/${alice.id}`, `${shared}/_meta/_stats/createdBy`]) {
      await bob.expect(403, `GET ${user}/bookmarks`);
      await bob.expect(403, `GET ${user}/rootResource`);
      await bob.expect(403, `PUT ${user}/name`, 'changed');
    }
    const seen = [await bob.get(viewed(`/${alice.id}`, { bookmarks: { $expand: true } }))];
    seen.push((await bob.send(`GET /${alice.id}/_meta/_changes/${await alice.rev('/users/me')}`)));
    assert.doesNotMatch(JSON.stringify(seen), /hidden/);
  }],
  ["rewriting one's own resource gains nothing", async ({ alice, bob }) => {
    await alice.put('/bookmarks/eggs', 'hidden');
    const body = { account: alice.username, bookmarks: { _id: await alice.get('/bookmarks/_id') } };
    await bob.send('PUT /users/me', { body });
    for (const path of ['/bookmarks', '/users/me/bookmarks']) {
      assert.doesNotMatch((await bob.send(`GET ${path}`)).text, /hidden/);
    }
  }],
];

const AUTHORIZATIONS = [
  ['a token acts as its user, is shown once, and is revoked by DELETE', async ({ alice }) => {
    const app = await alice.scoped(['all:all']);
    assert.match(app.entry, /^\/authorizations\/tokens\/[^/]+$/);
    assert.equal(await app.get('/users/me/_id'), alice.id);
    const lastChange = `/authorizations/_meta/_changes/${await alice.rev('/authorizations')}`;
    for (const path of ['/authorizations', app.entry, '/authorizations/_meta', lastChange]) {
      assert.ok(!JSON.stringify([path, await alice.get(path)]).includes(app.token), path);
    }
    await alice.delete(app.entry);
    await app.expect(401, 'GET /bookmarks');
    await alice.expect(404, `GET ${app.entry}`);
  }],
  ['revoking a token revokes those it made, and no others', async ({ alice }) => {
    const [parent, other] = [await alice.scoped('all:all'), await alice.scoped('all:all')];
    const child = await parent.scoped('all:all');
    const grandchild = await child.scoped('all:read');
    await grandchild.get('/bookmarks');
    await alice.delete(parent.entry);
    for (const app of [child, grandchild]) await app.expect(401, 'GET /bookmarks');
    await other.get('/bookmarks');
  }],
  ["nobody sees or revokes another's", async ({ alice, bob }) => {
    const app = await alice.scoped('all:all');
    assert.deepEqual(await bob.get('/authorizations/tokens'), {});
    await bob.expect(403, `GET /${await alice.get('/authorizations/_id')}`);
    await bob.delete(app.entry);
    await app.get('/bookmarks');
  }],
  ['a token expires', async ({ alice }) => {
    const app = await alice.scoped('all:all', Date.now() + scaled(200, 1000));
    await until('the token to expire', async () => (
      (await app.send('GET /bookmarks')).status === 401
    ));
  }],
  ['a token does not outlive the one that made it', async ({ alice }) => {
    const end = Date.now() + HOUR_MS;
    const parent = await alice.scoped('all:all', end);
    for (const expires of [undefined, end + HOUR_MS]) {
      const { entry } = await parent.scoped('all:all', expires);
      assert.equal(Date.parse(await alice.get(`${entry}/expires`)), end);
    }
  }],
  ['a token makes none wider than itself', async ({ alice }) => {
    const app = await alice.scoped('authorizations oada.planting:read');
    for (const scope of ['all:read', 'oada.planting:all', 'oada.planting:read groups:read']) {
      await app.expect(403, 'POST /authorizations', { scope });
    }
    await app.scoped('oada.planting:read');
    const maker = await alice.scoped('resources');
    await maker.scoped('application/json:read');
    await maker.expect(403, 'POST /authorizations', { scope: 'resources groups' });
  }],
  ['a scope cannot be edited', async ({ alice }) => {
    const app = await alice.scoped('authorizations');
    for (const user of [app, alice]) {
      await user.expect(403, `PUT ${app.entry}/scope`, 'all:all');
      const tokens = { [app.entry.split('/').at(-1)]: { scope: 'all:all' } };
      await user.send('PUT /authorizations', { body: { tokens } });
    }
    assert.equal(await alice.get(`${app.entry}/scope`), 'authorizations');
    await app.expect(403, 'GET /bookmarks');
  }],
  ['a malformed request makes no token',
    ...[{}, { scope: 5 }, { scope: 'all:fly' }, { scope: 'all:all', expires: 'soon' }]
      .map((body) => ['POST /authorizations', 400, { body }]),
    ['GET /authorizations/tokens', 200, { json: {} }]],
];

const EVERYTHING = ['planting', 'harvest', 'bookmarks', 'user', 'group', 'authorizations'];

/** A row that checks which of EVERYTHING a scope may read, and which it may write. */
const allows = (scope, readable, writable) => [scope, async ({ alice }) => {
  const paths = {
    planting: await alice.create({}, { type: PLANTING }),
    harvest: await alice.create({}, { type: HARVEST }),
    bookmarks: '/bookmarks',
    user: '/users/me',
    group: await alice.post('/groups', {}),
    authorizations: '/authorizations',
  };
  const app = await alice.scoped(scope);
  for (const [name, path] of Object.entries(paths)) {
    await app.expect(readable.includes(name) ? 200 : 403, `GET ${path}`);
    if (name === 'authorizations') continue;
    const type = await alice.get(`${path}/_type`);
    await app.expect(writable.includes(name) ? 201 : 403, `PUT ${path}/eggs`, 2, { type });
  }
}];

const SCOPES = [
  allows('all:all', EVERYTHING, EVERYTHING),
  allows('all:read', EVERYTHING, []),
  allows('bookmarks:read+write', ['bookmarks'], ['bookmarks']),
  allows('users:read groups', ['user', 'group'], ['group']),
  allows('oada.planting:read', ['planting'], []),
  allows('oada.plant:all', [], []),
  allows(`${HARVEST}:all oada.planting:write`, ['harvest'], ['harvest', 'planting']),
  allows('resources', ['planting', 'harvest', 'bookmarks'], ['planting', 'harvest', 'bookmarks']),
  ["a write needs the scope of its own type, and of its target's", async ({ alice }) => {
    const app = await alice.scoped('oada.planting:all');
    const planting = await app.create({}, { type: PLANTING });
    const harvest = await alice.create({}, { type: HARVEST });
    const { json } = await app.expect(403, `PUT ${planting}`, {}, { type: HARVEST });
    assert.equal(json.message, 'Token does not have required scope');
    await app.expect(403, `PUT ${harvest}`, {}, { type: PLANTING });
    await app.expect(403, `DELETE ${harvest}`);
    await app.expect(403, 'POST /resources', {}, { type: HARVEST });
  }],
  ['no link, view or change leads out of a scope', async ({ alice, server, t }) => {
    const harvest = await alice.create({ tons: 'hidden' }, { type: HARVEST });
    const planting = await alice.create({ harvest: { ...link(harvest), _rev: 0 } }, {
      type: PLANTING,
    });
    const app = await alice.scoped('oada.planting:all');
    await app.expect(403, `GET ${planting}/harvest`);
    await app.expect(403, `PUT ${planting}`, { harvest: { tons: 0 } }, { type: PLANTING });

    const socket = await OadaSocket.open(t, server, app);
    const watch = await socket.watch(planting);
    await alice.put(harvest, { tons: 'hidden too' });
    const seen = [
      await socket.takeChange(watch),
      await app.get(`${planting}/_meta/_changes/2`),
      await app.get(viewed(planting, { harvest: { $expand: true } })),
    ];
    assert.doesNotMatch(JSON.stringify(seen), /hidden/);
  }],
  ['sharing needs all:all', async ({ alice, bob }) => {
    const path = await alice.create();
    const narrow = await alice.scoped('resources users groups');
    await narrow.expect(403, `PUT ${path}/_meta/_permissions`, { [bob.id]: READ });
    await (await alice.scoped('all:all')).share(path, bob.id, READ);
  }],
  ['a scoped token works only on OADA routes', async ({ alice, server }) => {
    const { token } = await alice.scoped('all:all');
    for (const line of ['GET /v1/', 'PUT /v1/db', 'GET /crud/retrieve/wood/owls/name/barn']) {
      assert.equal((await server.client.send(line, { token })).status, 401, line);
    }
  }],
];

oadaTables('accounts', { users: USERS, authorizations: AUTHORIZATIONS, scopes: SCOPES });
