// Requests and watches on OADA's WebSocket.
import assert from 'node:assert/strict';
import { test } from 'node:test';

import { inParallel, KiB, range } from '../support/counts.js';
import { link, Oada, versioned } from '../support/oada.js';
import { OadaSocket } from '../support/oada-socket.js';
import { assertHas, oadaTables } from '../support/oada-table.js';
import { startServer } from '../support/server.js';
import { until } from '../support/wait.js';

const MAX_BODY = 64 * KiB;

/** A step that also gets alice's `socket`, and the `path` of a new, empty resource of hers. */
const connected = (check) => async (context) => {
  const { alice, server, t } = context;
  const socket = await OadaSocket.open(t, server, alice);
  await check({ ...context, socket, path: await alice.create() });
};

const merge = (resource, path, body) => ({ resource, path, type: 'merge', body });

const untilWatchers = (server, count) => (
  server.untilMetrics(({ subscription }) => subscription.watchers === count)
);

const REQUESTS = [
  ['each method answers as over HTTP, with integer revs', connected(async ({ socket, path }) => {
    assertHas(await socket.expect(201, 'put', `${path}/eggs`, { data: 5 }), {
      headers: {
        'content-location': `${path}/eggs`,
        'x-oada-rev': '2',
        etag: `"${path.replace('/resources/', '')}/2"`,
      },
    });
    const { headers } = await socket.expect(201, 'post', `${path}/log`, { data: versioned(path) });
    const key = headers['content-location'].replace(`${path}/log/`, '');
    assertHas((await socket.expect(200, 'get', path)).data, {
      _id: path.slice(1), _rev: 3, _meta: { _rev: 3 }, eggs: 5, log: { [key]: link(path) },
    });
    assert.equal((await socket.expect(200, 'get', `${path}/eggs`)).data, 5);
    assert.equal((await socket.expect(200, 'head', path)).data, undefined);
    await socket.expect(204, 'delete', `${path}/eggs`);
    await socket.expect(404, 'head', `${path}/eggs`);
    assert.ok((await socket.expect(404, 'get', `${path}/eggs`)).data);
    await socket.expect(204, 'ping', '');
  })],
  ['conditions and queries apply', connected(async ({ alice, socket, path }) => {
    await socket.expect(412, 'put', path, { data: {}, headers: { 'if-match': '"other/1"' } });
    await socket.expect(201, 'put', path, { data: { old: 1 } });
    await socket.expect(201, 'put', `${path}?mode=replace`, { data: { 'a b': null } });
    assert.deepEqual(await alice.content(path), { 'a b': null });
  })],
  ['each request has its own token', connected(async ({ bob, socket, path }) => {
    await socket.expect(403, 'get', path, { token: bob.token });
    await socket.expect(401, 'get', path, { token: 'wrong' });
    await socket.expect(401, 'watch', path, { token: null });
    await socket.expect(200, 'get', path);
  })],
  ['bytes and /v1 are out of reach', connected(async ({ alice, socket }) => {
    await socket.expect(400, 'get', await alice.create(Buffer.of(255), { type: 'image/png' }));
    await socket.expect(404, 'get', '/v1/');
  })],
  ['many requests at once all get replies', connected(async ({ alice, socket, path }) => {
    await inParallel(50, (data) => socket.expect(201, 'put', `${path}/${data}`, { data }));
    assert.deepEqual(await alice.content(path), { ...range(50) });
  })],
  ['a malformed message is 400, and the socket stays open', connected(async (context) => {
    const { alice, socket, path } = context;
    const headers = { authorization: `Bearer ${alice.token}` };
    const good = { requestId: 'bad', method: 'get', path, headers };
    const NAMELESS = ['', '{"requestId":', '[]', 'null', '['.repeat(10_000),
      JSON.stringify({ ...good, requestId: undefined })];
    const NAMED = [{ method: undefined }, { method: 'fly' }, { method: 5 }, { path: undefined },
      { path: 5 }, { headers: 'none' }, { method: 'put' },
      { method: 'watch', headers: { ...headers, 'x-oada-rev': 'soon' } }];
    const ROWS = [
      ...NAMELESS.map((text) => [text, {}]),
      ...NAMED.map((flaw) => [JSON.stringify({ ...good, ...flaw }), { requestId: 'bad' }]),
    ];
    for (const [text, expected] of ROWS) {
      socket.ws.send(text);
      const error = { ...expected, status: 400, data: { code: '400', message: /\w/ } };
      assertHas(await socket.take(), error, text.slice(0, 200));
    }
    await socket.expect(200, 'get', path);
  })],
  ['a message far past --max-body closes the socket', connected(async ({ socket }) => {
    socket.ws.send('x'.repeat(8 * MAX_BODY));
    await socket.untilClosed();
  })],
];

