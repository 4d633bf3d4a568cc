// A login lasts only while its password does, and a scoped token only while its user exists.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';

import { root } from '../support/build.js';
import { atEnd } from '../support/cleanup.js';
import { Client } from '../support/client.js';
import { insist, readLatest, startCluster, store } from '../support/cluster.js';
import { OWLS } from '../support/crud.js';
import { freshPath } from '../support/directories.js';
import { OadaSocket } from '../support/oada-socket.js';
import { allowing, BARN, FARM, hookTo, startMock } from '../support/oada-sync.js';
import { Oada, OWN } from '../support/oada.js';
import { restartServer, startDurableServer, startServer } from '../support/server.js';
import { TOKENS } from '../support/tokens.js';
import { reloadUsers, removeUser, setPassword } from '../support/users.js';
import { until } from '../support/wait.js';

const PASSWORD = 'barn owl';
const RELEASE = path.join(root, 'tests/fixtures/release-44b96a5');

async function fileWith(...names) {
  const file = freshPath();
  for (const name of names) await setPassword(file, name, PASSWORD);
  return file;
}

async function logIn(server, username, password = PASSWORD) {
  return (await insist(server, 'POST /auth', { body: { username, password } })).json.token;
}

const statusOf = async (server, token, line = 'GET /bookmarks') => (
  (await insist(server, line, { token })).status
);

const ENDINGS = {
  removed: (file) => removeUser(file, 'carol'),
  'given a new password': (file) => setPassword(file, 'carol', 'tawny owl'),
};

for (const [name, end] of Object.entries(ENDINGS)) {
  test(`a user who is ${name} loses their logins, on every route and stream`, async (t) => {
    const file = await fileWith('carol', 'dave');
    const server = await startServer(t, { flags: { '--users': file } });
    const [token, others] = [await logIn(server, 'carol'), await logIn(server, 'dave')];
    const carol = new Client(server, token); // Its connection has already checked the token.
    atEnd(t, () => carol.disconnect());
    await carol.must('PUT /v1/db');
    const streams = [
      await carol.subscribe('/v1/db/'),
      await carol.subscribe(`/v1/db/?limit=5&access_token=${token}`, { token: null }),
    ];
    const othersStream = await server.client.subscribe('/v1/db/', { token: others });
    const socket = await OadaSocket.open(t, server, { token });
    const watch = await socket.watch('/bookmarks');
    await carol.must('GET /v1/');

    await end(file);
    await reloadUsers(server);
    for (const line of [
      'PUT /v1/db/doc', 'GET /v1/db/', 'GET /bookmarks', `POST /crud/query/${OWLS}`, 'GET /metrics',
      'POST /authorizations', 'DELETE /auth',
    ]) {
      assert.equal((await carol.send(line)).status, 401, line);
    }
    await server.client.must('PUT /v1/db/secret', {}, { token: others });
    await othersStream.take(1);
    for (const stream of streams) {
      await stream.untilClosed();
      assert.deepEqual(stream.events, []);
    }
    assert.equal((await socket.take(watch)).status, 401);
    await socket.expect(401, 'get', '/bookmarks');
  });

  test(`the logins of a user who is ${name} while the server is down are over`, async (t) => {
    const file = await fileWith('carol', 'dave');
    const first = await startDurableServer(t, { flags: { '--users': file } });
    const [token, others] = [await logIn(first, 'carol'), await logIn(first, 'dave')];
    await first.stop();
    await end(file);
    const second = await restartServer(t, first);
    assert.deepEqual([await statusOf(second, token), await statusOf(second, others)], [401, 200]);
  });
}

