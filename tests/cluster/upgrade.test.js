// This build beside release 44b96a5, whose binary OWLDB_RELEASE names. scripts/upgrade-test builds
// that binary and runs this file.
import assert from 'node:assert/strict';
import path from 'node:path';
import { describe, it } from 'node:test';

import { importing } from '../support/archive.js';
import { binary, scaled } from '../support/build.js';
import { atEnd } from '../support/cleanup.js';
import {
  insist, nodeFlags, readLatest, startCluster, startNode, store, untilLed,
} from '../support/cluster.js';
import { numbered, range } from '../support/counts.js';
import { copyOf, freshPath } from '../support/directories.js';
import { freePorts } from '../support/etcd.js';
import { Follower } from '../support/follower.js';
import { revisionNow, revisionOf } from '../support/history.js';
import { layoutOf, playOldNode, untilLayout } from '../support/layouts.js';
import { formatOf, killAt, onChange, onLog, stepsIn } from '../support/migration.js';
import { noisyLines } from '../support/noise.js';
import { withQuery } from '../support/queries.js';
import { mustRun, restartServer, Server, startServer } from '../support/server.js';
import { PatchedDocument } from '../support/versions.js';
import { until } from '../support/wait.js';

const release = process.env.OWLDB_RELEASE && path.resolve(process.env.OWLDB_RELEASE);
const skip = !release && 'set OWLDB_RELEASE to the binary of 44b96a5, or run scripts/upgrade-test';

const OLD = { name: 'an old', program: release, format: 1 };
const NEW = { name: 'a new', program: binary, format: 2 };
const LARGE = 20_000;
const DEFINITION = '/v1/db/?mode=definition';

async function upgrade(t, node) {
  await node.stop();
  const flags = { ...node.options.flags, '-p': node.port };
  return startServer(t, { ...node.options, flags, program: binary });
}

/** Writes versions of a document through each node in turn, until it is stopped. */
class Author {
  #isStopped = false;
  #turn = 0;
  #writing;

  /** `nodes` is an array whose items are replaced as the nodes are. */
  constructor(nodes, document) {
    this.document = document;
    this.#writing = this.#write(nodes).catch((error) => (this.failure = error));
  }

  async #write(nodes) {
    while (!this.#isStopped) {
      // A patch that is repeated makes no second version, so an unknown outcome needs no model.
      const request = this.document.nextRequest();
      const reply = await until('a write to be acknowledged', async () => {
        const { client } = nodes[this.#turn++ % nodes.length];
        const answer = await client.send(...request).catch(() => null);
        return answer && answer.status !== 503 && answer;
      });
      assert.ok(reply.status < 300 && !reply.json.patchFailed, reply.text);
      this.document.revisions.push(Number(JSON.parse(reply.headers.etag)));
    }
  }

  async untilWritten(count) {
    const goal = this.document.revisions.length + count;
    await until('more writes', () => this.failure ?? this.document.revisions.length >= goal);
    assert.ifError(this.failure);
  }

  async stop() {
    this.#isStopped = true;
    await this.#writing;
    assert.ifError(this.failure);
  }
}

async function assertReleaseRefuses(etcd) {
  const [port] = await freePorts(1);
  const node = new Server({ flags: nodeFlags(etcd, port), program: release });
  assert.ok((await node.exited()) > 0);
  assert.match(node.lines.at(-1), /newer OwlDB/);
}

