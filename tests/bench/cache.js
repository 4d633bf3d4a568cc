// A server whose cache holds a small part of its documents, and the metrics of that cache.
import { KiB, MiB, numbered } from '../support/counts.js';
import { pipeline, requestText } from '../support/raw.js';
import { send } from './client.js';
import { checkSample, directoryOf, LARGE_BYTES } from './collections.js';
import { untilIdle } from './costs.js';
import { warmPageCache } from './directories.js';
import { ANY_NAME, measureAmong } from './requests.js';
import { DATABASE, launchOwldb } from './servers.js';

/** @import { Collection } from './collections.js' */
/** @import { Lab, Server } from './lab.js' */

const DOCUMENTS = 200_000;
const CACHE_BYTES = 32 * MiB;

export const RANDOM_GET = requestText(`GET ${DATABASE}${ANY_NAME}`);

/**
 * About 24 times what the default of `cacheFlags` holds.
 * @param {Lab} lab
 * @returns {Collection}
 */
export const largeCollection = (lab) => ({ count: lab.scaled(DOCUMENTS), bytes: LARGE_BYTES });

/**
 * @param {Lab} lab
 * @param {string} directory
 * @param {number} bytes At full scale.
 */
export const cacheFlags = (lab, directory, bytes = CACHE_BYTES) => (
  ['--data', directory, '--cache', `${lab.scaled(bytes / KiB)}KiB`]
);

/**
 * OwlDB with `largeCollection`, in its steady state: the page cache is warm, the verification that
 * follows a start has ended, and the cache is full, so that each miss also evicts.
 * @param {Lab} lab
 */
export async function startWithFullCache(lab) {
  const collection = largeCollection(lab);
  const directory = await directoryOf(lab, collection);
  await warmPageCache(directory);
  const server = await launchOwldb(lab, cacheFlags(lab, directory));
  await untilIdle(server);
  await checkSample(server, collection);
  await pipeline(server, lab.scaled(CACHE_BYTES / collection.bytes), (turn) => (
    requestText(`GET ${DATABASE}${numbered(collection.count - 1 - turn)}`)
  ));
  return server;
}

/**
 * @param {Server} server
 * @param {string} name
 */
export async function readMetric(server, name) {
  const text = (await send(server, 'GET /metrics')).text();
  return Number(text.match(new RegExp(`^${name} (\\S+)$`, 'm'))?.[1]);
}

/**
 * Starts counting the cache's misses. The function that this returns gives those since then.
 * @param {Server} server
 */
export async function watchMisses(server) {
  const read = () => readMetric(server, 'owldb_cache_misses_total');
  const start = await read();
  return async () => await read() - start;
}

/**
 * Measures GETs at random among `count` documents, and says what share of them missed the cache.
 * @param {Lab} lab
 * @param {Server} server
 * @param {number} count
 */
export async function measureMissingGets(lab, server, count) {
  const misses = await watchMisses(server);
  const measurement = await measureAmong(lab, server, RANDOM_GET, count);
  const share = await misses() / (measurement.value * lab.seconds);
  return { ...measurement, detail: `${Math.round(100 * share)}% of OwlDB's GETs missed` };
}
