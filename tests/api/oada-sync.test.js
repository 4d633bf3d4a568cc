// `_remote_syncs`, between real servers on loopback.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { isDeepStrictEqual } from 'node:util';

import { range } from '../support/counts.js';
import { freshPath } from '../support/directories.js';
import { aliceAt, allowing, BARN, COPY, FARM, FIELD, PHOTO, syncTo } from '../support/oada-sync.js';
import { link, Oada, OWN, READ, versioned } from '../support/oada.js';
import { freePort } from '../support/ports.js';
import { mustRun, restartServer, startDurableServer, startServer } from '../support/server.js';
import { TOKENS } from '../support/tokens.js';
import { CLEAR_TRANSPORT } from '../support/transports.js';
import { until } from '../support/wait.js';

// A sync trusts only the system's certificates.
const TARGET = { transport: CLEAR_TRANSPORT };

const bobAt = ({ client }) => new Oada(client, TOKENS.bob);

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

test('what was done before an unlink arrives, however far the sync lags', async (t) => {
  const { source, target, alice, bob } = await startSync(t, startDurableServer);
  await alice.put(FIELD, { crop: 'rye' });
  await alice.put(`${BARN}/field`, link(FIELD));
  await flush(alice, bob);
  const barnCopy = `/${await bob.get(`${COPY}/barn/_id`)}`;
  const fieldCopy = `/${await bob.get(`${COPY}/barn/field/_id`)}`;

  const barred = await restartServer(t, source, { '--sync-allow': null });
  const unheard = aliceAt(barred);
  await unheard.put(`${BARN}/owls`, 2);
  await unheard.delete(FIELD);
  // More history than a sync takes in one step.
  for (const n of range(4)) await unheard.put(PHOTO, { filler: String(n).repeat(2 ** 20) });
  await unheard.delete(`${FARM}/barn`);
  await unheard.put(`${BARN}/mice`, 0);
  await flush(aliceAt(await restartServer(t, barred, allowing(target).flags)), bob);

  const { owls, mice } = await bob.content(barnCopy);
  assert.deepEqual({ owls, mice }, { owls: 2, mice: 9 });
  await bob.expect(404, `GET ${fieldCopy}`);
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
