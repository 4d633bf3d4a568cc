// Resident memory with --data, after two million versions of a thousand documents and after a
// quarter as many. Even the shorter history fills the caches and write buffers. The target allows
// for how full those buffers happen to be.
import { MiB } from '../../support/counts.js';
import { settledBytes } from '../../support/proc.js';
import { ratioAtMost } from '../scenario.js';
import { startOwldb, SYNCED } from '../servers.js';
import { DOCUMENTS, writeEditions } from '../versions.js';

/** @import { Lab } from '../lab.js' */

const VERSIONS = 2_000_000;

/**
 * @param {Lab} lab
 * @param {number} versions
 */
async function measure(lab, versions) {
  const server = await startOwldb(lab, SYNCED.owldb);
  await writeEditions(server, 0, versions / DOCUMENTS);
  return { value: (await settledBytes(server.pid)) / MiB };
}

/** @type {import('../scenario.js').Scenario} */
export default {
  unit: 'MiB',
  peer: 'OwlDB with a quarter',
  target: ratioAtMost(1.25),
  ours: (lab) => measure(lab, VERSIONS),
  theirs: (lab) => measure(lab, VERSIONS / 4),
};
