// The latency of GETs of a few cached documents, while another user reads those that are not.
import { numbered } from '../../support/counts.js';
import { pipeline, requestText } from '../../support/raw.js';
import { TOKENS } from '../../support/tokens.js';
import { largeCollection, RANDOM_GET, startWithFullCache, watchMisses } from '../cache.js';
import { countByScan } from '../collections.js';
import { rounded } from '../report.js';
import { measureAmong } from '../requests.js';
import { ratioAtMost } from '../scenario.js';
import { DATABASE } from '../servers.js';

/** @import { Lab, Server } from '../lab.js' */

// An eighth of the cache.
const HOT_DOCUMENTS = 1000;

// With as many as the hot reader has, an even share of the core would alone double the latency.
const COLD_CONNECTIONS = 8;

/**
 * Each lasts for at least the lab's seconds, and describes what it got done.
 * @type {Record<string, (lab: Lab, server: Server) => Promise<string>>}
 */
const COLD_WORK = {
  async 'random GETs'(lab, server) {
    const request = RANDOM_GET.replace(TOKENS.alice, TOKENS.bob);
    const { count } = largeCollection(lab);
    const misses = await watchMisses(server);
    const { value } = await measureAmong(lab, server, request, count, COLD_CONNECTIONS);
    return `${rounded(value)} cold GETs/s and ${rounded(await misses() / lab.seconds)} misses/s`;
  },

  async 'a full scan'(lab, server) {
    const end = performance.now() + 1000 * lab.seconds;
    let scans = 0;
    for (; performance.now() < end; scans++) {
      await countByScan(server, largeCollection(lab), { user: 'bob' });
    }
    return `${scans} scans`;
  },
};

/**
 * Reads each hot document once, and returns how many of them missed.
 * @param {Server} server
 * @param {number} count
 */
async function readHotSet(server, count) {
  const misses = await watchMisses(server);
  await pipeline(server, count, (number) => requestText(`GET ${DATABASE}${numbered(number)}`));
  return misses();
}

/** @type {import('../scenario.js').PairedScenario[]} */
export default Object.entries(COLD_WORK).map(([part, coldWork]) => ({
  part,
  unit: 'requests/s',
  peer: 'OwlDB when quiet',
  latencyTarget: ratioAtMost(2),

  async both(lab) {
    const server = await startWithFullCache(lab);
    const hot = lab.scaled(HOT_DOCUMENTS);
    const measureHot = () => measureAmong(lab, server, RANDOM_GET, hot);
    await readHotSet(server, hot);
    const quiet = await measureHot();
    const [beside, done] = await Promise.all([measureHot(), coldWork(lab, server)]);

    const details = [`beside ${done}`];
    if (part === 'a full scan') {
      // Constant reads would keep the hot set in any cache, so this scan runs without them.
      await countByScan(server, largeCollection(lab), { user: 'bob' });
      details.push(`${await readHotSet(server, hot)} of ${hot} hot GETs missed after a scan`);
    }
    await lab.stop(server);
    return { ours: { ...beside, detail: details.join('; ') }, theirs: quiet };
  },
}));
