// Reading a whole collection in the order of a field that has no index.
import { inParallel, MiB } from '../../support/counts.js';
import { settledBytes, watchPeakBytes } from '../../support/proc.js';
import { storeShuffled } from '../hard-queries.js';
import { ratioAtMost, valueAtMost } from '../scenario.js';
import { startOwldb } from '../servers.js';

/** @import { Lab } from '../lab.js' */

// The default of --max-in-flight.
const BUDGET_MIB = 512;

/**
 * The time by the clock, so that a wait for temporary files counts.
 * @param {Lab} lab
 * @param {number} documents
 */
async function measureTime(lab, documents) {
  const { sort, check } = await storeShuffled(await startOwldb(lab, [], {}), documents);
  const start = performance.now();
  const reply = await sort();
  const value = performance.now() - start;
  check(reply);
  return { value };
}

/**
 * How far resident memory rises while 100,000 documents are sorted several times at once.
 * @param {Lab} lab
 * @param {number} sorts
 */
async function measureMemory(lab, sorts) {
  const server = await startOwldb(lab, [], {});
  const { sort, check } = await storeShuffled(server, 100_000);
  await settledBytes(server.pid);
  const growth = watchPeakBytes(server.pid);
  await inParallel(sorts, async () => check(await sort()));
  return { value: growth() / MiB };
}

/** @type {import('../scenario.js').Scenario[]} */
export default [{
  part: 'time',
  unit: 'ms',
  peer: 'a tenth of the documents',
  target: ratioAtMost(15),
  ours: (lab) => measureTime(lab, lab.scaled(1_000_000)),
  theirs: (lab) => measureTime(lab, lab.scaled(100_000)),
}, {
  part: 'memory',
  unit: 'MiB',
  peer: 'one sort',
  target: valueAtMost(BUDGET_MIB),
  ours: (lab) => measureMemory(lab, lab.scaled(100)),
  theirs: (lab) => measureMemory(lab, 1),
}];
