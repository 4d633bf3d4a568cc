// Overwriting documents. OwlDB checks each against the schema; its peers store the bytes unread.
import assert from 'node:assert/strict';

import { requestText } from '../support/raw.js';
import { measureRequests } from './requests.js';
import { DATABASE, redisCli, startOwldb, startRedis, startWebdis } from './servers.js';
import { documentFor, NAMES } from './workload.js';

/** @import { Lab } from './lab.js' */

/** @param {string} prefix */
export const putsUnder = (prefix) => (
  NAMES.map((name) => requestText(`PUT ${prefix}${name}`, { body: documentFor(name) }))
);

/**
 * @param {Lab} lab
 * @param {string[]} [flags]
 */
export async function measureOwldbPuts(lab, flags) {
  return measureRequests(lab, await startOwldb(lab, flags), putsUnder(DATABASE));
}

/**
 * @param {Lab} lab
 * @param {string[]} [flags]
 */
export async function measureRedisPuts(lab, flags) {
  const redis = await startRedis(lab, flags);
  const webdis = await startWebdis(lab, redis);
  const measurement = await measureRequests(lab, webdis, putsUnder('/SET/'));
  // webdis answers 200 even when Redis refuses a command.
  const name = redisCli(redis, ['RANDOMKEY']).trim();
  assert.equal(redisCli(redis, ['GET', name]).trim(), documentFor(name));
  return measurement;
}

/** @param {string} name */
export function etcdPut(name) {
  const body = JSON.stringify({ key: btoa(name), value: btoa(documentFor(name)) });
  // etcd would take the header for a token of its own.
  return requestText('POST /v3/kv/put', { body }).replace(/^Authorization: .*\r\n/m, '');
}
