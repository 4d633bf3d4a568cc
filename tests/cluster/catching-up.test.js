// How a node gets what it lacks, and how the log in etcd stays small.
import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { test } from 'node:test';

import {
  insist, launchNode, namesIn, readLatest, startCluster, startNode, startProxiedCluster, store,
  untilLed,
} from '../support/cluster.js';
import { KiB, MiB } from '../support/counts.js';
import { harm } from '../support/damage.js';
import { filesIn } from '../support/directories.js';
import { startProxy } from '../support/etcd-proxy.js';
import { revisionOf } from '../support/history.js';
import { documentOfSize } from '../support/sample.js';
import { mustRun, restartServer } from '../support/server.js';
import { TOKENS } from '../support/tokens.js';
import { until } from '../support/wait.js';

const DEBUG = { '--log-level': 'debug' };

const wasAskedFor = (node, path) => node.logged('request').some((entry) => entry.path === path);

const untilTrimmed = (member) => until('an empty log', async () => (
  (await member.count('owldb/log/')) === 0 && (await member.count('owldb/part/')) === 0
));

/** Stores some of each kind of state, and returns a login's token. */
async function populate(node) {
  await store(node, '/v1/db');
  await store(node, '/v1/db/?mode=index&field=n');
  for (const n of [1, 2]) await store(node, '/v1/db/owl', { n });
  await store(node, '/v1/db/owl/chicks/');
  await store(node, '/v1/db/owl/chicks/big', documentOfSize(1200 * KiB));
  return (await insist(node, 'POST /auth', { body: { username: 'carol' } })).json.token;
}

async function assertAlike(nodes, token, more = []) {
  await untilLed(nodes);
  for (const target of ['/v1/db/', '/v1/db/?mode=index', '/v1/db/owl/chicks/', ...more]) {
    const [one, other] = await Promise.all(nodes.map((node) => readLatest(node, target)));
    assert.deepEqual([other.status, revisionOf(other)], [200, revisionOf(one)], target);
    assert.ok(one.text === other.text, `${target} differs`);
  }
  await nodes[1].client.must('GET /v1/db/owl', '', { token });
}

test('a new node catches up from the log, and a wiped one from a peer', async (t) => {
  const { etcd, nodes: [first] } = await startProxiedCluster(t, { nodes: 1, flags: DEBUG });
  const history = ['/v1/db/owl?mode=history'];
  first.proxy.on.trim = (call) => call.drop();
  const token = await populate(first);
  const second = await startNode(t, etcd);
  await assertAlike([first, second], token, history);
  assert.ok(!wasAskedFor(first, '/cluster/history'));

  first.proxy.mend();
  await untilTrimmed(etcd[0]);
  await second.stop();
  fs.rmSync(second.data, { recursive: true });
  const wiped = await restartServer(t, second);
  await assertAlike([first, wiped], token, history);
  assert.ok(wasAskedFor(first, '/cluster/history'));
  assert.ok(!wasAskedFor(first, '/cluster/directory'));
});

test('a node that catches up has etcd count only the next part of the log', async (t) => {
  const { etcd: [member], nodes: [first] } = await startProxiedCluster(t, { nodes: 1 });
  first.proxy.on.trim = (call) => call.drop();
  await insist(first, 'PUT /v1/db');
  for (let n = 0; n < 130; n++) await insist(first, `PUT /v1/db/${n}`, { body: {} });

  const proxy = await startProxy(t, member);
  const ends = [];
  proxy.on.follow = (call) => {
    if (call.steps.length > 0) ends.push(atob(call.steps[0].request_range.range_end));
    call.pass();
  };
  const second = await startNode(t, [proxy]);
  assert.equal((await namesIn(second, '/v1/db/')).length, 130);
  assert.ok(ends.length >= 5, 'it read several pages');
  // The one that runs to the end finds the first commit, whose revision comes from the clock.
  assert.equal(ends.filter((end) => end === 'owldb/log0').length, 1);
});

test('a lone leader trims a long log, in slices', async (t) => {
  const { etcd: [member], nodes: [leader] } = await startProxiedCluster(t, { nodes: 1 });
  const slices = [];
  leader.proxy.on.trim = async (call) => {
    const range = { ...call.steps[0].request_delete_range, count_only: true };
    slices.push(Number((await member.call('kv/range', range)).count ?? 0));
    call.pass();
  };
  // As an earlier leader would have left them, with a jump in revisions. Nobody reads them.
  const revision = await store(leader, '/v1/db');
  for (let start = 1; start <= 10_100; start += 100) {
    const success = Array.from({ length: 100 }, (_, index) => {
      const number = start < 2000 ? start + index : revision - start - index;
      return { request_put: { key: btoa(`owldb/log/${String(number).padStart(16, '0')}`) } };
    });
    await member.call('kv/txn', { success });
  }
  await store(leader, '/v1/db/owl', {});
  await until('a short log', async () => (await member.count('owldb/log/')) <= 1);
  assert.equal(Math.max(...slices), 1000);
  assert.ok(slices.length < 30, `${slices.length} slices`);
});

