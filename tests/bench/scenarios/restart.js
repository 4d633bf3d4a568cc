// Restarting with a million documents, against Redis loading them from its append-only file.
import { measureOwldbRestart, measureRedisRestart } from '../restarts.js';
import { ratioAtMost } from '../scenario.js';

const DOCUMENTS = 1_000_000;

/** @type {import('../scenario.js').Scenario} */
export default {
  unit: 'ms',
  peer: 'Redis',
  target: ratioAtMost(2),
  ours: (lab) => measureOwldbRestart(lab, DOCUMENTS),
  theirs: (lab) => measureRedisRestart(lab, DOCUMENTS),
};
