// The 20 newest issues of an assignee among a million, through an index on both fields, against
// MongoDB with the same documents and index. The queries go through all 5,000 assignees.
import assert from 'node:assert/strict';

import { range } from '../../support/counts.js';
import { requestText } from '../../support/raw.js';
import { withProcessorTime } from '../costs.js';
import {
  assigneesAmong, checkNewest, checkNewestInOwldb, ISSUES, lineOf, newestOf, PAGE,
  startOwldbWithIssues,
} from '../issues.js';
import {
  askMongodb, measureCommands, MONGO_COLLECTION, startMongodbWithIssues, withDriver, withoutMongodb,
} from '../mongodb.js';
import { measureRequests } from '../requests.js';
import { bestOf, ratioAtLeast } from '../scenario.js';
import { CONNECTIONS } from '../workload.js';

// MongoDB has a thread for each connection, so on one core it may do better with few.
const FEW_AND_MANY = [4, CONNECTIONS];

/** @param {number} assignee */
const findNewestOf = (assignee) => ({
  find: MONGO_COLLECTION,
  filter: newestOf(assignee).filter,
  sort: { updated: -1 },
  limit: PAGE,
  singleBatch: true,
});

/** @type {import('../scenario.js').Scenario} */
export default {
  unit: 'queries/s',
  peer: 'MongoDB',
  target: ratioAtLeast(2),
  skip: withoutMongodb,

  async ours(lab) {
    const count = lab.scaled(ISSUES);
    const server = await startOwldbWithIssues(lab, count, { index: 'fields=assignee,-updated' });
    await checkNewestInOwldb(server, count);
    const requests = range(assigneesAmong(count)).map((n) => requestText(lineOf(newestOf(n))));
    return bestOf(FEW_AND_MANY, (connections) => (
      withProcessorTime(server, () => measureRequests(lab, server, requests, connections))
    )).finally(() => lab.stop(server));
  },

  async theirs(lab) {
    const count = lab.scaled(ISSUES);
    const server = await startMongodbWithIssues(lab, count, { assignee: 1, updated: -1 });
    await checkNewest(count, (assignee) => askMongodb(server, findNewestOf(assignee)));
    const plan = await withDriver(server, ({ db }) => db.command({ explain: findNewestOf(0) }));
    assert.equal(plan.executionStats.totalDocsExamined, PAGE);
    const commands = range(assigneesAmong(count)).map(findNewestOf);
    return bestOf(FEW_AND_MANY, (connections) => (
      measureCommands(lab, server, commands, connections)
    )).finally(() => lab.stop(server));
  },
};
