// The resident memory for a document that is not cached, beside its name. It is the slope between
// two sizes of directory, each just after a start, so the server's fixed memory does not count.
// Nor do the texts of the last writes, which a start leaves in the cache.
import { numbered } from '../../support/counts.js';
import { settledBytes } from '../../support/proc.js';
import { cacheFlags, readMetric } from '../cache.js';
import { checkSample, directoryOf, LARGE_BYTES, SMALL_BYTES } from '../collections.js';
import { untilIdle } from '../costs.js';
import { rounded } from '../report.js';
import { valueAtMost } from '../scenario.js';
import { launchOwldb } from '../servers.js';

/** @import { Lab } from '../lab.js' */

const NAME_BYTES = numbered(0).length;

const SIZES = {
  '230 bytes': { bytes: SMALL_BYTES, counts: [200_000, 1_000_000] },
  '4 kB': { bytes: LARGE_BYTES, counts: [200_000, 600_000] },
};

/**
 * @param {Lab} lab
 * @param {import('../collections.js').Collection} collection
 */
async function measureAfterStart(lab, collection) {
  const server = await launchOwldb(lab, cacheFlags(lab, await directoryOf(lab, collection)));
  await untilIdle(server);
  const resident = await settledBytes(server.pid);
  const cached = await readMetric(server, 'owldb_cache_bytes');
  await checkSample(server, collection);
  await lab.stop(server);
  const { count } = collection;
  const detail = `${rounded(count)} documents take ${rounded(resident)} bytes, ${cached} cached`;
  return { count, resident: resident - cached, detail };
}

/** @type {import('../scenario.js').PairedScenario[]} */
export default Object.entries(SIZES).map(([part, { bytes, counts }]) => ({
  part,
  unit: 'bytes/document',
  peer: 'its text',
  target: valueAtMost(130),

  async both(lab) {
    const few = await measureAfterStart(lab, { count: lab.scaled(counts[0]), bytes });
    const many = await measureAfterStart(lab, { count: lab.scaled(counts[1]), bytes });
    const slope = (many.resident - few.resident) / (many.count - few.count);
    const detail = `${few.detail}; ${many.detail}`;
    return { ours: { value: slope - NAME_BYTES, detail }, theirs: { value: bytes } };
  },
}));
