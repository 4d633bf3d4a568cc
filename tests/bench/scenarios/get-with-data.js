// Reading documents with --data, which should cost nothing. The target allows for noise.
import { measureOwldbGets } from '../gets.js';
import { ratioAtLeast } from '../scenario.js';
import { SYNCED } from '../servers.js';

/** @type {import('../scenario.js').Scenario} */
export default {
  unit: 'requests/s',
  peer: 'OwlDB in memory',
  target: ratioAtLeast(0.95),
  ours: (lab) => measureOwldbGets(lab, SYNCED.owldb),
  theirs: measureOwldbGets,
};
