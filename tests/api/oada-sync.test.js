// `_remote_syncs` and `_syncs`, between real servers and to a mock, all on loopback.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import http from 'node:http';
import { text as readText } from 'node:stream/consumers';
import { test } from 'node:test';
import { isDeepStrictEqual } from 'node:util';

import { range } from '../support/counts.js';
import { freshPath } from '../support/directories.js';
import { link, Oada, OWN, READ, versioned } from '../support/oada.js';
import { freePort } from '../support/ports.js';
import { mustRun, restartServer, startDurableServer, startServer } from '../support/server.js';
import { TOKENS } from '../support/tokens.js';
import { CLEAR_TRANSPORT } from '../support/transports.js';
import { until } from '../support/wait.js';

const [FARM, BARN, FIELD, PHOTO] = ['farm', 'barn', 'field', 'photo']
  .map((name) => `/resources/${name}`);
const COPY = '/bookmarks/copy';
const DISCOVERY = '/.well-known/oada-configuration';
const SECRET = 'never-shown';
// A sync trusts only the system's certificates.
const TARGET = { transport: CLEAR_TRANSPORT };

const hostOf = ({ port }) => `127.0.0.1:${port}`;
const originOf = (server) => `http://${hostOf(server)}`;
const allowing = (server, flags) => ({ flags: { '--sync-allow': hostOf(server), ...flags } });
const aliceAt = ({ client }) => new Oada(client, TOKENS.alice);
const bobAt = ({ client }) => new Oada(client, TOKENS.bob);

/** Returns the path of the entry. */
const syncTo = (server, user, path, entry) => user.post(`${path}/_meta/_remote_syncs`, {
  domain: originOf(server), url: COPY, token: TOKENS.bob, ...entry,
});
const hookTo = (server, user, path, entry) => user.post(`${path}/_meta/_syncs`, {
  type: 'push', url: `${originOf(server)}/hook`, ...entry,
});

/** Waits until a path has this value; or nothing, if none is given. */
function arrival(user, path, expected) {
  let reply;
  return until(() => `${path} to be ${JSON.stringify(expected)}, not ${reply.text}`, async () => {
    reply = await user.send(`GET ${path}`);
    if (expected === undefined) return reply.status === 404;
    return reply.status === 200 && isDeepStrictEqual(reply.json, expected);
  });
}

let marks = 0;

/** Changes are pushed in order, so once this one has come, no earlier one is still to come. */
async function flush(from, to, [path, copy] = [FARM, COPY]) {
  const mark = ++marks;
  await from.put(`${path}/mark`, mark);
  await arrival(to, `${copy}/mark`, mark);
}

/** Alice syncs her farm, with its barn, to Bob's bookmarks on another server. */
async function startSync(t, start = startServer) {
  const target = await start(t, TARGET);
  const source = await start(t, allowing(target));
  const [alice, bob] = [aliceAt(source), bobAt(target)];
  await alice.put(BARN, { owls: 1, mice: 9 });
  await alice.put(FARM, { barn: versioned(BARN) });
  const entry = await syncTo(target, alice, FARM);
  await flush(alice, bob);
  return { source, target, alice, bob, entry };
}

