// The processor time of a query after adding an index that tempts the planner, and before.
import { meanMicrosecondsSpent } from '../costs.js';
import { addIndex, storeArrays, storeOldMatches } from '../hard-queries.js';
import { ratioAtMost } from '../scenario.js';
import { startOwldb } from '../servers.js';

const CASES = [
  { part: 'array-range', store: storeArrays, field: 'a' },
  { part: 'old-matches', store: storeOldMatches, field: 't' },
];

/** @type {import('../scenario.js').PairedScenario[]} */
export default CASES.map(({ part, store, field }) => ({
  part,
  unit: 'µs/query',
  peer: 'before the index',
  target: ratioAtMost(5),

  async both(lab) {
    const server = await startOwldb(lab, [], {});
    const query = await store(lab, server);
    const before = await meanMicrosecondsSpent(server, lab.seconds, query);
    await addIndex(server, field);
    const after = await meanMicrosecondsSpent(server, lab.seconds, query);
    return { ours: { value: after }, theirs: { value: before } };
  },
}));