async function rollingUpgrade(t) {
  const authors = [];
  // Before the nodes' own hooks, so that a failure does not leave the authors writing.
  atEnd(t, () => Promise.all(authors.map((author) => author.stop())));
  const { etcd, nodes } = await startCluster(t, { program: release });
  await store(nodes[0], '/v1/db');
  await store(nodes[0], '/v1/db/?mode=index&field=version');
  const token = (await insist(nodes[0], 'POST /auth', { body: { username: 'carol' } })).json.token;
  const documents = [LARGE, LARGE, 100].map((size, n) => new PatchedDocument(`/v1/db/${n}`, size));
  const beginning = String(revisionOf(await readLatest(nodes[0], '/v1/')));
  for (const document of documents) await document.write(nodes[0].client);

  const follower = new Follower(beginning);
  authors.push(...documents.map((document) => new Author(nodes, document)));
  const untilAllHaveWritten = () => Promise.all(authors.map((author) => author.untilWritten(10)));
  // The leader goes last. The stream is on the node that stops, and resumes on its successor.
  for (const index of [2, 1, 0]) {
    await follower.connect(nodes[index].client);
    await untilAllHaveWritten();
    nodes[index] = await upgrade(t, nodes[index]);
    assert.ok(stepsIn(nodes[index].lines).includes('finished'));
    await untilLed(nodes);
    await follower.connect(nodes[index].client);
    if (index === 0) break;
    const { status, text } = await nodes[index].client.send(`PUT ${DEFINITION}`, { body: {} });
    assert.deepEqual([status, await layoutOf(etcd[0])], [503, 1], text);
  }
  await untilLayout(etcd[0], 2);
  await untilAllHaveWritten();
  await Promise.all(authors.map((author) => author.stop()));

  for (const node of nodes) await readLatest(node, '/v1/');
  await follower.connect(nodes[0].client);
  const changes = follower.takeChanges();
  for (const document of documents) {
    const seen = changes.filter((change) => `/v1/db${change.path}` === document.target);
    assert.deepEqual(seen.map(({ id }) => Number(id)), document.revisions);
    seen.forEach(({ doc }, version) => document.assertIs(version, doc));
  }
  await Promise.all(nodes.map(async ({ client, data }) => {
    for (const document of documents) await document.verify(client);
    const latecomer = new Follower(beginning);
    await latecomer.connect(client);
    assert.equal(latecomer.digest, follower.digest, 'history is what the stream showed');
    const explain = withQuery('/v1/db/', { filter: { version: 0 }, mode: 'explain' });
    assert.equal((await client.must(`GET ${explain}`, '', { token })).index, 'version');
    assert.equal(formatOf(data), 2);
    await mustRun(['check', '--data', data]);
  }));
  t.diagnostic(`${changes.length} writes were acknowledged`);

  const definition = { schemas: [{ match: '/*', schema: { type: 'object' } }] };
  assert.equal((await insist(nodes[1], `PUT ${DEFINITION}`, { body: definition })).status, 200);
  for (const node of nodes) assert.deepEqual((await readLatest(node, DEFINITION)).json, definition);
  await assertReleaseRefuses(etcd);
}

const untilTrimmed = (member) => until('an empty log', async () => (
  (await member.count('owldb/log/')) === 0
));

/** With `pruned`, the joiner has to copy a directory. Without, it reads a peer's history. */
async function join(t, { source, joiner, pruned }) {
  const flags = { '--log-level': 'debug', '--keep-history': pruned ? '100ms' : null };
  const { etcd, nodes } = await startCluster(t, { nodes: 2, flags, program: release });
  if (source === NEW) {
    // An old node can join only while another keeps the cluster at layout 1.
    await playOldNode(t, etcd[0]);
    for (const index of [1, 0]) nodes[index] = await upgrade(t, nodes[index]);
    await untilLed(nodes);
  }
  await store(nodes[0], '/v1/db');
  await store(nodes[0], '/v1/db/?mode=index&field=n');
  await store(nodes[0], '/v1/db/owl', { n: 1 });
  const token = (await insist(nodes[0], 'POST /auth', { body: { username: 'carol' } })).json.token;
  const document = new PatchedDocument('/v1/db/large', LARGE);
  await document.write(nodes[0].client, 10);
  await untilTrimmed(etcd[0]);
  await nodes[1].stop();
  let [peer] = nodes;
  if (pruned) {
    await until('history to be pruned', async () => (
      (await readLatest(peer, `${document.target}?mode=history`)).json.length === 0
    ));
    peer = await restartServer(t, peer, { '--keep-history': null });
  }
  await untilLed([peer]);
  await document.write(peer.client, 10);

  async function assertAlike(node) {
    await untilLed([peer, node]);
    const explain = withQuery('/v1/db/', { filter: { n: 1 }, mode: 'explain' });
    for (const target of ['/v1/db/', explain, `${document.target}?mode=history`]) {
      const [one, other] = await Promise.all([peer, node].map((each) => readLatest(each, target)));
      assert.deepEqual([other.status, revisionOf(other)], [200, revisionOf(one)], target);
      assert.ok(one.text === other.text, `${target} differs`);
    }
    const statuses = await document.readVersions(node.client);
    assert.deepEqual(statuses, await document.readVersions(peer.client));
    assert.ok(statuses.slice(pruned ? 10 : 0).every((status) => status === 200), `${statuses}`);
    await node.client.must('GET /v1/db/owl', '', { token });
  }

  const node = await startNode(t, etcd, { program: joiner.program });
  await assertAlike(node);
  const wasAskedFor = (route) => peer.logged('request').some((entry) => entry.path === route);
  assert.ok(wasAskedFor(pruned ? '/cluster/directory' : '/cluster/history'));
  assert.deepEqual([formatOf(peer.data), formatOf(node.data)], [source.format, joiner.format]);

  await document.write(node.client, 3);
  await assertAlike(await restartServer(t, node));
  await mustRun(['check', '--data', node.data], { program: joiner.program });
}

