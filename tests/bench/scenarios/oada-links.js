// Reading OADA resources at the end of three links, and the same documents from /v1.
import assert from 'node:assert/strict';

import { requestText } from '../../support/raw.js';
import { measureOwldbGets } from '../gets.js';
import { measureRequests, sendOnce } from '../requests.js';
import { putResources, versionedLinks } from '../resources.js';
import { ratioAtLeast } from '../scenario.js';
import { launchOwldb } from '../servers.js';
import { documentFor, NAMES } from '../workload.js';

/** @param {import('../lab.js').Lab} lab */
async function measure(lab) {
  const server = await launchOwldb(lab, []);
  await putResources(server, [
    ...NAMES.map((name) => [name, documentFor(name)]),
    ['posts', versionedLinks(NAMES)],
    ['forum', versionedLinks(['posts'])],
    ['site', versionedLinks(['forum'])],
  ]);
  const lines = NAMES.map((name) => `GET /resources/site/forum/posts/${name}`);
  const { json } = await sendOnce(server, lines[0]);
  assert.equal(json.author, JSON.parse(documentFor(NAMES[0])).author);
  return measureRequests(lab, server, lines.map((line) => requestText(line)));
}

/** @type {import('../scenario.js').Scenario} */
export default {
  unit: 'requests/s',
  peer: 'OwlDB at /v1',
  target: ratioAtLeast(0.5),
  ours: measure,
  theirs: measureOwldbGets,
};
