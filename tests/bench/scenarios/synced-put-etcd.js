// Overwriting documents, each synced before its reply, against etcd's JSON gateway.
import { pipeline, requestText } from '../../support/raw.js';
import { measureOwldbPuts } from '../puts.js';
import { measureRequests } from '../requests.js';
import { ratioAtLeast } from '../scenario.js';
import { startEtcd, SYNCED } from '../servers.js';
import { documentFor, NAMES } from '../workload.js';

/** @param {string} text */
const base64 = (text) => Buffer.from(text).toString('base64');

/** @param {string} name */
function put(name) {
  const body = JSON.stringify({ key: base64(name), value: base64(documentFor(name)) });
  // etcd would take the header for a token of its own, and the schemes differ.
  return requestText('POST /v3/kv/put', { body }).replace(/^Authorization: .*\r\n/m, '');
}

/** @type {import('../scenario.js').Scenario} */
export default {
  unit: 'requests/s',
  peer: 'etcd',
  target: ratioAtLeast(8),
  ours: (lab) => measureOwldbPuts(lab, SYNCED.owldb),

  async theirs(lab) {
    const etcd = await startEtcd(lab);
    // It listens before it has elected itself, and that wait is not to be measured.
    await pipeline(etcd, 1, () => put(NAMES[0]));
    return measureRequests(lab, etcd, NAMES.map(put));
  },
};