const CHANGES = [
  ['are a merge, a removed key, and a removed resource', connected(async (context) => {
    const { alice, socket, path } = context;
    const watch = await socket.watch(path);
    await alice.put(`${path}/nest/eggs`, 2);
    await alice.delete(`${path}/nest/eggs`);
    await alice.delete(path);
    const removal = (body) => [{ resource: path, path: '', type: 'delete', body }];
    assert.deepEqual(await socket.takeChange(watch), [
      merge(path, '', { nest: { eggs: 2 }, _rev: 2 }),
    ]);
    assert.deepEqual(await socket.takeChange(watch), removal({ nest: { eggs: null }, _rev: 3 }));
    assert.deepEqual(await socket.takeChange(watch), removal(null));
  })],
  ['name each descendant, shallowest first', connected(async ({ alice, socket, path }) => {
    const middle = await alice.create({ 'é b/c': versioned(path) });
    const top = await alice.create({ deep: { middle: versioned(middle) } });
    const watch = await socket.watch(top);
    await alice.put(path, { eggs: 2 });
    assert.deepEqual(await socket.takeChange(watch), [
      merge(top, '', { deep: { middle: { _rev: 2 } }, _rev: 2 }),
      merge(middle, '/deep/middle', { 'é b/c': { _rev: 2 }, _rev: 2 }),
      merge(path, '/deep/middle/%C3%A9%20b~1c', { eggs: 2, _rev: 2 }),
    ]);
  })],
  ['come once a rev from a diamond in a cycle', connected(async ({ alice, socket, path }) => {
    const sides = await inParallel(2, () => alice.create({ bottom: versioned(path) }));
    const top = await alice.create({ ...sides.map(versioned) });
    const watch = await socket.watch(top);
    await alice.put(path, { top: versioned(top) });
    await alice.put(path, { eggs: 2 });
    await alice.put(top, {});
    assert.deepEqual(await socket.takeRevs(watch, 3), [2, 3, 4]);
  })],
  ['are of the resource that the path reaches', connected(async ({ alice, socket, path }) => {
    await alice.put(path, { nest: {} });
    await alice.put('/bookmarks/kid', link(path));
    const watch = await socket.watch('/bookmarks/kid/nest');
    await alice.put('/bookmarks/other', 1);
    await alice.put(`${path}/nest/eggs`, 2);
    assert.deepEqual(await socket.takeChange(watch), [
      merge(path, '', { nest: { eggs: 2 }, _rev: 3 }),
    ]);
  })],
  ['wait for the pong that follows the reply', connected(async (context) => {
    const { alice, server, t, socket, path } = context;
    const slow = await OadaSocket.open(t, server, alice, { autoPong: false });
    await alice.put(path, {});
    const watch = await slow.watch(path, 1);
    await until('a ping frame', () => slow.pings.length > 0);

    const witness = await socket.watch(path);
    await alice.put(path, {});
    await socket.takeChange(witness);
    await slow.expect(204, 'ping', '');
    assert.deepEqual(slow.unread, []);

    slow.ws.pong(slow.pings[0]);
    assert.deepEqual(await slow.takeRevs(watch, 2), [2, 3]);
  })],
];

