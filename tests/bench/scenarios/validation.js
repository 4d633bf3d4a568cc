// Overwriting documents under the benchmark's schema, and under one that allows anything.
import assert from 'node:assert/strict';

import { putsUnder } from '../puts.js';
import { measureRequests, sendOnce } from '../requests.js';
import { ratioAtLeast } from '../scenario.js';
import { DATABASE, startOwldb } from '../servers.js';
import { documentFor, NAMES, SCHEMA } from '../workload.js';

const INVALID = JSON.stringify({ ...JSON.parse(documentFor(NAMES[0])), tags: ['owls', 1] });

/**
 * @param {import('../lab.js').Lab} lab
 * @param {object} schema
 * @param {number} statusOfInvalid Shows that this schema is the one in force.
 */
async function measure(lab, schema, statusOfInvalid) {
  const server = await startOwldb(lab, [], schema);
  const { status } = await sendOnce(server, `PUT ${DATABASE}invalid`, { body: INVALID });
  assert.equal(status, statusOfInvalid);
  const measurement = await measureRequests(lab, server, putsUnder(DATABASE));
  const { json } = await sendOnce(server, `GET ${DATABASE}${NAMES[0]}`);
  assert.equal(JSON.stringify(json.doc), documentFor(NAMES[0]));
  return measurement;
}

/** @type {import('../scenario.js').Scenario} */
export default {
  unit: 'requests/s',
  peer: 'OwlDB with {}',
  target: ratioAtLeast(0.9),
  ours: (lab) => measure(lab, SCHEMA, 400),
  theirs: (lab) => measure(lab, {}, 201),
};
