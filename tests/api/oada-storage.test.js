// OADA resources in the store: as lasting as documents, and apart from them.
import assert from 'node:assert/strict';
import { test } from 'node:test';

import { range } from '../support/counts.js';
import { freshPath } from '../support/directories.js';
import { link, Oada, READ, versioned } from '../support/oada.js';
import { OadaSocket } from '../support/oada-socket.js';
import { mustRun, restartServer, startDurableServer } from '../support/server.js';
import { TOKENS } from '../support/tokens.js';

const [NEST, PHOTO, SECRET, LOOT, GONE, LOST] = ['nest', 'photo', 'secret', 'loot', 'gone', 'lost']
  .map((name) => `/resources/${name}`);

// It refuses every document, and has no say over resources.
const files = { 'schema.json': { not: {} } };

const usersOf = ({ client }) => (
  { alice: new Oada(client, TOKENS.alice), bob: new Oada(client, TOKENS.bob) }
);

/** Something of every kind. Returns a scoped token, and one that has been revoked. */
async function fill({ alice, bob }) {
  await alice.put(PHOTO, Buffer.from(range(256)), { type: 'image/png' });
  await alice.put(NEST, { eggs: 1, photo: versioned(PHOTO), lost: link(LOST) });
  await alice.put('/bookmarks/nest', versioned(NEST));
  await alice.put(`${NEST}/_meta/notes`, 'é🦉');
  const members = { bob: { _id: await bob.get('/users/me/_id') } };
  await alice.share(NEST, (await alice.post('/groups', { members })).slice(1), READ);
  await alice.put(SECRET, {});
  await bob.put(LOOT, { secret: versioned(SECRET) });
  await alice.put(GONE, {});
  await alice.delete(GONE);
  const [app, revoked] = [await alice.scoped('all:read'), await alice.scoped('all:read')];
  await alice.delete(revoked.entry);
  return { token: app.token, revoked: revoked.token };
}

/** What each user gets from each path. */
function readAll({ alice, bob }) {
  const PATHS = ['/bookmarks', '/users/me', '/users', '/groups', '/resources?mode=unlinked', NEST,
    `${NEST}/photo`, `${NEST}/_meta/notes`, `${NEST}/_meta/_stats`, `${NEST}/_meta/_permissions`,
    SECRET, LOOT, `${LOOT}/secret`, GONE];
  return Promise.all([alice, bob].flatMap((user) => PATHS.map(async (path) => {
    const { status, headers, bytes } = await user.send(`GET ${path}`);
    return [path, status, headers['content-type'], status === 200 && bytes.toString('latin1')];
  })));
}

test('resources last', async (whole) => {
  const original = await startDurableServer(whole, { files });
  const { token, revoked } = await fill(usersOf(original));
  const before = await readAll(usersOf(original));
  const exported = await mustRun(['export', '--data', original.data]);
  const backup = freshPath();
  await mustRun(['backup', '--data', original.data, '--to', backup]);

  async function checkResources(server) {
    const { alice, bob } = usersOf(server);
    assert.deepEqual(await readAll({ alice, bob }), before);
    for (const path of [GONE, LOST]) await bob.expect(403, `PUT ${path}`, {});
    const rev = await alice.rev('/bookmarks');
    await alice.put(PHOTO, Buffer.of(0), { type: 'image/png' });
    assert.equal(await alice.rev('/bookmarks'), rev + 1);
  }

  async function checkTokensAndHistory(t, server) {
    await new Oada(server.client, revoked).expect(401, `GET ${NEST}`);
    const socket = await OadaSocket.open(t, server, { token });
    await socket.expect(403, 'put', NEST, { data: {} });
    assert.deepEqual(await socket.takeRevs(await socket.watch(NEST, 1), 3), [2, 3, 4]);
  }

  await whole.test('out of the sight of /v1', async () => {
    const { client } = original;
    assert.deepEqual(await client.must('GET /v1/'), []);
    const paths = exported.trim().split('\n').map((line) => JSON.parse(line).path ?? NEST);
    for (const path of new Set([NEST, ...paths])) {
      const target = `/v1${path.split('/').map(encodeURIComponent).join('/')}`;
      for (const line of [`GET ${target}`, `GET ${target}?mode=history`, `DELETE ${target}`]) {
        assert.ok([400, 404].includes((await client.send(line)).status), line);
      }
    }
    await client.must('PUT /v1/resources');
    assert.deepEqual(await client.must('GET /v1/resources/'), []);
    await client.must('DELETE /v1/resources');
    assert.deepEqual(await readAll(usersOf(original)), before);
  });

  await whole.test('through a crash', async (t) => {
    await original.kill();
    const server = await restartServer(t, original);
    await checkResources(server);
    await checkTokensAndHistory(t, server);
  });

  await whole.test('in a backup', async (t) => {
    const server = await startDurableServer(t, { files, flags: { '--data': backup } });
    await checkResources(server);
    await checkTokensAndHistory(t, server);
  });

  await whole.test('through export and import', async (t) => {
    assert.ok(!exported.includes(token), 'an export gives away no token');
    const copy = freshPath();
    await mustRun(['import', '--data', copy, '-s', 'schema.json', '-'], { files, input: exported });
    assert.equal(await mustRun(['export', '--data', copy]), exported);
    await checkResources(await startDurableServer(t, { files, flags: { '--data': copy } }));
  });
});

test('a watch cannot resume from a rev that history has lost', async (t) => {
  const server = await startDurableServer(t, { flags: { '--keep-history': '100ms' } });
  const { alice } = usersOf(server);
  for (const eggs of range(3)) await alice.put(NEST, { eggs });
  const socket = await OadaSocket.open(t, server, alice);
  await server.until('history to be pruned', async () => (
    (await socket.send('watch', NEST, { headers: { 'x-oada-rev': '1' } })).status === 410
  ));
  const watch = await socket.watch(NEST, 3);
  await alice.put(NEST, {});
  assert.deepEqual(await socket.takeRevs(watch, 1), [4]);
});
