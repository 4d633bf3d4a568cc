// Collections on disk that are larger than the cache: their documents, and how they are written.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';

import { inParallel, numbered, range } from '../support/counts.js';
import { Random } from '../support/random.js';
import { RawConnection, requestText } from '../support/raw.js';
import { send } from './client.js';
import { untilIdle } from './costs.js';
import { preparedDirectory } from './directories.js';
import { queryLine } from './queries.js';
import { DATABASE, startOwldb } from './servers.js';
import { CONNECTIONS } from './workload.js';

/** @import { Lab, Server } from './lab.js' */

/**
 * @typedef {object} Collection The documents of DATABASE, with names made by `numbered`.
 * @property {number} count
 * @property {number} bytes The size of each document.
 * @property {number} [versions] How often each is written; once by default.
 */

export const [SMALL_BYTES, LARGE_BYTES] = [230, 4000];

// A prime above any count, so its multiples visit every document once, in a scattered order.
const STRIDE = 15_485_863;

// The PUTs that a connection sends before it reads their replies.
const PIPELINE_DEPTH = 32;

const CHECKED_READS = 100;

/**
 * A post of exactly `bytes`, filled with random base64 that its number and version determine.
 * Likes go round from 0 to 99.
 * @param {number} bytes
 * @param {number} number
 */
export function incompressiblePost(bytes, number, version = 0) {
  const post = { author: numbered(number), text: '', likes: number % 100, attachment: '' };
  const head = JSON.stringify(post).slice(0, -'"}'.length);
  const length = bytes - head.length - '"}'.length;
  const noise = createHash('shake256', { outputLength: Math.ceil(length * 3 / 4) });
  return `${head}${noise.update(`${number} ${version}`).digest('base64').slice(0, length)}"}`;
}

/**
 * @param {Collection} collection
 * @param {number} number
 */
export const newestPost = ({ bytes, versions = 1 }, number) => (
  incompressiblePost(bytes, number, versions - 1)
);

/**
 * Writes a collection with PUTs on many connections, in no order of name.
 * @param {Server} server
 * @param {Collection} collection
 */
export async function writeCollection(server, { count, bytes, versions = 1 }) {
  for (const version of range(versions)) {
    let sent = 0;
    const nextPut = () => {
      const number = sent++ * STRIDE % count;
      const body = incompressiblePost(bytes, number, version);
      return requestText(`PUT ${DATABASE}${numbered(number)}`, { body });
    };
    await inParallel(CONNECTIONS, async () => {
      const connection = await RawConnection.open(server);
      while (sent < count) {
        const puts = range(Math.min(PIPELINE_DEPTH, count - sent)).map(nextPut);
        connection.write(puts.join(''));
        await connection.skipSuccesses(puts.length);
      }
      connection.close();
    });
  }
}

/**
 * A data directory that holds the collection. Its server was idle, and was stopped with SIGTERM.
 * @param {Lab} lab
 * @param {Collection} collection
 */
export function directoryOf(lab, collection) {
  const { count, bytes, versions = 1 } = collection;
  return preparedDirectory(`${versions} of ${count} × ${bytes} bytes`, async (directory) => {
    const server = await startOwldb(lab, ['--data', directory]);
    await writeCollection(server, collection);
    await untilIdle(server);
    await lab.stop(server);
  });
}

/**
 * @param {Server} server
 * @param {Collection} collection
 * @param {number} number
 */
export async function checkPost(server, collection, number) {
  const { doc } = JSON.parse((await send(server, `GET ${DATABASE}${numbered(number)}`)).text());
  assert.equal(JSON.stringify(doc), newestPost(collection, number));
}

/**
 * The numbers of some documents whose content is worth checking.
 * @param {Collection} collection
 */
export function sampleOf({ count }) {
  const random = new Random('collection');
  return range(CHECKED_READS).map(() => random.below(count));
}

/**
 * @param {Server} server
 * @param {Collection} collection
 */
export async function checkSample(server, collection) {
  for (const number of sampleOf(collection)) await checkPost(server, collection, number);
}

/**
 * Has the server read every document, by a count with a filter and no index, and checks the answer.
 * @param {Server} server
 * @param {Collection} collection
 * @param {import('./client.js').Options} [options]
 */
export async function countByScan(server, { count }, options) {
  const reply = await send(server, queryLine({ likes: { $lt: 10 } }, 'count'), options);
  const matches = 10 * Math.floor(count / 100) + Math.min(count % 100, 10);
  assert.deepEqual(JSON.parse(reply.text()), { count: matches });
}
