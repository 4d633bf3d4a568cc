import { randomUUID } from 'node:crypto';

import { numbered } from '../support/counts.js';
import { RawConnection } from '../support/raw.js';
import { CONNECTIONS } from './workload.js';

/** @import { Lab, Server } from './lab.js' */

/**
 * Sends one request, outside any measurement, and returns the reply.
 * @param {Server} server
 * @param {string} line
 * @param {import('../support/raw.js').Options} [options]
 */
export async function sendOnce(server, line, options) {
  const connection = await RawConnection.open(server);
  return connection.send(line, options).finally(() => connection.close());
}

/**
 * Sends these requests round and round, and measures replies a second.
 * @param {Lab} lab
 * @param {Server} server
 * @param {string[]} requests
 */
export function measureRequests(lab, server, requests, connections = CONNECTIONS) {
  const file = lab.write('requests', requests.join('\0'));
  return lab.load('request_load', server, [connections, file]);
}

/** In a request for `measureAmong`. */
export const ANY_NAME = numbered(0).replaceAll('0', '#');

/**
 * Sends one request again and again, each time about a random one of the first `count` names.
 * @param {Lab} lab
 * @param {Server} server
 * @param {string} request
 * @param {number} count
 */
export function measureAmong(lab, server, request, count, connections = CONNECTIONS) {
  const file = lab.write(`request-${randomUUID()}`, request); // Two loads may run at once.
  return lab.load('request_load', server, [connections, file, count]);
}
