// What a node that lags may answer at once, and what it must catch up for.
import assert from 'node:assert/strict';
import { test } from 'node:test';

import { insist, NO_CACHE, startProxiedCluster, whileSteady } from '../support/cluster.js';
import { Crud, idNumbered } from '../support/crud.js';
import { commit, contentAt, revisionOf } from '../support/history.js';
import { OadaSocket } from '../support/oada-socket.js';
import { Oada, revNumber } from '../support/oada.js';
import { summary } from '../support/sse.js';
import { TOKENS } from '../support/tokens.js';
import { until } from '../support/wait.js';

const atRevision = (revision) => ({ headers: { 'Owl-Revision': revision } });

const CHECKS = {
  async 'a plain read is stale, and one with no-cache is not'({ leader, follower, db }) {
    follower.proxy.lagUntilAsked();
    await commit(leader.client, `PUT ${db}doc`, { n: 1 });
    assert.equal((await follower.client.send(`GET ${db}doc`)).status, 404);
    assert.deepEqual((await follower.client.must(`GET ${db}doc`, '', NO_CACHE)).doc, { n: 1 });
  },

  async 'a read with Owl-Revision waits for it'({ leader, follower, db, start }) {
    follower.proxy.lag();
    const revision = await commit(leader.client, `PUT ${db}doc`, { n: 1 });
    const waiting = insist(follower, `GET ${db}doc`, atRevision(revision));
    assert.deepEqual(await follower.client.must(`GET ${db}`, '', atRevision(start)), []);
    follower.proxy.mend();
    const reply = await waiting;
    assert.deepEqual([reply.status, revisionOf(reply)], [200, revision]);
  },

  async 'a bad Owl-Revision is 400, after 401'({ follower: { client }, db }) {
    const { status, json } = await client.send(`GET ${db}`, atRevision('soon'));
    assert.equal(status, 400);
    assert.match(json, /Owl-Revision/);
    const stranger = await client.send(`GET ${db}`, { ...atRevision('soon'), token: null });
    assert.equal(stranger.status, 401);
  },

  async 'it neither shows a revision nor confirms a write that it lacks'({ follower, db, start }) {
    follower.proxy.lag();
    const [read, write] = await Promise.all([
      follower.client.send(`GET ${db}`, atRevision(start + 1)),
      follower.client.send(`PUT ${db}doc`, { body: {} }),
    ]);
    assert.deepEqual([read.status, read.headers['retry-after']], [503, '1']);
    assert.equal(write.status, 503);
    assert.match(write.json, /unknown/);
  },

  async 'it catches up before it judges a token'({ leader, follower, db }) {
    follower.proxy.lagUntilAsked();
    await follower.client.must(`GET ${db}`, '', { token: await leader.client.login('carol') });
  },

  async 'or a scoped token'({ leader, follower }) {
    follower.proxy.lagUntilAsked();
    const { token } = await new Oada(leader.client, TOKENS.bob).scoped(['all:read']);
    await new Oada(follower.client, token).get('/bookmarks');
  },

  async 'or a version'({ leader, follower, db }) {
    follower.proxy.lagUntilAsked();
    const revision = await commit(leader.client, `PUT ${db}doc`, { n: 1 });
    assert.deepEqual(await contentAt(follower.client, `${db}doc`, revision), { n: 1 });
  },

  async 'or the id of a history record'({ leader, follower, start }) {
    follower.proxy.lagUntilAsked();
    const id = await new Crud(leader.client).create({ _id: idNumbered(start) });
    assert.equal((await new Crud(follower.client).record(id)).action, 'create');
  },

  async 'a subscriber moves to it with no gap or repeat'({ leader, follower, db, start }) {
    const first = await leader.client.subscribe(`${db}?since=${start}`);
    await first.takeOpening();
    follower.proxy.lagUntilAsked();
    await commit(leader.client, `PUT ${db}a`, {});
    const [{ id }] = await first.take(1);
    first.close();
    await commit(leader.client, `PUT ${db}b`, {});
    await commit(leader.client, `DELETE ${db}a`);
    const headers = { 'Last-Event-ID': id };
    const second = await follower.client.subscribe(`${db}?ids=revision`, { headers });
    await commit(leader.client, `PUT ${db}c`, {});
    assert.deepEqual((await second.take(4)).map(summary),
      ['update /b', 'delete /a', 'ready', 'update /c']);
  },

  async 'so does a plain EventSource'({ leader, follower, db }) {
    await commit(follower.client, `PUT ${db}a`, {});
    follower.proxy.lagUntilAsked();
    await commit(leader.client, `PUT ${db}b`, {});
    const [, { id }] = await (await leader.client.subscribe(db)).take(2);
    await commit(leader.client, `DELETE ${db}a`);
    const stream = await follower.client.subscribe(db, { headers: { 'Last-Event-ID': id } });
    assert.deepEqual((await stream.take(2)).map(summary), ['delete /a', 'update /b']);
  },

  async 'a cursor that the cluster never gave gets a reset'({ follower, db, start }) {
    const stream = await follower.client.subscribe(`${db}?since=${start + 1000}`);
    assert.deepEqual((await stream.takeOpening()).map(summary), ['reset', 'ready']);
  },

  async 'an OADA watch moves to it'({ leader, follower }, t) {
    const nest = await new Oada(follower.client, TOKENS.alice).create();
    follower.proxy.lagUntilAsked();
    const alice = new Oada(leader.client, TOKENS.alice);
    const lay = async (eggs) => revNumber((await alice.put(nest, { eggs })).headers['x-oada-rev']);
    const [seen, missed] = [await lay(1), await lay(2)];
    const socket = await OadaSocket.open(t, follower, alice);
    assert.deepEqual(await socket.takeRevs(await socket.watch(nest, seen), 1), [missed]);
  },

  async 'no-cache holds over a WebSocket'({ leader, follower }, t) {
    const alice = new Oada(follower.client, TOKENS.alice);
    const nest = await alice.create({ eggs: 1 });
    follower.proxy.lagUntilAsked();
    await new Oada(leader.client, TOKENS.alice).put(nest, { eggs: 2 });
    const socket = await OadaSocket.open(t, follower, alice);
    assert.equal((await socket.expect(200, 'get', `${nest}/eggs`, NO_CACHE)).data, 2);
  },

  async 'its streams miss nothing that etcd has trimmed meanwhile'(run) {
    const { leader, follower, db, start, etcd } = run;
    const stream = await follower.client.subscribe(`${db}?since=${start}`);
    follower.proxy.lag();
    await commit(leader.client, `PUT ${db}a`, {});
    await commit(leader.client, `DELETE ${db}a`);
    await until('an empty log', async () => (await etcd.count('owldb/log/')) === 0);
    await commit(leader.client, `PUT ${db}b`, {});
    follower.proxy.mend();
    assert.deepEqual((await stream.take(4)).map(summary),
      ['ready', 'update /a', 'delete /a', 'update /b']);
  },
};

test('on a follower that lags', async (t) => {
  const cluster = await startProxiedCluster(t);
  const [etcd] = cluster.etcd;
  for (const [title, check] of Object.entries(CHECKS)) {
    await t.test(title, (step) => whileSteady(cluster, async ([leader, follower], name) => {
      const db = `/v1/${name}/`;
      const start = await commit(follower.client, `PUT ${db}`);
      await check({ leader, follower, db, start, etcd }, step);
    }));
  }
});
