// Records clients while nodes and members fail, and checks the record against a model.
// scripts/cluster-test runs more faults. A seed repeats the choices, though not their timing.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { test } from 'node:test';

import { startCluster, untilLed } from '../support/cluster.js';
import { inParallel } from '../support/counts.js';
import { Random } from '../support/random.js';
import { until } from '../support/wait.js';
import { checkRecord, isAcknowledged } from './model.js';
import { changesIn, Roamer } from './roamer.js';
import { FAULTS, Saboteur, schedule } from './saboteur.js';
import { DATABASE, revisionOf, Workload } from './workload.js';

const COUNT = Number(process.env.CLUSTER_FAULTS ?? FAULTS.length);
const SEED = process.env.CLUSTER_SEED ?? 'owl';
const SUBSCRIBERS = 3;

/** What each node holds, at a revision that they share: an unknown write may yet land. */
async function readNodes(nodes, beginning) {
  const read = async ({ client }) => {
    const headers = { 'Cache-Control': 'no-cache' };
    const listing = await client.send(`GET ${DATABASE}/`, { headers });
    if (listing.status === 503) return undefined;
    const stream = await client.subscribe(`${DATABASE}/?since=${beginning}`);
    const events = await stream.takeOpening();
    stream.close();
    const revision = revisionOf(listing);
    const changes = changesIn(events).filter((change) => !(change.revision > revision));
    return { revision, documents: listing.json, changes };
  };
  await untilLed(nodes);
  return until('the nodes to be at one revision', async () => {
    const states = await Promise.all(nodes.map(read));
    return states.every((state) => state && state.revision === states[0].revision) && states;
  });
}

/** Returns the directory, which outlasts the test. */
function keepEvidence(record, { servers, faults }) {
  const directory = fs.mkdtempSync(path.join(os.tmpdir(), 'owldb-faults-'));
  const keep = (name, text) => fs.writeFileSync(path.join(directory, name), text);
  keep('record.json', JSON.stringify({ timeOrigin: performance.timeOrigin, faults, ...record }));
  servers.forEach(({ port, lines }, n) => keep(`node-${port}-${n}.log`, lines.join('\n')));
  return directory;
}

function assertEventful({ requests }, roamers) {
  const has = (method, status) => requests.some((r) => r.method === method && r.status === status);
  const replies = [['PUT', 200], ['PUT', 412], ['DELETE', 204], ['GET', 200], ['GET', 404]];
  for (const reply of replies) assert.ok(has(...reply), `no ${reply.join(' got ')}`);
  if (COUNT < FAULTS.length) return;
  assert.ok(roamers.every(({ moves }) => moves > 1), 'a subscriber never moved');
  for (const outcome of ['refused', 'unknown']) {
    const isMet = requests.some((r) => r.method !== 'GET' && r.outcome === outcome);
    assert.ok(isMet, `no fault left a write ${outcome}`);
  }
}

function report(t, { requests }, happened, faults) {
  const writes = requests.filter(({ method }) => method !== 'GET');
  const count = (outcome) => writes.filter((write) => write.outcome === outcome).length;
  t.diagnostic(`Of ${requests.length} requests, ${writes.filter(isAcknowledged).length} were ` +
    `acknowledged writes. ${count('refused')} writes were refused, and ${count('unknown')} had ` +
    `an unknown outcome, of which ${happened} happened.`);
  t.diagnostic('Takeovers, in ms from a fault of a leader to the next acknowledged write:');
  for (const { name } of FAULTS.filter(({ outage }) => !outage)) {
    const times = faults.filter((f) => f.name === name && f.hitLeader).map((f) => f.silenceMs);
    if (times.length > 0) t.diagnostic(`  ${name}: ${times.sort((a, b) => a - b).join(' ')}`);
  }
}

test(`the cluster is one database through ${COUNT} faults, with the seed ${SEED}`, async (t) => {
  const cluster = await startCluster(t, { members: 3 });
  const { nodes } = cluster;
  const created = await until('a database', async () => {
    const reply = await nodes[0].client.send(`PUT ${DATABASE}`);
    return reply.status !== 503 && nodes[0].client.send(`GET ${DATABASE}/`);
  });
  const beginning = revisionOf(created);
  const roamers = await inParallel(SUBSCRIBERS, (n) => (
    Roamer.start(nodes, new Random(`${SEED} subscriber ${n}`))
  ));
  const workload = new Workload(nodes, SEED);
  const saboteur = new Saboteur(t, cluster, workload);
  const record = { beginning, requests: workload.requests };

  try {
    await workload.untilAcknowledged(50);
    for (const [index, fault] of schedule(new Random(SEED), COUNT).entries()) {
      await saboteur.inflict(fault);
      if ((index + 1) % 10 === 0) console.log(`${index + 1} faults`);
    }
    await workload.stop();
    record.nodes = await readNodes(nodes, beginning);
    const [{ revision }] = record.nodes;
    record.streams = await Promise.all(roamers.map((roamer) => roamer.changesThrough(revision)));

    const happened = checkRecord(record);
    assertEventful(record, roamers);
    report(t, record, happened, saboteur.faults);
  } catch (error) {
    t.diagnostic(`The record and the nodes' logs are in ${keepEvidence(record, saboteur)}`);
    throw error;
  } finally {
    await Promise.all([workload, ...roamers].map((client) => client.stop()));
  }
});
