// The processor time of a GET and of a PUT, against that of the binary that --baseline names.
import assert from 'node:assert/strict';

import { requestText } from '../../support/raw.js';
import { microsecondsSpent } from '../costs.js';
import { putsUnder } from '../puts.js';
import { measureRequests } from '../requests.js';
import { ratioAtMost } from '../scenario.js';
import { DATABASE, fillOwldb, startOwldb } from '../servers.js';
import { CONNECTIONS, NAMES, SCHEMA } from '../workload.js';

const REQUESTS = {
  get: NAMES.map((name) => requestText(`GET ${DATABASE}${name}`)),
  put: putsUnder(DATABASE),
};

/**
 * @param {import('../lab.js').Lab} lab
 * @param {string[]} requests
 * @param {string} [program]
 */
async function measure(lab, requests, program) {
  const server = await startOwldb(lab, [], SCHEMA, program);
  await fillOwldb(server, NAMES.length, CONNECTIONS);
  let rate = 0;
  const spent = await microsecondsSpent(server, async () => {
    rate = (await measureRequests(lab, server, requests)).value;
  });
  return { value: 1000 * spent / (rate * lab.seconds) };
}

/** @type {import('../scenario.js').Scenario[]} */
export default Object.entries(REQUESTS).map(([part, requests]) => ({
  part,
  unit: 'ns/request',
  peer: 'the baseline',
  target: ratioAtMost(1),
  ours: (lab) => measure(lab, requests),
  theirs: (lab) => measure(lab, requests, lab.baseline ?? assert.fail('--baseline is missing')),
}));
