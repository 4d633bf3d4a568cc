// Overwriting documents in memory.
import { measureOwldbPuts, measureRedisPuts } from '../puts.js';
import { ratioAtLeast } from '../scenario.js';

/** @type {import('../scenario.js').Scenario} */
export default {
  unit: 'requests/s',
  peer: 'Redis + webdis',
  target: ratioAtLeast(1.5),
  ours: measureOwldbPuts,
  theirs: measureRedisPuts,
};
