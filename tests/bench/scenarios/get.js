// Reading documents, against the ceiling: nginx returning a fixed string of the same size.
import { measureGets, measureOwldbGets, REPLY } from '../gets.js';
import { ratioAtLeast, ratioAtMost } from '../scenario.js';
import { startNginx } from '../servers.js';

/** @type {import('../scenario.js').Scenario} */
export default {
  unit: 'requests/s',
  peer: 'nginx',
  target: ratioAtLeast(0.95),
  latencyTarget: ratioAtMost(1.5),
  ours: measureOwldbGets,

  async theirs(lab) {
    const locations = `location / { return 200 '${REPLY}'; }`;
    return measureGets(lab, await startNginx(lab, { locations }));
  },
};
