// Changing the points of issues while each of their 100 projects has a live count and sum, and
// while none has. Every write changes one of the sums.
import { range } from '../../support/counts.js';
import { requestText } from '../../support/raw.js';
import { untilIdle, withProcessorTime } from '../costs.js';
import { issueNumbered, ISSUES, PROJECTS, storeIssues } from '../issues.js';
import { measureRequests } from '../requests.js';
import { ratioAtLeast } from '../scenario.js';
import { DATABASE, startOwldb } from '../servers.js';

/** @import { Lab } from '../lab.js' */

const REWRITTEN = 10_000;

const QUERIES = range(PROJECTS).map((project) => (
  { aggregate: 'count,sum(points)', filter: { project: `p${project}` } }
));

/**
 * @param {Lab} lab
 * @param {number} size At full scale.
 * @param {object[]} queries
 */
async function measure(lab, size, queries) {
  const count = lab.scaled(size);
  const server = await startOwldb(lab, [], {});
  await storeIssues(server, count);
  const watchers = lab.fork(new URL('../load/watchers.js', import.meta.url));
  await watchers.ask({ server, queries });
  await untilIdle(server);

  // The load goes through all of these before it repeats one, so an issue's versions alternate.
  const puts = [20, 30].flatMap((points) => range(lab.scaled(REWRITTEN)).map((number) => {
    const issue = { ...issueNumbered(number, count), points };
    return requestText(`PUT ${DATABASE}${issue._id}`, { body: JSON.stringify(issue) });
  }));
  const measurement = await withProcessorTime(server, () => measureRequests(lab, server, puts));
  const { updates } = await watchers.ask({ check: true });
  const share = (updates / (measurement.value * lab.seconds)).toFixed(2);
  return { ...measurement, detail: `${measurement.detail} and ${share} events` };
}

/** @type {import('../scenario.js').Scenario[]} */
export default Object.entries({ 'ten thousand': REWRITTEN, 'a million': ISSUES })
  .map(([part, size]) => ({
    part,
    unit: 'requests/s',
    peer: 'OwlDB with none',
    target: ratioAtLeast(0.5),
    ours: (lab) => measure(lab, size, QUERIES),
    theirs: (lab) => measure(lab, size, []),
  }));
