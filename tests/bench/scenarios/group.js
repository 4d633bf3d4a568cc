// The count and the sum of points in each of 100 projects, over a million issues, against MongoDB's
// $group. Neither has an index, and each answers one request at a time.
import assert from 'node:assert/strict';

import { range } from '../../support/counts.js';
import { requestText } from '../../support/raw.js';
import { withProcessorTime } from '../costs.js';
import { ask, issueNumbered, ISSUES, lineOf, PROJECTS, startOwldbWithIssues } from '../issues.js';
import {
  askMongodb, measureCommands, MONGO_COLLECTION, startMongodbWithIssues, withoutMongodb,
} from '../mongodb.js';
import { measureRequests } from '../requests.js';
import { ratioAtLeast } from '../scenario.js';

/** @import { Lab, Server } from '../lab.js' */
/** @import { Measurement } from '../scenario.js' */

const QUERY = { aggregate: 'count,sum(points)', group: 'project' };
const COMMAND = {
  aggregate: MONGO_COLLECTION,
  pipeline: [
    { $group: { _id: '$project', count: { $sum: 1 }, points: { $sum: '$points' } } },
    { $sort: { _id: 1 } },
  ],
  cursor: { batchSize: PROJECTS + 1 },
};

/** @param {number} count */
function totalsOf(count) {
  const rows = range(PROJECTS).map((n) => (
    { _id: issueNumbered(n, count).project, count: 0, points: 0 }
  ));
  for (const number of range(count)) {
    rows[number % PROJECTS].count++;
    rows[number % PROJECTS].points += issueNumbered(number, count).points;
  }
  return rows.sort((a, b) => (a._id < b._id ? -1 : 1));
}

/**
 * @param {Lab} lab
 * @param {Server} server
 * @param {Measurement} measurement Of requests a second.
 */
async function documentsASecond(lab, server, measurement) {
  await lab.stop(server);
  return { ...measurement, value: measurement.value * lab.scaled(ISSUES) };
}

/** @type {import('../scenario.js').Scenario} */
export default {
  unit: 'documents/s',
  peer: 'MongoDB',
  target: ratioAtLeast(1),
  skip: withoutMongodb,

  async ours(lab) {
    const server = await startOwldbWithIssues(lab, lab.scaled(ISSUES));
    const rows = totalsOf(lab.scaled(ISSUES)).map(({ _id, count, points }) => (
      { group: { project: _id }, values: { count, 'sum(points)': points } }
    ));
    assert.deepEqual(await ask(server, QUERY), rows);
    const request = requestText(lineOf(QUERY));
    const measure = () => measureRequests(lab, server, [request], 1);
    return documentsASecond(lab, server, await withProcessorTime(server, measure));
  },

  async theirs(lab) {
    const server = await startMongodbWithIssues(lab, lab.scaled(ISSUES));
    assert.deepEqual(await askMongodb(server, COMMAND), totalsOf(lab.scaled(ISSUES)));
    return documentsASecond(lab, server, await measureCommands(lab, server, [COMMAND], 1));
  },
};
