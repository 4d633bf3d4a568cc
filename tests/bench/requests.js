import { CONNECTIONS } from './workload.js';

/** @import { Lab, Server } from './lab.js' */

/**
 * Sends these requests round and round, and measures replies a second.
 * @param {Lab} lab
 * @param {Server} server
 * @param {string[]} requests
 */
export function measureRequests(lab, server, requests) {
  const file = lab.write('requests', requests.join('\0'));
  return lab.load('request_load', server, [CONNECTIONS, file]);
}
