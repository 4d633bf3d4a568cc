// Reading documents.
import assert from 'node:assert/strict';

import { RawConnection, requestText } from '../support/raw.js';
import { measureRequests } from './requests.js';
import { DATABASE, fillOwldb, startOwldb } from './servers.js';
import { CONNECTIONS, documentFor, NAMES } from './workload.js';

/** @import { Lab, Server } from './lab.js' */

const now = Date.now();

/** Every server's replies have to be as long as this. */
export const REPLY = JSON.stringify({
  path: `/${NAMES[0]}`,
  doc: JSON.parse(documentFor(NAMES[0])),
  meta: { createdBy: 'alice', createdAt: now, lastModifiedBy: 'alice', lastModifiedAt: now },
});

/**
 * @param {Lab} lab
 * @param {Server} server
 */
export async function measureGets(lab, server) {
  const lines = NAMES.map((name) => `GET ${DATABASE}${name}`);
  const connection = await RawConnection.open(server);
  const { status, text } = await connection.send(lines[0]);
  connection.close();
  assert.deepEqual({ status, size: text.length }, { status: 200, size: REPLY.length });
  return measureRequests(lab, server, lines.map((line) => requestText(line)));
}

/**
 * @param {Lab} lab
 * @param {string[]} [flags]
 */
export async function measureOwldbGets(lab, flags) {
  const server = await startOwldb(lab, flags);
  await fillOwldb(server, NAMES.length, CONNECTIONS);
  return measureGets(lab, server);
}
