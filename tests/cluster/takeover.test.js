// A leader that dies, or is cut off, and an etcd that loses its quorum.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import http from 'node:http';
import { text as readText } from 'node:stream/consumers';
import { test } from 'node:test';

import { atEnd } from '../support/cleanup.js';
import {
  insist, namesIn, NO_CACHE, readLatest, roleOf, startCluster, startProxiedCluster, store, untilLed,
  whileSteady,
} from '../support/cluster.js';
import { Oada } from '../support/oada.js';
import { restartServer } from '../support/server.js';
import { summary } from '../support/sse.js';
import { TOKENS } from '../support/tokens.js';
import { until } from '../support/wait.js';

const others = (nodes, one) => nodes.filter((node) => node !== one);

function assertRefused({ status, headers, text }) {
  assert.deepEqual([status, headers['retry-after']], [503, '1'], text);
  assert.doesNotMatch(text, /unknown/);
}

function assertUnknown({ status, text }) {
  assert.equal(status, 503, text);
  assert.match(text, /unknown/);
}

/**
 * Posts a document through the leader or a follower, until an append reaches a proxy. Returns that
 * `call`, held back, with the `leader` that made it and the `reply` to come.
 */
async function postAndHold(nodes, db, role) {
  let held;
  for (const node of nodes) {
    node.proxy.on.append = (call) => (held ??= { call, leader: node });
  }
  for (;;) {
    const [leader, follower] = await untilLed(nodes);
    const asked = role === 'leader' ? leader : follower;
    let isAnswered = false;
    const reply = asked.client.send(`POST ${db}`, { body: {} }).finally(() => (isAnswered = true));
    await until('an append', () => held || isAnswered);
    if (!held) continue;
    for (const { proxy } of others(nodes, held.leader)) proxy.mend();
    return { ...held, reply };
  }
}

test('another node takes over from one that is killed, which then follows', async (t) => {
  const { nodes } = await startCluster(t);
  const start = await store(nodes[1], '/v1/db');
  const { json: { token } } = await insist(nodes[0], 'POST /auth', { body: { username: 'carol' } });
  await store(nodes[0], '/v1/db/before', {});
  const [old, ...rest] = await untilLed(nodes);
  const stream = await rest[0].client.subscribe(`/v1/db/?since=${start}`, { token });
  await old.kill();
  await store(rest[1], '/v1/db/after', {});
  const events = await stream.takeBefore('/after');
  assert.deepEqual([...new Set(events.map(summary))].sort(), ['ready', 'update /before']);

  const back = await restartServer(t, old);
  await untilLed([back, ...rest]);
  await store(back, '/v1/db/back', {});
  await back.client.must('GET /v1/db/', '', { token });
  for (const node of [back, ...rest]) {
    assert.deepEqual(await namesIn(node, '/v1/db/'), ['after', 'back', 'before']);
  }
});

test('a leader that is cut off from etcd', async (t) => {
  const { nodes } = await startProxiedCluster(t);

  await t.test('commits nothing, and answers nothing from stale data', async () => {
    await store(nodes[0], '/v1/late');
    const streams = [];
    for (const node of nodes) {
      await readLatest(node, '/v1/');
      streams.push(await node.client.subscribe('/v1/late/'));
    }
    const { call, leader: old, reply } = await postAndHold(nodes, '/v1/late/', 'leader');
    old.proxy.cut();
    const [next] = await untilLed(others(nodes, old));
    assert.ok(!(await call.deliver()).succeeded, 'the append was fenced off');
    await store(next, '/v1/late/new', {});
    assertUnknown(await reply);

    assert.deepEqual(await old.client.must('GET /v1/late/'), []);
    assertRefused(await old.client.send('GET /v1/late/', NO_CACHE));
    assertRefused(await old.client.send('DELETE /v1/late/new'));
    assertRefused(await old.client.send('PUT /v1/late/other', { body: {} }));
    assert.equal(await roleOf(old), undefined);

    old.proxy.mend();
    for (const node of nodes) assert.deepEqual(await namesIn(node, '/v1/late/'), ['new']);
    for (const stream of streams) assert.deepEqual(await stream.takeBefore('/new'), []);
  });

  for (const role of ['leader', 'follower']) {
    await t.test(`just as a write commits: the ${role} calls it unknown, and it is stored once`,
      async () => {
        const db = `/v1/${role}/`;
        await store(nodes[0], db);
        const { call, leader: old, reply } = await postAndHold(nodes, db, role);
        old.proxy.cut();
        const { succeeded = false } = await call.deliver();
        assertUnknown(await reply);
        await untilLed(others(nodes, old));
        old.proxy.mend();
        for (const node of nodes) assert.equal((await namesIn(node, db)).length, Number(succeeded));
      });
  }

  await t.test('for one reply only finds out that its write is stored', () => (
    whileSteady({ nodes }, async ([leader], name) => {
      await store(leader, `/v1/${name}`);
      leader.proxy.on.append = async (call) => {
        leader.proxy.mend();
        await call.deliver();
        call.drop();
      };
      await leader.client.must(`POST /v1/${name}/`, {});
      assert.equal((await namesIn(leader, `/v1/${name}/`)).length, 1);
    })
  ));

  await t.test('and killed with a write in flight leaves it unknown, and stored once', async () => {
    await store(nodes[0], '/v1/killed');
    const { call, leader: old, reply } = await postAndHold(nodes, '/v1/killed/', 'follower');
    const { succeeded = false } = await call.deliver();
    await old.kill();
    assertUnknown(await reply);
    for (const node of await untilLed(others(nodes, old))) {
      assert.equal((await namesIn(node, '/v1/killed/')).length, Number(succeeded));
    }
  });
});

