// The time from a start until the last document is served: with large documents that were each
// written several times, and with as many small ones that were written once.
import { cacheFlags } from '../cache.js';
import { checkPost, directoryOf, LARGE_BYTES, SMALL_BYTES } from '../collections.js';
import { warmPageCache } from '../directories.js';
import { ratioAtMost } from '../scenario.js';
import { launchOwldb } from '../servers.js';

const DOCUMENTS = 200_000;
const VERSIONS = 4;

/**
 * @param {import('../lab.js').Lab} lab
 * @param {number} bytes
 * @param {number} versions
 */
async function measure(lab, bytes, versions) {
  const collection = { count: lab.scaled(DOCUMENTS), bytes, versions };
  const directory = await directoryOf(lab, collection);
  await warmPageCache(directory);

  const start = performance.now();
  const server = await launchOwldb(lab, cacheFlags(lab, directory));
  await checkPost(server, collection, collection.count - 1);
  const value = performance.now() - start;
  await lab.stop(server);
  return { value };
}

/** @type {import('../scenario.js').Scenario} */
export default {
  unit: 'ms',
  peer: 'OwlDB with small ones',
  target: ratioAtMost(1.5),
  ours: (lab) => measure(lab, LARGE_BYTES, VERSIONS),
  theirs: (lab) => measure(lab, SMALL_BYTES, 1),
};
