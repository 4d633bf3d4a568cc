// Reading one version among a million, and among ten thousand, which are all still in memory.
import { ratioAtMost } from '../scenario.js';
import { measureVersionReads } from '../version-reads.js';

/** @type {import('../scenario.js').Scenario} */
export default {
  unit: 'ns/read',
  peer: 'OwlDB with a hundredth',
  target: ratioAtMost(2),
  ours: (lab) => measureVersionReads(lab, 1_000_000),
  theirs: (lab) => measureVersionReads(lab, 10_000),
};
