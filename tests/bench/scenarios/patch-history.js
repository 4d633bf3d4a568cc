// The history of a large document after many tiny patches: the space that it takes, and the time to
// read its versions, against that for the first one, which is stored whole. The figure is the
// server's processor time, since this client takes longer over a reply than the server does.
import assert from 'node:assert/strict';

import { MiB, range } from '../../support/counts.js';
import { pipeline, requestText } from '../../support/raw.js';
import { oneConnection, send } from '../client.js';
import { incompressiblePost } from '../collections.js';
import { microsecondsSpent, untilIdle } from '../costs.js';
import { bytesOnDisk, preparedDirectory, warmPageCache } from '../directories.js';
import { median, rounded } from '../report.js';
import { ratioAtMost, valueAtMost } from '../scenario.js';
import { DATABASE, launchOwldb, startOwldb } from '../servers.js';

/** @import { Lab, Server } from '../lab.js' */
/** @import { PairedScenario } from '../scenario.js' */

const PATCHES = 10_000;
const BYTES = 100_000;
const TARGET = `${DATABASE}patched`;

// Version N has N likes.
const FIRST = incompressiblePost(BYTES, 0);

// Between sampled versions. A prime, so that they lie at every distance from a whole copy.
const STRIDE = 37;

// Each pass reads the whole sample, so a version's reads are spread over the run.
const PASSES = 5;

// Every ratio depends on the time of the first version, so each pass reads it this often.
const FIRST_READS = 10;

/** @param {Lab} lab */
function patchedDirectory(lab) {
  const patches = lab.scaled(PATCHES);
  return preparedDirectory(`${patches} patches`, async (directory) => {
    const server = await startOwldb(lab, ['--data', directory]);
    await send(server, `PUT ${TARGET}`, { body: FIRST });
    await pipeline(server, patches, (turn) => requestText(`PATCH ${TARGET}`, {
      headers: { 'Content-Type': 'application/merge-patch+json' },
      body: JSON.stringify({ likes: turn + 1 }),
    }));
    await untilIdle(server);
    await lab.stop(server);
  });
}

/**
 * The revision of each version, oldest first.
 * @param {Server} server
 */
async function listRevisions(server) {
  const revisions = [];
  /** @type {string | undefined} */
  let page = `${TARGET}?mode=history&limit=1000`;
  while (page) {
    const { headers, text } = await send(server, `GET ${page}`);
    for (const { revision } of JSON.parse(text())) revisions.push(revision);
    page = `${headers.link}`.match(/<(.*)>; rel="next"/)?.[1];
  }
  return revisions;
}

/**
 * Reads the versions in this order, once for each pass. Returns the median microseconds of each.
 * @param {Server} server
 * @param {number[]} revisions
 * @param {number[]} versions
 */
async function timeVersions(server, revisions, versions) {
  const agent = oneConnection();
  const times = new Map(versions.map((version) => [version, /** @type {number[]} */ ([])]));
  for (const version of range(PASSES).flatMap(() => versions)) {
    const spent = await microsecondsSpent(server, async () => {
      const reply = await send(server, `GET ${TARGET}?version=${revisions[version]}`, { agent });
      assert.deepEqual(JSON.parse(reply.text()).doc, { ...JSON.parse(FIRST), likes: version });
    });
    times.get(version)?.push(spent);
  }
  agent.destroy();
  return new Map([...times].map(([version, each]) => [version, median(each)]));
}

/**
 * The server has just started, so it has none of the history in memory.
 * @param {Lab} lab
 * @param {(times: number[]) => number} summarize
 */
async function measureReads(lab, summarize) {
  const patches = lab.scaled(PATCHES);
  const directory = await patchedDirectory(lab);
  await warmPageCache(directory);
  const server = await launchOwldb(lab, ['--data', directory]);
  await untilIdle(server);
  const revisions = await listRevisions(server);
  assert.equal(revisions.length, patches + 1);

  const sample = range(Math.ceil(patches / STRIDE)).map((index) => 1 + index * STRIDE);
  const gap = Math.ceil(sample.length / FIRST_READS);
  const order = sample.flatMap((version, index) => (index % gap ? [version] : [0, version]));
  const times = await lab.onLoadCore(() => timeVersions(server, revisions, order));
  await lab.stop(server);

  const sampled = sample.map((version) => Number(times.get(version)));
  const slowest = sample[sampled.indexOf(Math.max(...sampled))];
  const detail = `the slowest of ${sample.length} was version ${rounded(slowest)}`;
  return { ours: { value: summarize(sampled), detail }, theirs: { value: Number(times.get(0)) } };
}

/** @type {PairedScenario} */
const size = {
  part: 'size',
  unit: 'MiB on disk',
  peer: 'whole copies',
  target: valueAtMost(40),
  runsOnce: true,
  both: async (lab) => ({
    ours: { value: bytesOnDisk(await patchedDirectory(lab)) / MiB },
    theirs: { value: (lab.scaled(PATCHES) + 1) * BYTES / MiB },
  }),
};

/** @type {Record<string, (times: number[]) => number>} */
const SUMMARIES = { 'median version': median, 'slowest version': (times) => Math.max(...times) };

/** @type {PairedScenario[]} */
const reads = Object.entries(SUMMARIES).map(([part, summarize]) => ({
  part,
  unit: 'µs/read',
  peer: 'the first version',
  target: ratioAtMost(5),
  both: (lab) => measureReads(lab, summarize),
}));

export default [size, ...reads];
