// The 20 newest issues of an assignee among a million in 10,000 collections, by `from` and an index
// across them, against the same issues and index in one collection.
import { range } from '../../support/counts.js';
import { requestText } from '../../support/raw.js';
import { send } from '../client.js';
import { untilIdle, withProcessorTime } from '../costs.js';
import {
  assigneesAmong, checkNewestInOwldb, FROM_TEAMS, ISSUES, lineOf, newestOf, storeIssues,
  storeIssuesInTeams,
} from '../issues.js';
import { measureRequests } from '../requests.js';
import { ratioAtLeast } from '../scenario.js';
import { DATABASE, startOwldb } from '../servers.js';

/** @import { Lab, Server } from '../lab.js' */

const FIELDS = ['assignee', '-updated'];

/**
 * @param {Lab} lab
 * @param {Server} server
 * @param {object} more Parameters for each query.
 */
async function measure(lab, server, more) {
  const count = lab.scaled(ISSUES);
  await untilIdle(server);
  await checkNewestInOwldb(server, count, more);
  const requests = range(assigneesAmong(count)).map((assignee) => (
    requestText(lineOf({ ...newestOf(assignee), ...more }))
  ));
  return withProcessorTime(server, () => measureRequests(lab, server, requests));
}

/** @type {import('../scenario.js').Scenario} */
export default {
  unit: 'queries/s',
  peer: 'OwlDB with one collection',
  target: ratioAtLeast(0.5),

  async ours(lab) {
    const server = await startOwldb(lab, [], {});
    await storeIssuesInTeams(server, lab.scaled(ISSUES));
    const body = JSON.stringify({ indexes: [{ match: FROM_TEAMS, fields: FIELDS, across: true }] });
    await send(server, `PUT ${DATABASE}?mode=definition`, { body });
    return measure(lab, server, { from: FROM_TEAMS });
  },

  async theirs(lab) {
    const server = await startOwldb(lab, [], {});
    await storeIssues(server, lab.scaled(ISSUES));
    await send(server, `PUT ${DATABASE}?mode=index&fields=${FIELDS}`);
    return measure(lab, server, {});
  },
};
