// The peak resident memory of a server with a million documents of 4 kB and a cache of 128 MiB. One
// run passes through all the phases, and a peak includes the earlier phases of the same process.
import assert from 'node:assert/strict';

import { MiB } from '../../support/counts.js';
import { peakBytes } from '../../support/proc.js';
import { cacheFlags, measureMissingGets } from '../cache.js';
import { countInReply } from '../client.js';
import {
  checkPost, checkSample, countByScan, LARGE_BYTES, writeCollection,
} from '../collections.js';
import { millisecondsTaken, untilIdle } from '../costs.js';
import { rounded } from '../report.js';
import { valueAtMost } from '../scenario.js';
import { DATABASE, launchOwldb, startOwldb } from '../servers.js';

/** @import { Collection } from '../collections.js' */
/** @import { Lab, Server } from '../lab.js' */
/** @import { Round } from '../scenario.js' */
/** @typedef {{ lab: Lab, server: Server, collection: Collection, flags: string[] }} Run */

const DOCUMENTS = 1_000_000;
const CACHE_BYTES = 128 * MiB;

/**
 * @param {Run} run
 * @param {() => Promise<unknown>} job It handles each document once.
 */
async function describeRate({ lab, collection }, job) {
  const milliseconds = await lab.onLoadCore(() => millisecondsTaken(job));
  return `${rounded(1000 * collection.count / milliseconds)} documents/s`;
}

/** @param {Run} run */
async function describeGets({ lab, server, collection }) {
  const { value, p99, detail } = await measureMissingGets(lab, server, collection.count);
  await checkSample(server, collection);
  return `${rounded(value)} GETs/s, p99 ${rounded(Number(p99))} µs, ${detail}`;
}

/** @param {Run} run */
async function describeBackgroundWork({ server }) {
  return `idle ${rounded(await millisecondsTaken(() => untilIdle(server)) / 1000)} s later`;
}

/** @type {Record<string, (run: Run) => Promise<string>>} Each describes how fast it went. */
const PHASES = {
  async load(run) {
    const rate = await describeRate(run, () => writeCollection(run.server, run.collection));
    return `${rate}, ${await describeBackgroundWork(run)}`;
  },

  'random GETs': describeGets,

  'a read of all': (run) => describeRate(run, async () => {
    const documents = await countInReply(run.server, `GET ${DATABASE}`, '"attachment":');
    assert.equal(documents, run.collection.count);
  }),

  'a count with a filter': (run) => (
    describeRate(run, () => countByScan(run.server, run.collection))
  ),

  async restart(run) {
    await run.lab.stop(run.server);
    const milliseconds = await millisecondsTaken(async () => {
      run.server = await launchOwldb(run.lab, run.flags);
      await checkPost(run.server, run.collection, run.collection.count - 1);
    });
    return `serving in ${rounded(milliseconds)} ms, ${await describeBackgroundWork(run)}`;
  },

  'GETs after the restart': describeGets,
};

/** @param {Lab} lab */
async function runPhases(lab) {
  const collection = { count: lab.scaled(DOCUMENTS), bytes: LARGE_BYTES };
  const flags = cacheFlags(lab, 'owldb-data', CACHE_BYTES);
  const run = { lab, server: await startOwldb(lab, flags), collection, flags };
  const theirs = { value: collection.count * collection.bytes / MiB };

  /** @type {Map<string, Round>} */
  const rounds = new Map();
  try {
    for (const [name, phase] of Object.entries(PHASES)) {
      const detail = await phase(run);
      rounds.set(name, { ours: { value: peakBytes(run.server.pid) / MiB, detail }, theirs });
    }
  } catch (error) {
    return { rounds, error }; // The phases before a failure keep their figures.
  }
  return { rounds };
}

/** @type {ReturnType<typeof runPhases> | undefined} */
let outcome;

/** @type {import('../scenario.js').PairedScenario[]} */
export default Object.keys(PHASES).map((part) => ({
  part,
  unit: 'MiB, peak',
  peer: 'the documents',
  target: valueAtMost(512),
  runsOnce: true,

  async both(lab) {
    const { rounds, error } = await (outcome ??= runPhases(lab));
    return rounds.get(part) ?? Promise.reject(error);
  },
}));