/** Records its `requests`. `answer` gives `{ status, headers, body }`, or null to keep silent. */
async function startMock(t, answer = () => ({})) {
  const requests = [];
  const server = http.createServer(async (incoming, response) => {
    const { method, url, headers } = incoming;
    const request = { line: `${method} ${url}`, headers, text: await readText(incoming) };
    requests.push(request);
    const reply = answer(request);
    if (reply) response.writeHead(reply.status ?? 200, reply.headers).end(reply.body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.after(() => {
    server.close();
    server.closeAllConnections();
  });
  const received = (count) => until(`${count} requests`, () => requests.length >= count);
  return { port: /** @type {any} */ (server.address()).port, requests, received };
}

test('the first copy has every descendant, under ids of the remote', async (t) => {
  const target = await startServer(t, TARGET);
  const source = await startServer(t, allowing(target));
  const [alice, bob] = [aliceAt(source), bobAt(target)];
  const [bytes, type] = [Buffer.from(range(256)), 'application/vnd.farm.1+json'];
  await alice.put(PHOTO, bytes, { type: 'image/png' });
  await alice.put(BARN, { owls: 2, farm: versioned(FARM), photos: [link(PHOTO)] });
  await alice.put(FARM, { 'a b/é': { barn: versioned(BARN) }, field: link(FIELD) }, { type });
  await alice.put(`${FARM}/_meta/notes`, 'private');
  await syncTo(target, alice, FARM, { token: `Bearer ${TOKENS.bob}` });
  await flush(alice, bob);

  const barn = `${COPY}/a%20b~1%C3%A9/barn`;
  const [farmCopy, barnCopy] = [await bob.get(COPY), await bob.get(barn)];
  assert.equal(farmCopy._type, type);
  assert.deepEqual(farmCopy['a b/é'].barn, { _id: barnCopy._id, _rev: barnCopy._rev });
  assert.deepEqual([barnCopy.owls, barnCopy.farm._id], [2, farmCopy._id]);
  assert.deepEqual(Object.keys(barnCopy.photos[0]), ['_id']);
  const photo = await bob.expect(200, `GET ${barn}/photos/0`);
  assert.deepEqual([photo.headers['content-type'], photo.bytes], ['image/png', bytes]);
  for (const path of [FARM, BARN, PHOTO, `${COPY}/field`, `${COPY}/_meta/notes`]) {
    await bob.expect(404, `GET ${path}`);
  }

  await alice.put(PHOTO, Buffer.of(7), { type: 'image/gif' });
  await alice.put(FIELD, { crop: 'oats' });
  await arrival(bob, `${COPY}/field/crop`, 'oats');
  assert.deepEqual((await bob.expect(200, `GET ${barn}/photos/0`)).bytes, Buffer.of(7));
});

test('changes and deletes follow', async (t) => {
  const { source, alice, bob } = await startSync(t);
  const barnCopy = `/${await bob.get(`${COPY}/barn/_id`)}`;
  const barnIsCopied = async () => {
    await flush(alice, bob);
    assert.deepEqual(await bob.content(barnCopy), await alice.content(BARN));
  };

  await alice.put(BARN, { owls: 2, loft: { hay: 1, straw: null, '': 3, '..': 4 } });
  await alice.delete(`${BARN}/mice`);
  await barnIsCopied();
  await alice.put(`${BARN}/loft?mode=replace`, { hay: [1], '': 3, '..': 4 });
  await barnIsCopied();
  await alice.put(`${BARN}/loft?mode=replace`, {});
  await barnIsCopied();

  // An object takes the link's place, and the barn is out of reach until it is linked again.
  const before = await bob.content(barnCopy);
  await alice.put(`${FARM}?mode=replace`, { barn: { sold: true } });
  await alice.put(`${BARN}?mode=replace`, { bats: 5 });
  await flush(alice, bob);
  assert.deepEqual(await bob.get(`${COPY}/barn`), { sold: true });
  assert.deepEqual(await bob.content(barnCopy), before);
  await alice.put(FIELD, { crop: 'rye', barn: link(BARN) });
  await alice.put(`${FARM}/field`, link(FIELD));
  await barnIsCopied();
  assert.equal(await bob.get(`${COPY}/field/crop`), 'rye');

  await alice.delete(BARN);
  await alice.delete(`${FIELD}/barn`);
  await arrival(bob, barnCopy);
  await alice.delete(FARM);
  await arrival(bob, COPY);
  assert.deepEqual(source.logged('sync_refused'), []);
});

test('a sync that has ended leaves no rows', async (t) => {
  const { source, target, alice, bob, entry } = await startSync(t, startDurableServer);
  const rows = async () => {
    const exported = await mustRun(['export', '--data', source.data]);
    return [...new Set(exported.match(/oada:(syncs|mirrors)/g))].sort();
  };
  assert.deepEqual(await rows(), ['oada:mirrors', 'oada:syncs']);
  await syncTo(target, alice, BARN, { url: '/resources/other' });
  await alice.delete(entry);
  await flush(alice, bob, [BARN, '/resources/other']);
  await bob.expect(404, `GET ${COPY}/barn/mark`);
  await alice.delete(BARN);
  await until('the rows to go', async () => (await rows()).length === 0);
});

test('a sync resumes after an outage and a restart of either side', async (t) => {
  const { source, target, alice } = await startSync(t, startDurableServer);
  await target.stop();
  await alice.put(`${BARN}/owls`, 2);
  await source.until('the outage', () => source.logged('sync_failed').length > 0);
  const bob = bobAt(await restartServer(t, target));
  await arrival(bob, `${COPY}/barn/owls`, 2);
  await source.until('the recovery', () => source.logged('sync_recovered').length > 0);
  assert.equal(source.logged('sync_failed').length, 1);

  // With the host off the list nothing is sent, and nothing is forgotten.
  await source.kill();
  const barred = await restartServer(t, source, { '--sync-allow': null });
  await aliceAt(barred).delete(`${BARN}/mice`);
  await bob.put(`${COPY}/barn/own`, true);
  await flush(aliceAt(await restartServer(t, barred, allowing(target).flags)), bob);
  assert.deepEqual(await bob.content(`${COPY}/barn`), { owls: 2, own: true });
});

test('a remote that has lost its copy gets all of it again', async (t) => {
  const { target, alice } = await startSync(t);
  const bob = bobAt(await restartServer(t, target));
  await flush(alice, bob);
  assert.deepEqual(await bob.content(`${COPY}/barn`), { owls: 1, mice: 9 });
});

test('an imported sync copies afresh, with deletes', async (t) => {
  const { source, target, bob } = await startSync(t, startDurableServer);
  const barred = await restartServer(t, source, { '--sync-allow': null });
  await aliceAt(barred).delete(`${BARN}/mice`);
  await barred.stop();
  const data = freshPath();
  await mustRun(['import', '--data', data, '-s', 'schema.json', '-'], {
    input: await mustRun(['export', '--data', source.data]),
  });
  await flush(aliceAt(await startServer(t, allowing(target, { '--data': data }))), bob);
  assert.deepEqual(await bob.content(`${COPY}/barn`), { owls: 1 });
});

test('a change that is refused for good is passed over', async (t) => {
  const target = await startServer(t, { ...TARGET, flags: { '--max-body': 4096 } });
  const source = await startServer(t, allowing(target));
  const [alice, bob] = [aliceAt(source), bobAt(target)];
  await alice.put(FARM, {});
  await syncTo(target, alice, FARM);
  await flush(alice, bob);
  await alice.put(`${FARM}/long`, 'x'.repeat(5000));
  await flush(alice, bob);
  await source.until('a warning', () => source.logged('sync_refused')[0]?.status === 413);
});

test('two servers that sync to each other settle', async (t) => {
  const port = await freePort();
  const east = await startServer(t, { ...TARGET, ...allowing({ port }) });
  const west = await startServer(t, { ...TARGET, ...allowing(east, { '-p': port }) });
  const [alice, bob] = [aliceAt(east), bobAt(west)];
  await alice.put(BARN, { farm: versioned(FARM) });
  await alice.put(FARM, { barn: versioned(BARN) });
  await syncTo(west, alice, FARM);
  await flush(alice, bob);
  await syncTo(east, bob, COPY, { url: FARM, token: TOKENS.alice });
  const flushBoth = async () => {
    await flush(bob, alice, [`${COPY}/barn`, BARN]);
    await flush(alice, bob);
  };
  await flushBoth();

  await Promise.all([[alice, FARM, 'east'], [bob, COPY, 'west']].map(async ([user, root, side]) => {
    await user.put(`${root}/${side}`, { n: 0 }, { headers: { 'X-OADA-Ensure-Link': 'versioned' } });
    for (const n of range(10)) {
      await user.put(`${root}/${side}/n`, n);
      await user.put(`${root}/barn/${side}`, n);
    }
  }));
  await flushBoth();
  await alice.put(`${FARM}/west/seen`, true);
  await bob.put(`${COPY}/east/seen`, true);
  await flushBoth();
  await flushBoth();

  for (const [user, root] of [[alice, FARM], [bob, COPY]]) {
    for (const side of ['east', 'west']) {
      assert.deepEqual(await user.content(`${root}/${side}`), { n: 9, seen: true });
      assert.equal(await user.get(`${root}/barn/${side}`), 9);
    }
    assert.deepEqual(await user.get('/resources?mode=unlinked'), {});
  }
  // Each of four more writes raises each root once, and nothing else does.
  const revs = () => Promise.all([alice.rev(FARM), bob.rev(COPY)]);
  const before = await revs();
  await flushBoth();
  await flushBoth();
  assert.deepEqual(await revs(), before.map((rev) => rev + 4));
});

test('data stops when a right ends, and catches up when it is back', async (t) => {
  const { source, target, alice, bob } = await startSync(t);
  const carol = await Oada.login(source.client, 'carol');
  const aliceId = await alice.get('/users/me/_id');
  await carol.put(FIELD, { crop: 'oats' });
  await carol.share(FIELD, aliceId, READ);
  await alice.put(`${FARM}/field`, versioned(FIELD));
  await arrival(bob, `${COPY}/field/crop`, 'oats');
  await carol.unshare(FIELD, aliceId);
  await carol.put(`${FIELD}/crop`, 'rye');
  await flush(alice, bob);
  assert.equal(await bob.get(`${COPY}/field/crop`), 'oats');
  await carol.share(FIELD, aliceId, READ);
  await arrival(bob, `${COPY}/field/crop`, 'rye');

  // To go on reading is not enough for whoever registered it.
  await alice.share(BARN, carol.id, OWN);
  await syncTo(target, carol, BARN, { url: '/bookmarks/carols' });
  await arrival(bob, '/bookmarks/carols/owls', 1);
  await alice.share(BARN, carol.id, READ);
  await alice.put(`${BARN}/owls`, 2);
  await flush(alice, bob);
  await flush(alice, bob);
  assert.equal(await bob.get('/bookmarks/carols/owls'), 1);
  await alice.share(BARN, carol.id, OWN);
  await arrival(bob, '/bookmarks/carols/owls', 2);
});

test('a sync needs --sync-allow, and cannot poll', async (t) => {
  const mock = await startMock(t);
  const alice = aliceAt(await startServer(t));
  const url = originOf(mock);
  await alice.put(FARM, {});
  const refusals = [
    [403, /--sync-allow/, '_remote_syncs', { domain: url, url: COPY, token: SECRET }],
    [403, /--sync-allow/, '_syncs', { type: 'push', url }],
    [400, /Polling/, '_syncs', { type: 'poll', url, interval: 60 }],
  ];
  for (const [status, message, list, entry] of refusals) {
    const { json } = await alice.expect(status, `POST ${FARM}/_meta/${list}`, entry);
    assert.match(json.message, message);
  }
});

test('a sync reaches only the allowed host, and shows its secret to nobody else', async (whole) => {
  const bystander = await startMock(whole);
  const elsewhere = originOf(bystander);
  const cases = {
    'a redirect': [/307/, () => ({ status: 307, headers: { Location: elsewhere } })],
    'a base that is not allowed': [
      /--sync-allow/,
      ({ line }) => (line === `GET ${DISCOVERY}`
        ? { body: JSON.stringify({ oada_base_uri: elsewhere }) }
        : { status: 500 }),
    ],
  };
  for (const [name, [cause, answer]] of Object.entries(cases)) {
    await whole.test(name, async (t) => {
      const mock = await startMock(t, answer);
      const source = await startServer(t, {
        ...allowing(mock, { '--log-level': 'debug' }),
        env: { http_proxy: elsewhere, ALL_PROXY: elsewhere, no_proxy: '', NO_PROXY: '' },
      });
      const alice = aliceAt(source);
      await alice.put(FARM, {});
      await syncTo(mock, alice, FARM, { token: SECRET });
      await source.until('a failure', () => source.logged('sync_failed').length === 1);
      assert.match(source.logged('sync_failed')[0].cause, cause);
      await hookTo(mock, alice, FARM, { headers: { 'X-Key': SECRET } });
      await hookTo(mock, alice, FARM, { url: `${originOf(mock)}/hook?key=in-the-query` });
      await alice.put(`${FARM}/owls`, 1);
      await source.until('more failures', () => source.logged('sync_failed').length === 3);

      const revs = Object.keys(await alice.get(`${FARM}/_meta/_changes`));
      const paths = ['', ...revs.map((rev) => `/_changes/${rev}`)];
      const replies = await Promise.all(paths.map((path) => alice.get(`${FARM}/_meta${path}`)));
      const shown = [replies, source.lines, mock.requests.map(({ text }) => text)];
      assert.ok(!JSON.stringify(shown).includes(SECRET));
      assert.doesNotMatch(source.lines.join(), /in-the-query/);
      assert.equal(mock.requests[0].headers.authorization, undefined);
      assert.deepEqual(bystander.requests, []);
    });
  }
});

test('a host that keeps silent delays neither another host nor a stop', async (t) => {
  const [silent, lively] = [await startMock(t, () => null), await startMock(t)];
  const source = await startServer(t, {
    flags: { '--config': 'config.json' },
    files: { 'config.json': { 'sync-allow': [hostOf(silent), hostOf(lively)] } },
  });
  const alice = aliceAt(source);
  await alice.put(FARM, {});
  await syncTo(silent, alice, FARM);
  await silent.received(1);
  await hookTo(lively, alice, FARM);
  await alice.put(`${FARM}/owls`, 1);
  await lively.received(1);
  assert.deepEqual(source.logged('sync_failed'), []);
  await source.stop();
});

test('a webhook hears of each rev in order, through failures and a restart', async (t) => {
  let status = 200;
  const heard = [];
  const mock = await startMock(t, ({ text }) => {
    if (status === 200) heard.push(JSON.parse(text));
    return { status, body: 'x'.repeat(100_000) };
  });
  const source = await startDurableServer(t, allowing(mock));
  const alice = aliceAt(source);
  await alice.put(BARN, {});
  await alice.put(FARM, { barn: versioned(BARN) });
  await hookTo(mock, alice, FARM, { headers: { 'X-Key': SECRET, 'Content-Length': '1' } });
  const first = await alice.rev(FARM) + 1;
  await alice.put(`${BARN}/owls`, 1);
  await mock.received(1);
  const [{ line, headers }] = mock.requests;
  assert.deepEqual([line, headers['x-key']], ['POST /hook', SECRET]);
  assert.equal(heard[0].resourceId, FARM.slice(1));
  assert.deepEqual(heard[0].change.map(({ path, body }) => [path, body.owls]), [
    ['', undefined], ['/barn', 1],
  ]);

  status = 503;
  await alice.put(`${FARM}/name`, 'Oak');
  await alice.delete(`${FARM}/name`);
  await mock.received(3);
  await source.stop();
  status = 200;
  await aliceAt(await restartServer(t, source)).delete(FARM);
  await until('the deletion', () => heard.at(-1).change[0].body === null);
  assert.deepEqual(heard.map(({ change: [{ type, body }] }) => [type, body?._rev]), [
    ['merge', first], ['merge', first + 1], ['delete', first + 2], ['delete', undefined],
  ]);
});

test('with oada-put a webhook replays the change', async (t) => {
  const mock = await startMock(t);
  const alice = aliceAt(await startServer(t, allowing(mock)));
  await alice.put(BARN, {});
  await alice.put(FARM, { barn: versioned(BARN) });
  await hookTo(mock, alice, FARM, { 'oada-put': true, url: `${originOf(mock)}/farm?v=1` });
  await alice.put(`${FARM}/_meta/notes`, 'private');
  await alice.put(`${FARM}/name`, 'Oak');
  await alice.put(`${BARN}/owls`, 1);
  await alice.delete(`${BARN}/owls`);
  await alice.put(BARN, Buffer.from('hoot'), { type: 'text/plain' });
  await alice.delete(FARM);
  await mock.received(5);
  assert.deepEqual(mock.requests.map(({ line, text }) => [line, text]), [
    ['PUT /farm?v=1', '{"name":"Oak"}'],
    ['PUT /farm/barn?v=1', '{"owls":1}'],
    ['DELETE /farm/barn/owls?v=1', ''],
    ['PUT /farm/barn?v=1', 'hoot'],
    ['DELETE /farm?v=1', ''],
  ]);
});
