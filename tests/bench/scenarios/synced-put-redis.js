// Overwriting documents, each synced before its reply, against Redis with `appendfsync always`.
import { measureOwldbPuts, measureRedisPuts } from '../puts.js';
import { ratioAtLeast } from '../scenario.js';
import { SYNCED } from '../servers.js';

/** @type {import('../scenario.js').Scenario} */
export default {
  unit: 'requests/s',
  peer: 'Redis + webdis',
  target: ratioAtLeast(1.2),
  ours: (lab) => measureOwldbPuts(lab, SYNCED.owldb),
  theirs: (lab) => measureRedisPuts(lab, SYNCED.redis),
};