test('a node that history no longer reaches copies a directory, and can then lead', async (t) => {
  const flags = { ...DEBUG, '--keep-history': '100ms' };
  const { etcd, nodes: [first, second] } = await startCluster(t, { nodes: 2, flags });
  await store(second, '/v1/old');
  const third = await startNode(t, etcd, { flags });
  await until('a third node', () => readLatest(third, '/v1/old/').catch(() => false));
  await third.stop();

  await insist(first, 'DELETE /v1/old');
  const token = await populate(first);
  await untilTrimmed(etcd[0]);
  for (const node of [first, second]) {
    await until('history to be pruned', async () => (
      (await readLatest(node, '/v1/db/owl?mode=history')).json.length === 0
    ));
  }
  const back = await restartServer(t, third);
  await assertAlike([first, back], token);
  assert.ok([first, second].some((node) => wasAskedFor(node, '/cluster/directory')));

  await Promise.all([first.stop(), second.stop()]);
  await store(back, '/v1/new');
  assert.deepEqual((await readLatest(back, '/v1/')).json, ['db', 'new']);
  await back.stop();
  await mustRun(['check', '--data', back.data]);
});

test('a damaged directory is not copied, and its node names the file', async (t) => {
  const flags = { '--keep-history': '100ms' };
  const { etcd, nodes: [first, second] } = await startCluster(t, { nodes: 2, flags });
  const token = await populate(first);
  await untilTrimmed(etcd[0]);
  await second.stop();
  await until('history to be pruned', async () => (
    (await readLatest(first, '/v1/db/owl?mode=history')).json.length === 0
  ));
  const source = await restartServer(t, first, { '--keep-history': null });
  const tables = filesIn(`${source.data}/resources`).filter((file) => file.endsWith('.sst'));
  const menders = tables.map((table) => harm(table, 'start'));

  const joiner = await launchNode(t, etcd);
  const failure = await joiner.until('a failed copy', () => joiner.logged('copy_failed')[0]);
  assert.match(failure.cause, /its log names the file/);
  const { cause } = await source.until('a cause', () => source.logged('directory_unreadable')[0]);
  assert.ok(tables.some((table) => cause.includes(table)), cause);
  assert.ok(!joiner.lines.join().includes(source.data));
  await joiner.stop();
  assert.ok(!filesIn(joiner.data).some((file) => file.includes('incoming')));

  for (const mend of menders) mend();
  const joined = await startNode(t, etcd, { flags: { '--data': joiner.data } });
  await assertAlike([source, joined], token);
});

test('a 16 MiB document reaches every node, and etcd then forgets it', async (t) => {
  const { etcd: [member], nodes } = await startCluster(t, { nodes: 2 });
  await store(nodes[0], '/v1/db');
  const body = documentOfSize(16 * MiB, { noise: randomBytes(3 * MiB).toString('base64') });
  // A slow follower may give up waiting for its own copy, and would do so at every repeat.
  await until('the document to be stored', async () => {
    const { status, text } = await nodes[1].client.send('PUT /v1/db/big', { body });
    assert.ok(status < 300 || status === 503, text);
    return status < 300 || (await readLatest(nodes[0], '/v1/db/?mode=count')).json.count === 1;
  });
  for (const node of nodes) {
    assert.ok((await readLatest(node, '/v1/db/big')).text.includes(body), 'the document differs');
  }
  const { header: { revision } } = await member.call('kv/range', { key: btoa('owldb/head') });
  await store(nodes[0], '/v1/db/small', {});
  await untilTrimmed(member);
  await until('a compaction', async () => (
    /compacted/.test((await member.call('kv/range', { key: btoa('owldb/head'), revision })).message)
  ));
});

test('a write outlives a leader that was alone when it made it', async (t) => {
  const { etcd: [member], nodes } = await startProxiedCluster(t, { nodes: 2 });
  const [alone, away] = nodes;
  await store(alone, '/v1/db');
  await readLatest(away, '/v1/');
  await away.stop();
  await until('its lease to end', async () => (await member.count('owldb/nodes/')) === 1);
  await store(alone, '/v1/db/kept', {});
  // Trimming goes by rounds that show only when they trim, so heartbeats measure out a few.
  let beats = 0;
  alone.proxy.on.other = (call) => {
    beats++;
    call.pass();
  };
  await until('some rounds of trimming', () => beats > 30);
  await alone.kill();
  assert.notEqual(await member.count('owldb/log/'), 0, 'the only copy is on the dead node');
  const back = await restartServer(t, away);
  assert.deepEqual(await namesIn(back, '/v1/db/'), ['kept']);
});

test('a token from the file stays logged out on a node that restarts', async (t) => {
  const { nodes } = await startCluster(t, { nodes: 2 });
  const asBob = { token: TOKENS.bob };
  await insist(nodes[1], 'DELETE /auth', asBob);
  await readLatest(nodes[1], '/v1/');
  for (const node of await untilLed([nodes[0], await restartServer(t, nodes[1])])) {
    await readLatest(node, '/v1/');
    assert.equal((await insist(node, 'GET /v1/', asBob)).status, 401);
  }
});
