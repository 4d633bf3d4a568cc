// GETs and PUTs of documents that all fit in memory, against the binary that --baseline names: the
// processor time of a request, and the rate in memory and with --data.
import assert from 'node:assert/strict';

import { requestText } from '../../support/raw.js';
import { microsecondsSpent } from '../costs.js';
import { putsUnder } from '../puts.js';
import { measureRequests } from '../requests.js';
import { ratioAtLeast, ratioAtMost } from '../scenario.js';
import { DATABASE, fillOwldb, startOwldb, SYNCED } from '../servers.js';
import { CONNECTIONS, NAMES, SCHEMA } from '../workload.js';

/** @import { Lab } from '../lab.js' */
/** @import { Scenario } from '../scenario.js' */

const REQUESTS = {
  get: NAMES.map((name) => requestText(`GET ${DATABASE}${name}`)),
  put: putsUnder(DATABASE),
};

const STORAGE = { 'in memory': [], 'with --data': SYNCED.owldb };

/** @param {Lab} lab */
const baselineOf = (lab) => lab.baseline ?? assert.fail('--baseline is missing');

/**
 * @param {Lab} lab
 * @param {string[]} flags
 * @param {string} [program]
 */
async function startFilled(lab, flags, program) {
  const server = await startOwldb(lab, flags, SCHEMA, program);
  await fillOwldb(server, NAMES.length, CONNECTIONS);
  return server;
}

/**
 * @param {Lab} lab
 * @param {string[]} requests
 * @param {string} [program]
 */
async function measureTime(lab, requests, program) {
  const server = await startFilled(lab, [], program);
  let rate = 0;
  const spent = await microsecondsSpent(server, async () => {
    rate = (await measureRequests(lab, server, requests)).value;
  });
  return { value: 1000 * spent / (rate * lab.seconds) };
}

/** @type {Scenario[]} */
const times = Object.entries(REQUESTS).map(([method, requests]) => ({
  part: `${method} time`,
  unit: 'ns/request',
  peer: 'the baseline',
  target: ratioAtMost(1),
  ours: (lab) => measureTime(lab, requests),
  theirs: (lab) => measureTime(lab, requests, baselineOf(lab)),
}));

/** @type {Scenario[]} */
const rates = Object.entries(REQUESTS).flatMap(([method, requests]) => (
  Object.entries(STORAGE).map(([storage, flags]) => ({
    part: `${method} rate ${storage}`,
    unit: 'requests/s',
    peer: 'the baseline',
    target: ratioAtLeast(0.95),
    ours: async (lab) => measureRequests(lab, await startFilled(lab, flags), requests),
    theirs: async (lab) => (
      measureRequests(lab, await startFilled(lab, flags, baselineOf(lab)), requests)
    ),
  }))
));

export default [...times, ...rates];
