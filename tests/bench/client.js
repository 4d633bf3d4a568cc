// An HTTP client for requests that are timed, or that may take minutes. Unlike the tests' raw
// connection, it does not poll and has no deadline.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import http from 'node:http';

import { TOKENS } from '../support/tokens.js';

/** @import { Server } from './lab.js' */

/**
 * @typedef {object} Options
 * @property {string | Buffer} [body]
 * @property {Record<string, string>} [headers]
 * @property {keyof TOKENS} [user]
 * @property {http.Agent} [agent] Without one, the request has a connection of its own.
 * @property {number} [alsoAccept] A status beside 2xx that is no failure.
 */

/** An agent that keeps one connection open. */
export const oneConnection = () => new http.Agent({ keepAlive: true, maxSockets: 1 });

/**
 * Sends a request, and returns the reply as soon as its headers have arrived.
 * @param {Server} server
 * @param {string} line Such as `GET /v1/db/doc`.
 * @param {Options} options
 * @returns {Promise<http.IncomingMessage>}
 */
async function begin({ host, port }, line, { body, headers, user = 'alice', agent, alsoAccept }) {
  const [method, path] = line.split(' ');
  const request = http.request({
    host, port, method, path,
    agent: agent ?? false,
    headers: { Authorization: `Bearer ${TOKENS[user]}`, ...headers },
  });
  const [reply] = await once(request.end(body), 'response');
  request.on('error', () => {}); // From here on, the reply reports a broken connection.
  if (reply.statusCode >= 300 && reply.statusCode !== alsoAccept) {
    assert.fail(`${line} got ${reply.statusCode}: ${(await reply.toArray()).join('')}`);
  }
  return reply;
}

/**
 * Sends a request that has to succeed, and returns the whole reply.
 * @param {Server} server
 * @param {string} line
 * @param {Options} options
 */
export async function send(server, line, options = {}) {
  const reply = await begin(server, line, options);
  const chunks = await reply.toArray();
  return { headers: reply.headers, text: () => Buffer.concat(chunks).toString() };
}

/**
 * Sends a request that has to succeed, and counts `marker` in a reply that may not fit in memory.
 * @param {Server} server
 * @param {string} line
 * @param {string} marker
 */
export async function countInReply(server, line, marker) {
  let count = 0;
  let tail = '';
  for await (const chunk of (await begin(server, line, {})).setEncoding('latin1')) {
    const text = tail + chunk;
    count += text.split(marker).length - 1;
    tail = text.slice(1 - marker.length); // A marker may lie across two chunks.
  }
  return count;
}

/**
 * Opens an event stream.
 * @param {Server} server
 * @param {string} line
 * @param {Options} options
 */
export async function subscribe(server, line, options = {}) {
  const reply = await begin(server, line, options);
  const chunks = reply.setEncoding('utf8')[Symbol.asyncIterator]();
  return {
    /**
     * Reads until `marker` has arrived or the server has ended the stream, and returns the text.
     * @param {string} marker
     */
    async readThrough(marker) {
      let text = '';
      while (!text.includes(marker)) {
        const { done, value } = await chunks.next().catch(() => ({ done: true, value: '' }));
        if (done) break;
        text += value;
      }
      return text;
    },
    close: () => reply.destroy(),
  };
}
