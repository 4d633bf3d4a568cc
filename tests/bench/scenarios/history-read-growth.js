// Reading one version among a million, and among a quarter as many. Both are read from the disk.
import { ratioAtMost } from '../scenario.js';
import { measureVersionReads } from '../version-reads.js';

/** @type {import('../scenario.js').Scenario} */
export default {
  unit: 'ns/read',
  peer: 'OwlDB with a quarter',
  target: ratioAtMost(2),
  ours: (lab) => measureVersionReads(lab, 1_000_000),
  theirs: (lab) => measureVersionReads(lab, 250_000),
};
