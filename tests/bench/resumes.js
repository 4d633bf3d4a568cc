// Many subscribers, each of one document, who come back after writes that did not concern them.
import assert from 'node:assert/strict';

import { inParallel, numbered } from '../support/counts.js';
import { pipeline, requestText } from '../support/raw.js';
import { send, subscribe } from './client.js';
import { DATABASE } from './servers.js';
import { CONNECTIONS, documentFor } from './workload.js';

/** @import { Server } from './lab.js' */

// Connections are opened this many at a time, so that the kernel's queue of them never overflows.
const AT_A_TIME = 500;

const READY = 'event: ready';

/**
 * @param {Server} server
 * @returns {Promise<string>}
 */
export const currentRevision = async (server) => (
  `${(await send(server, `GET ${DATABASE}?limit=1`)).headers['owl-revision']}`
);

/**
 * Writes at least `count` new documents, each in a commit of its own.
 * @param {Server} server
 * @param {number} count
 */
export function writeUnwatched(server, count, database = DATABASE) {
  return inParallel(CONNECTIONS, (writer) => (
    pipeline(server, Math.ceil(count / CONNECTIONS), (turn) => (
      requestText(`PUT ${database}w${writer}-${turn}`, { body: documentFor(numbered(turn)) })
    ))
  ));
}

/**
 * Subscribes to each of the first `count` documents, and returns the streams once all are ready.
 * @param {Server} server
 * @param {number} count
 * @param {string} [since] The revision to resume from. Without it, each starts with a snapshot.
 */
export async function subscribeToEach(server, count, since) {
  const query = `mode=subscribe&${since ? `since=${since}` : 'ids=revision'}`;
  const streams = [];
  for (let start = 0; start < count; start += AT_A_TIME) {
    streams.push(...await inParallel(Math.min(AT_A_TIME, count - start), (offset) => (
      subscribe(server, `GET ${DATABASE}${numbered(start + offset)}?${query}`)
    )));
  }
  await Promise.all(streams.map(async (stream) => {
    const text = await stream.readThrough(READY);
    assert.ok(text.includes(READY), 'a stream ended before it was ready');
    assert.equal(text.includes('event: reset'), !since, `a stream began with ${text}`);
  }));
  return streams;
}