test('without a quorum writes are refused, and reads and streams go on', async (t) => {
  const { etcd, nodes } = await startCluster(t, { members: 3, nodes: 2 });
  await store(nodes[0], '/v1/db');
  await etcd[0].kill();
  const start = await store(nodes[1], '/v1/db/before', {});
  await readLatest(nodes[0], '/v1/');
  const subscribe = ({ client }) => client.subscribe(`/v1/db/?since=${start}`);
  const streams = [await subscribe(nodes[0])];

  await etcd[1].kill();
  for (const { client } of nodes) {
    await until('/readyz to say so', async () => {
      const { status, text } = await client.send('GET /readyz');
      return status === 503 && /quorum/.test(text);
    });
    assertRefused(await client.send('PUT /v1/db/refused', { body: {} }));
    assertRefused(await client.send('POST /auth', { body: { username: 'carol' } }));
    assertRefused(await client.send('GET /v1/db/', NO_CACHE));
    assertRefused(await client.send('GET /v1/db/', { token: 'perhaps-a-new-one' }));
    await client.must('GET /healthz');
    await client.must('GET /v1/db/before');
  }
  nodes[1] = await restartServer(t, nodes[1]);
  await nodes[1].client.must('GET /v1/db/before');
  streams.push(await subscribe(nodes[1]));

  etcd[0].start();
  await untilLed(nodes);
  await store(nodes[1], '/v1/db/after', {});
  for (const stream of streams) {
    assert.deepEqual((await stream.takeBefore('/after')).map(summary), ['ready']);
  }
  assert.deepEqual(await namesIn(nodes[0], '/v1/db/'), ['after', 'before']);
});

test('only the leader runs remote syncs, and the next one goes on', async (t) => {
  const counts = [];
  const remote = http.createServer(async (request, response) => {
    counts.push(JSON.parse(await readText(request)).change[0].body.count);
    response.end();
  });
  await once(remote.listen(0, '127.0.0.1'), 'listening');
  atEnd(t, () => {
    remote.close();
    remote.closeAllConnections();
  });
  const host = `127.0.0.1:${/** @type {any} */ (remote.address()).port}`;
  const cluster = await startCluster(t, { flags: { '--sync-allow': host } });
  const headers = { 'Content-Type': 'application/json' };

  const path = await whileSteady(cluster, async (nodes, name) => {
    const users = nodes.map(({ client }) => new Oada(client, TOKENS.alice));
    const farm = await users[1].create();
    await users[1].post(`${farm}/_meta/_syncs`, { type: 'push', url: `http://${host}/hook` });
    const sent = [0, 1, 2].map((n) => `${name}-${n}`);
    for (const [n, user] of users.entries()) await user.put(farm, { count: sent[n] });
    await until('the last change', () => counts.includes(sent[2]));
    assert.deepEqual(counts.filter((count) => sent.includes(count)), sent);
    return farm;
  });

  const [old, ...rest] = await untilLed(cluster.nodes);
  await insist(old, `PUT ${path}`, { body: { count: 'last of the old' }, headers });
  await old.stop();
  await insist(rest[0], `PUT ${path}`, { body: { count: 'first of the new' }, headers });
  await until('the next leader to push', () => counts.includes('first of the new'));
  assert.ok(counts.includes('last of the old'));
});
