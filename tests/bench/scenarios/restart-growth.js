// Ten times the documents should take about ten times as long to load. The target allows for
// noise, and for an index that grows deeper.
import { measureOwldbRestart } from '../restarts.js';
import { ratioAtMost } from '../scenario.js';

/** @type {import('../scenario.js').Scenario} */
export default {
  unit: 'ms',
  peer: 'OwlDB with a tenth',
  target: ratioAtMost(12),
  ours: (lab) => measureOwldbRestart(lab, 1_000_000),
  theirs: (lab) => measureOwldbRestart(lab, 100_000),
};
