// Members read and overwrite their teams' issues under rules that look them up: beside the same
// requests without rules, and among 100,000 teams beside 100.
import { numbered, range } from '../../support/counts.js';
import { requestText } from '../../support/raw.js';
import { untilNearlyIdle } from '../costs.js';
import { measureRequests } from '../requests.js';
import { ratioAtLeast } from '../scenario.js';
import { headersOf, issuesOf, issueText, startTracker } from '../teams.js';

/** @import { Lab } from '../lab.js' */
/** @import { Scenario } from '../scenario.js' */
/** @typedef {'GET' | 'PUT'} Method */

const USERS = 1000;
const MEMBERS = 3;
const [FEW_TEAMS, MANY_TEAMS] = [100, 100_000];

/** @param {number} team */
const membersOf = (team) => range(MEMBERS).map((n) => (team * MEMBERS + n) % USERS);

/**
 * Every issue of every team is asked for in turn, by one of its members.
 * @param {Lab} lab
 * @param {Method} method
 * @param {{ isRuled?: boolean, teams: number, issues: number }} setting
 */
async function measure(lab, method, { isRuled = true, teams, issues }) {
  const server = await startTracker(lab, { isRuled, users: USERS, teams, issues, membersOf });
  const requests = range(teams).flatMap((team) => range(issues).map((issue) => (
    requestText(`${method} ${issuesOf(team)}${numbered(issue)}`, {
      headers: headersOf(numbered(membersOf(team)[issue % MEMBERS])),
      body: method === 'PUT' ? issueText(issue) : '',
    })
  )));
  await untilNearlyIdle(server);
  return measureRequests(lab, server, requests);
}

/** @type {(method: Method) => Scenario[]} */
const scenariosOf = (method) => [
  {
    part: `${method}, 100 teams`,
    unit: 'requests/s',
    peer: 'OwlDB without rules',
    target: ratioAtLeast(0.85),
    ours: (lab) => measure(lab, method, { teams: FEW_TEAMS, issues: 100 }),
    theirs: (lab) => measure(lab, method, { isRuled: false, teams: FEW_TEAMS, issues: 100 }),
  },
  // Both sides have the same number of issues.
  {
    part: `${method}, growth to 100,000 teams`,
    unit: 'requests/s',
    peer: 'OwlDB with 100',
    target: ratioAtLeast(0.95),
    ours: (lab) => measure(lab, method, { teams: lab.scaled(MANY_TEAMS), issues: 1 }),
    theirs: (lab) => (
      measure(lab, method, { teams: FEW_TEAMS, issues: lab.scaled(MANY_TEAMS / FEW_TEAMS) })
    ),
  },
  // Tells what the rules cost among so many teams from what finding a team costs anyway.
  {
    part: `${method}, among 100,000 teams`,
    unit: 'requests/s',
    peer: 'OwlDB without rules',
    target: ratioAtLeast(0.85),
    ours: (lab) => measure(lab, method, { teams: lab.scaled(MANY_TEAMS), issues: 1 }),
    theirs: (lab) => (
      measure(lab, method, { isRuled: false, teams: lab.scaled(MANY_TEAMS), issues: 1 })
    ),
  },
];

export default [...scenariosOf('GET'), ...scenariosOf('PUT')];
