// Overwriting documents, each synced before its reply, against etcd's JSON gateway.
import { pipeline } from '../../support/raw.js';
import { etcdPut, measureOwldbPuts } from '../puts.js';
import { measureRequests } from '../requests.js';
import { ratioAtLeast } from '../scenario.js';
import { startEtcd, SYNCED } from '../servers.js';
import { NAMES } from '../workload.js';

/** @type {import('../scenario.js').Scenario} */
export default {
  unit: 'requests/s',
  peer: 'etcd',
  target: ratioAtLeast(8),
  ours: (lab) => measureOwldbPuts(lab, SYNCED.owldb),

  async theirs(lab) {
    const etcd = await startEtcd(lab);
    // It listens before it has elected itself, and that wait is not to be measured.
    await pipeline(etcd, 1, () => etcdPut(NAMES[0]));
    return measureRequests(lab, etcd, NAMES.map(etcdPut));
  },
};
