// Writing to OADA resources through a parent with 100,000 versioned links, and through one with
// 100. The same number of children exist and are written, spread evenly over the links. The time is
// the server's for each write when it is kept busy.
import assert from 'node:assert/strict';

import { numbered, range } from '../../support/counts.js';
import { measureRequests, sendOnce } from '../requests.js';
import { putResources, resourcePut, versionedLinks } from '../resources.js';
import { ratioAtMost } from '../scenario.js';
import { launchOwldb } from '../servers.js';
import { documentFor } from '../workload.js';

const CHILDREN = 100;

/**
 * @param {import('../lab.js').Lab} lab
 * @param {number} links
 */
async function measure(lab, links) {
  const server = await launchOwldb(lab, []);
  const children = range(CHILDREN).map((index) => numbered(index * (links / CHILDREN)));
  await putResources(server, [
    ...children.map((name) => [name, documentFor(name)]),
    ['parent', versionedLinks(range(links).map(numbered))],
  ]);
  const requests = children.map((name) => (
    resourcePut(`/resources/parent/${name}`, documentFor(name))
  ));
  const { value, busy } = await measureRequests(lab, server, requests);
  const { json: rev } = await sendOnce(server, 'GET /resources/parent/_rev');
  assert.ok(parseInt(rev, 10) > 1, 'the writes raise the rev of the parent');
  return { value: 1e9 / value, busy };
}

/** @type {import('../scenario.js').Scenario} */
export default {
  unit: 'ns/write',
  peer: 'OwlDB with a thousandth',
  target: ratioAtMost(1.5),
  ours: (lab) => measure(lab, 100_000),
  theirs: (lab) => measure(lab, 100),
};
