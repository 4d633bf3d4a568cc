// Events to 1,000 different members of one team, under rules that look them up and without rules.
import { numbered, range } from '../../support/counts.js';
import { requestText } from '../../support/raw.js';
import { ANY_NAME } from '../requests.js';
import { ratioAtLeast } from '../scenario.js';
import { headersOf, issuesOf, issueText, startTracker } from '../teams.js';
import { CONNECTIONS } from '../workload.js';

const MEMBERS = 1000;

// The load puts each subscriber's number into its token.
const SUBSCRIBE = requestText(`GET ${issuesOf(0)}?mode=subscribe`, {
  headers: headersOf(ANY_NAME),
});

// The first of these creates the issue, which needs the writer as its reporter.
const PUBLISH = requestText(`PUT ${issuesOf(0)}${numbered(0)}`, {
  headers: headersOf(numbered(0)),
  body: issueText(0, numbered(0)),
});

/**
 * @param {import('../lab.js').Lab} lab
 * @param {boolean} isRuled
 * @param {number} writers
 */
async function measure(lab, isRuled, writers) {
  const users = lab.scaled(MEMBERS);
  const membersOf = () => range(users);
  const server = await startTracker(lab, { isRuled, users, teams: 1, issues: 0, membersOf });
  return lab.load('event_load', server, [users, SUBSCRIBE, writers, PUBLISH]);
}

/** @type {import('../scenario.js').Scenario[]} */
export default [CONNECTIONS, 1].map((writers) => ({
  part: `${writers} to 1,000`,
  unit: 'events/s',
  peer: 'OwlDB without rules',
  target: ratioAtLeast(0.8),
  ours: (lab) => measure(lab, true, writers),
  theirs: (lab) => measure(lab, false, writers),
}));
