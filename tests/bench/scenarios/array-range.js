// The processor time of a count by a range over an indexed array of 100 numbers, and over one of
// 25. Growth in proportion to the index's entries gives 4×, and growth with their square 16×.
import { meanMicrosecondsSpent } from '../costs.js';
import { addIndex, storeArrays } from '../hard-queries.js';
import { ratioAtMost } from '../scenario.js';
import { startOwldb } from '../servers.js';

/** @type {(length: number) => import('../scenario.js').Scenario['ours']} */
const measure = (length) => async (lab) => {
  const server = await startOwldb(lab, [], {});
  const count = await storeArrays(lab, server, length);
  await addIndex(server, 'a');
  return { value: await meanMicrosecondsSpent(server, lab.seconds, count) };
};

/** @type {import('../scenario.js').Scenario} */
export default {
  unit: 'µs/query',
  peer: 'a quarter of the entries',
  target: ratioAtMost(6),
  ours: measure(100),
  theirs: measure(25),
};
