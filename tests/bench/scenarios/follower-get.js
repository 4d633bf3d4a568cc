// Reading documents from a follower, which should cost no more than from a single server. The
// target allows for the heartbeats of a cluster on the same core.
import { startFollower } from '../cluster.js';
import { measureGets, measureOwldbGets } from '../gets.js';
import { ratioAtLeast } from '../scenario.js';
import { fillOwldb, SYNCED } from '../servers.js';
import { CONNECTIONS, NAMES } from '../workload.js';

/** @type {import('../scenario.js').Scenario} */
export default {
  unit: 'requests/s',
  peer: 'OwlDB alone',
  target: ratioAtLeast(0.9),

  async ours(lab) {
    const node = await startFollower(lab, (leader) => fillOwldb(leader, NAMES.length, CONNECTIONS));
    return measureGets(lab, node);
  },

  theirs: (lab) => measureOwldbGets(lab, SYNCED.owldb),
};