const WATCHES = [
  ['each form runs its method, answers 200, and watches', connected(async ({ alice, socket }) => {
    const FORMS = [
      ['head-watch', '', undefined, { nest: { eggs: 2 } }],
      ['get-watch', '', undefined, { nest: { eggs: 2 } }],
      ['put-watch', '/nest', { eggs: 3 }, { nest: { eggs: 3 } }],
      ['post-watch', '/log', 1, { log: {} }],
      ['delete-watch', '/nest/eggs', undefined, { nest: { eggs: undefined } }],
    ];
    for (const [method, rest, data, after] of FORMS) {
      const path = await alice.create({ nest: { eggs: 2 } });
      const reply = await socket.expect(200, method, path + rest, { data });
      if (method === 'get-watch') assertHas(reply.data, after);
      assertHas(await alice.get(path), after, method);
      await alice.put(path, { isNext: true });
      assert.equal((await socket.takeChange(reply.requestId))[0].body.isNext, true, method);
    }
  })],
  ['what is missing cannot be watched', connected(async ({ socket, path }) => {
    await socket.expect(404, 'watch', `${path}-none`);
    await socket.expect(404, 'watch', `${path}/none`);
  })],
  ['a resumed watch gets what a live one got', connected(async ({ alice, socket, path }) => {
    const parent = await alice.create({ kid: versioned(path) });
    const live = await socket.watch(parent);
    await alice.put(parent, { eggs: 2 });
    await alice.put(path, { chicks: 1 });
    await alice.delete(`${parent}/eggs`);
    const resumed = [await socket.watch(parent, 1), await socket.watch(parent, '1-abc')];
    const current = await socket.watch(parent, 4);
    await alice.put(parent, {});
    for (const rev of [2, 3, 4, 5]) {
      const change = await socket.takeChange(live);
      assert.equal(change[0].body._rev, rev);
      for (const watch of resumed) assert.deepEqual(await socket.takeChange(watch), change);
    }
    assert.deepEqual(await socket.takeRevs(current, 1), [5]);
  })],
  ['resuming amid writes skips and repeats nothing', connected(async ({ alice, socket, path }) => {
    const watches = [];
    await inParallel(4, async () => {
      for (const eggs of range(10)) {
        await alice.put(path, { eggs });
        if (eggs % 4 === 0) watches.push(socket.watch(path, 1));
      }
    });
    for (const watch of await Promise.all(watches)) {
      assert.deepEqual(await socket.takeRevs(watch, 40), range(42).slice(2));
    }
  })],
  ['unwatch ends one watch, known or not', connected(async ({ alice, socket, path }) => {
    const [ended, kept] = [await socket.watch(path), await socket.watch(path)];
    await socket.unwatch(ended);
    await socket.unwatch('unknown');
    await alice.put(path, {});
    await alice.put(path, {});
    assert.deepEqual(await socket.takeRevs(kept, 2), [2, 3]);
    assert.deepEqual(socket.unread, []);
  })],
  ['a watch ends with its token', connected(async ({ alice, server, t, socket, path }) => {
    const login = await Oada.login(server.client, alice.username);
    const app = await alice.scoped('all:read');
    const ending = await Promise.all([login, app].map(async (user) => {
      const own = await OadaSocket.open(t, server, user);
      return [own, await own.watch(path)];
    }));
    const kept = await socket.watch(path);
    await server.client.must('DELETE /auth', '', { token: login.token });
    await alice.delete(app.entry);
    await alice.put(path, {});
    await alice.put(path, {});
    assert.deepEqual(await socket.takeRevs(kept, 2), [2, 3]);
    for (const [own, watch] of ending) {
      assert.equal((await own.take(watch)).status, 401);
      await own.expect(401, 'get', path);
      assert.deepEqual(own.unread, []);
    }
  })],
  ['no watcher outlasts its watch or its socket', connected(async (context) => {
    const { alice, server, t, socket, path } = context;
    await untilWatchers(server, 0);
    const closed = await OadaSocket.open(t, server, alice);
    const cut = await OadaSocket.open(t, server, alice, { autoPong: false });
    const [watch] = await Promise.all([socket, closed, cut].map((each) => each.watch(path)));
    await untilWatchers(server, 3);
    await socket.unwatch(watch);
    closed.ws.close();
    cut.ws.terminate();
    await server.untilMetrics(({ subscription }) => (
      subscription.watchers === 0 && subscription.alive === 0
    ));
  })],
];

oadaTables('a WebSocket', { requests: REQUESTS, changes: CHANGES, watches: WATCHES }, {
  flags: { '--max-body': MAX_BODY },
});

test('shutdown closes open sockets, even one that does not read', async (t) => {
  const server = await startServer(t);
  const alice = await Oada.login(server.client, 'alice');
  const [idle, watching, deaf] = await inParallel(3, () => OadaSocket.open(t, server, alice));
  await Promise.all([watching, deaf].map((socket) => socket.watch('/bookmarks')));
  deaf.ws.pause();
  await server.stop();
  await Promise.all([idle, watching].map((socket) => socket.untilClosed()));
});