test('a scoped token outlasts a password but not its user, even if the name returns', async (t) => {
  const file = await fileWith('carol');
  const server = await startDurableServer(t, { flags: { '--users': file } });
  const scoped = await new Oada(server.client, await logIn(server, 'carol')).scoped('all:all');
  const narrower = await scoped.scoped('all:read');
  await setPassword(file, 'carol', 'tawny owl');
  await reloadUsers(server);
  const login = await logIn(server, 'carol', 'tawny owl');
  const statuses = (at) => (
    Promise.all([login, scoped.token, narrower.token].map((token) => statusOf(at, token)))
  );
  assert.deepEqual(await statuses(server), [200, 200, 200]);

  const withCarol = fs.readFileSync(file);
  await removeUser(file, 'carol');
  await reloadUsers(server);
  assert.deepEqual(await statuses(server), [401, 401, 401]);
  assert.equal(await statusOf(server, TOKENS.alice), 200, 'the token file is apart');

  fs.writeFileSync(file, withCarol);
  await reloadUsers(server);
  assert.deepEqual(await statuses(server), [401, 401, 401]);
  assert.equal(await statusOf(server, await logIn(server, 'carol', 'tawny owl')), 200);
  assert.deepEqual(await statuses(await restartServer(t, server)), [401, 401, 401]);
});

test("a removed user's webhook hears no more", async (t) => {
  const [file, mock] = [await fileWith('carol'), await startMock(t)];
  const server = await startServer(t, allowing(mock, { '--users': file }));
  const alice = new Oada(server.client, TOKENS.alice);
  const carol = new Oada(server.client, await logIn(server, 'carol'));
  for (const resource of [FARM, BARN]) await alice.put(resource, {});
  await alice.share(FARM, await carol.get('/users/me/_id'), OWN);
  await hookTo(mock, carol, FARM);
  await hookTo(mock, alice, BARN);
  const heard = (text) => mock.requests.some((request) => request.text.includes(text));
  await alice.put(`${FARM}/name`, 'before');
  await until('the first change', () => heard('before'));

  await removeUser(file, 'carol');
  await reloadUsers(server);
  await alice.put(`${FARM}/name`, 'secret');
  // One thread takes turns among the hooks of a host, so the second shows that a turn has passed.
  for (const text of ['later', 'last']) {
    await alice.put(`${BARN}/name`, text);
    await until("the other user's hook", () => heard(text));
  }
  assert.equal(heard('secret'), false);
});

test('a login that a release stored is bound to the password at the first start', async (t) => {
  const [data, file] = [freshPath(), freshPath()];
  fs.cpSync(path.join(RELEASE, 'passwords'), data, { recursive: true });
  fs.cpSync(path.join(RELEASE, 'users.json'), file);
  const recording = fs.readFileSync(path.join(RELEASE, 'stored-passwords.jsonl'), 'utf8');
  const { token } = recording.trim().split('\n').map((line) => JSON.parse(line))
    .find(({ send }) => send?.startsWith('PUT /v1/'));
  const first = await startServer(t, { flags: { '--data': data, '--users': file } });
  await first.client.must('PUT /v1/db/doc', {}, { token });
  await first.kill();
  await setPassword(file, 'carol', 'tawny owl');
  assert.equal(await statusOf(await restartServer(t, first), token, 'GET /v1/'), 401);
});

test('in a cluster, a login ends on every node', async (t) => {
  const file = await fileWith('carol');
  const flags = { '--users': file };
  const { nodes } = await startCluster(t, { nodes: 2, transport: 'http1', flags });
  const token = await logIn(nodes[1], 'carol');
  await store(nodes[0], '/v1/db');
  const streams = [];
  for (const node of nodes) {
    await readLatest(node, '/v1/db/');
    streams.push(await node.client.subscribe('/v1/db/', { token }));
  }
  await setPassword(file, 'carol', 'tawny owl');
  for (const node of nodes) await reloadUsers(node);
  for (const stream of streams) await stream.untilClosed();
  const fresh = await logIn(nodes[1], 'carol', 'tawny owl');
  for (const node of nodes) {
    assert.deepEqual([await statusOf(node, token), await statusOf(node, fresh)], [401, 200]);
  }
});
