// Overwriting documents. OwlDB checks each against the schema; Redis stores the bytes unread.
import assert from 'node:assert/strict';

import { requestText } from '../../support/raw.js';
import { measureRequests } from '../requests.js';
import { ratioAtLeast } from '../scenario.js';
import { DATABASE, redisCli, startOwldb, startRedis, startWebdis } from '../servers.js';
import { documentFor, NAMES } from '../workload.js';

/** @param {string} prefix */
const putsUnder = (prefix) => (
  NAMES.map((name) => requestText(`PUT ${prefix}${name}`, { body: documentFor(name) }))
);

/** @type {import('../scenario.js').Scenario} */
export default {
  unit: 'requests/s',
  peer: 'Redis + webdis',
  target: ratioAtLeast(1),

  async ours(lab) {
    return measureRequests(lab, await startOwldb(lab), putsUnder(DATABASE));
  },

  async theirs(lab) {
    const redis = await startRedis(lab);
    const webdis = await startWebdis(lab, redis);
    const measurement = await measureRequests(lab, webdis, putsUnder('/SET/'));
    // webdis answers 200 even when Redis refuses a command.
    const name = redisCli(redis, ['RANDOMKEY']).trim();
    assert.equal(redisCli(redis, ['GET', name]).trim(), documentFor(name));
    return measurement;
  },
};