/** Has the release make a directory with table files, an index and a log that a kill left. */
async function makeLargeDirectory(t) {
  const data = freshPath();
  const files = { owls: noisyLines(scaled(4000, 1000), 2000) };
  await mustRun(importing(data, []), { files, program: release });
  const server = await startServer(t, { flags: { '--data': data }, program: release });
  await server.client.must('PUT /v1/db/?mode=index&field=n');
  const document = new PatchedDocument('/v1/db/large', LARGE);
  await document.write(server.client, 20);
  for (const n of range(10)) await server.client.must(`DELETE /v1/db/${numbered(3 * n)}`);

  const targets = [
    withQuery('/v1/db/', { filter: { n: { $lt: 40 } } }),
    withQuery('/v1/db/', { filter: { n: 500 }, mode: 'explain' }),
    withQuery('/v1/db/', { sort: '-n', limit: 5 }),
    `/v1/db/${numbered(3)}?mode=history`,
  ];
  const answersOf = async (client) => ({
    revision: await revisionNow(client),
    bodies: await Promise.all(targets.map((target) => client.must(`GET ${target}`))),
  });
  const answers = await answersOf(server.client);
  await server.kill();
  const exported = await mustRun(['export', '--data', data], { program: release });

  async function assertMigrates(copy) {
    const migrated = await startServer(t, { flags: { '--data': copy } });
    assert.deepEqual(await answersOf(migrated.client), answers);
    await document.verify(migrated.client);
    await migrated.stop();
    assert.equal(formatOf(copy), 2);
    assert.ok((await mustRun(['export', '--data', copy])) === exported, 'the export differs');
    await mustRun(['check', '--data', copy]);
  }
  return { data, assertMigrates };
}

async function killLargeMigration(t) {
  const { data, assertMigrates } = await makeLargeDirectory(t);
  const moments = [
    onLog('migration_started'), onChange(1, /^FORMAT$/), onLog('migration_progress'),
    onChange(1, /\.sst$/), onChange(10, /\.(log|sst)$/),
  ];
  await until('a kill that falls inside the migration', async () => {
    let inside = 0;
    for (const moment of moments) {
      const copy = copyOf(data);
      if (await killAt(moment, copy)) inside++;
      await assertMigrates(copy);
    }
    t.diagnostic(`${inside} of ${moments.length} kills fell inside the migration`);
    return inside > 0;
  });

  const copy = copyOf(data);
  for (const moment of moments) await killAt(moment, copy);
  await assertMigrates(copy);
}

it('a cluster is upgraded one node at a time, under writes and a stream', { skip }, rollingUpgrade);

// Side by side, since they mostly wait for the log to be trimmed.
describe('in a cluster of both versions', { skip, concurrency: true }, () => {
  for (const [joiner, source] of [[OLD, NEW], [NEW, OLD]]) {
    for (const [what, pruned] of [['copies the directory', true], ['reads the history', false]]) {
      it(`${joiner.name} node ${what} of ${source.name} one`, (t) => (
        join(t, { source, joiner, pruned })
      ));
    }
  }
});

it('a large migration that is killed is finished by the next start', { skip }, killLargeMigration);
