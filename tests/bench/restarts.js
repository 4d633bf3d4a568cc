// The milliseconds from starting a server on a filled directory until it serves the last document.
// Each was stopped with SIGTERM, and its files are in the page cache.
import assert from 'node:assert/strict';

import { numbered } from '../support/counts.js';
import { RawConnection } from '../support/raw.js';
import { until } from '../support/wait.js';
import {
  DATABASE, fillOwldb, fillRedis, launchOwldb, redisCli, startOwldb, startRedis, SYNCED,
} from './servers.js';
import { CONNECTIONS, documentFor } from './workload.js';

/** @import { Lab } from './lab.js' */

/**
 * @param {Lab} lab
 * @param {number} documents
 */
export async function measureOwldbRestart(lab, documents) {
  const first = await startOwldb(lab, SYNCED.owldb);
  await fillOwldb(first, documents, CONNECTIONS);
  await lab.stop(first);

  const last = numbered(documents - 1);
  const start = performance.now();
  const connection = await RawConnection.open(await launchOwldb(lab, SYNCED.owldb));
  const { json } = await connection.send(`GET ${DATABASE}${last}`);
  const value = performance.now() - start;
  connection.close();
  assert.equal(JSON.stringify(json.doc), documentFor(last));
  return { value };
}

/**
 * Redis is never let rewrite its append-only file, so the documents are there as a SET each, and
 * none is in an RDB preamble.
 * @param {Lab} lab
 * @param {number} documents
 */
export async function measureRedisRestart(lab, documents) {
  const flags = [...SYNCED.redis, '--auto-aof-rewrite-percentage', '0'];
  const first = await startRedis(lab, flags);
  fillRedis(first, documents);
  await lab.stop(first);

  const last = numbered(documents - 1);
  const start = performance.now();
  const redis = await startRedis(lab, flags);
  // It listens while it loads, and answers with an error.
  await until('Redis to load', () => redisCli(redis, ['GET', last]).trim() === documentFor(last));
  return { value: performance.now() - start };
}
