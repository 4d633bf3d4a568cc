// Overwriting documents through the leader of three nodes, against writing straight to the leader
// of the same three etcd members. The gain comes from putting many writes in one of etcd's.
import { startCluster, startMembers } from '../cluster.js';
import { etcdPut, putsUnder } from '../puts.js';
import { measureRequests } from '../requests.js';
import { ratioAtLeast } from '../scenario.js';
import { DATABASE } from '../servers.js';
import { NAMES } from '../workload.js';

/** @type {import('../scenario.js').Scenario} */
export default {
  unit: 'requests/s',
  peer: 'etcd, three members',
  target: ratioAtLeast(3),

  async ours(lab) {
    const [leader] = await startCluster(lab, { members: 3, nodes: 3 });
    return measureRequests(lab, leader, putsUnder(DATABASE));
  },

  async theirs(lab) {
    const [leader] = await startMembers(lab, 3);
    return measureRequests(lab, leader, NAMES.map(etcdPut));
  },
};
