// How much resident memory grows for each of a million documents, with all that is kept about them.
import { settledBytes } from '../../support/proc.js';
import { ratioAtMost } from '../scenario.js';
import { fillOwldb, fillRedis, startOwldb, startRedis } from '../servers.js';

/** @import { Server } from '../lab.js' */

const DOCUMENTS = 1_000_000;

/**
 * @param {Server} server
 * @param {(server: Server, count: number) => unknown} fill
 */
async function measure(server, fill) {
  const empty = await settledBytes(server.pid);
  await fill(server, DOCUMENTS);
  return { value: ((await settledBytes(server.pid)) - empty) / DOCUMENTS };
}

/** @type {import('../scenario.js').Scenario} */
export default {
  unit: 'bytes/document',
  peer: 'Redis',
  target: ratioAtMost(1.3),
  ours: async (lab) => measure(await startOwldb(lab), fillOwldb),
  theirs: async (lab) => measure(await startRedis(lab), fillRedis),
};
