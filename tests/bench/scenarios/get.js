// Reading documents, against the ceiling: nginx returning a fixed string of the same size.
import assert from 'node:assert/strict';

import { RawConnection, requestText } from '../../support/raw.js';
import { measureRequests } from '../requests.js';
import { ratioAtLeast } from '../scenario.js';
import { DATABASE, fillOwldb, startNginx, startOwldb } from '../servers.js';
import { documentFor, NAMES } from '../workload.js';

const now = Date.now();
const REPLY = JSON.stringify({
  path: `/${NAMES[0]}`,
  doc: JSON.parse(documentFor(NAMES[0])),
  meta: { createdBy: 'alice', createdAt: now, lastModifiedBy: 'alice', lastModifiedAt: now },
});

/**
 * @param {import('../lab.js').Lab} lab
 * @param {import('../lab.js').Server} server
 */
async function measure(lab, server) {
  const lines = NAMES.map((name) => `GET ${DATABASE}${name}`);
  const connection = await RawConnection.open(server);
  const { status, text } = await connection.send(lines[0]);
  connection.close();
  assert.deepEqual({ status, size: text.length }, { status: 200, size: REPLY.length });
  return measureRequests(lab, server, lines.map((line) => requestText(line)));
}

/** @type {import('../scenario.js').Scenario} */
export default {
  unit: 'requests/s',
  peer: 'nginx',
  target: ratioAtLeast(0.75),

  async ours(lab) {
    const server = await startOwldb(lab);
    await fillOwldb(server, NAMES.length);
    return measure(lab, server);
  },

  async theirs(lab) {
    const locations = `location / { return 200 '${REPLY}'; }`;
    return measure(lab, await startNginx(lab, { locations }));
  },
};
