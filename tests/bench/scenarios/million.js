// Reading and overwriting documents at random, among a million and among a tenth as many.
import { requestText } from '../../support/raw.js';
import { ANY_NAME, measureAmong } from '../requests.js';
import { ratioAtLeast } from '../scenario.js';
import { DATABASE, fillOwldb, startOwldb } from '../servers.js';
import { documentFor, NAMES } from '../workload.js';

const REQUESTS = {
  GET: requestText(`GET ${DATABASE}${ANY_NAME}`),
  PUT: requestText(`PUT ${DATABASE}${ANY_NAME}`, { body: documentFor(NAMES[0]) }),
};

/**
 * @param {import('../lab.js').Lab} lab
 * @param {string} request
 * @param {number} count
 */
async function measure(lab, request, count) {
  const server = await startOwldb(lab);
  await fillOwldb(server, count);
  return measureAmong(lab, server, request, count);
}

/** @type {import('../scenario.js').Scenario[]} */
export default Object.entries(REQUESTS).map(([part, request]) => ({
  part,
  unit: 'requests/s',
  peer: 'OwlDB with a tenth',
  target: ratioAtLeast(0.85),
  ours: (lab) => measure(lab, request, 1_000_000),
  theirs: (lab) => measure(lab, request, 100_000),
}));
