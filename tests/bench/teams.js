// A team issue tracker in DATABASE, with or without the rules that look its members up. Alice makes
// every team, so no member gets in as a creator. Teams, users and issues have `numbered` names.
import assert from 'node:assert/strict';

import { binary } from '../support/build.js';
import { numbered, range } from '../support/counts.js';
import { TOKENS } from '../support/tokens.js';
import { send } from './client.js';
import { sendOnce } from './requests.js';
import { DATABASE, launchOwldb } from './servers.js';
import { documentFor, SCHEMA } from './workload.js';

/** @import { Lab, Server } from './lab.js' */

/**
 * @typedef {object} Tracker
 * @property {boolean} isRuled
 * @property {number} users How many have a token.
 * @property {number} teams
 * @property {number} issues In each team.
 * @property {(team: number) => number[]} membersOf
 */

const STEPS_PER_TRANSACTION = 1000;

const IS_MEMBER = { '/{team}/members/$user': { role: 'member' } };

const RULES = [
  { match: '/*', create: true },
  { match: '/{team}/**', if: { '/{team}': { '@createdBy': '$user' } }, read: true, write: true },
  { match: '/{team}/**', if: { '/{team}/members/$user': {} }, read: true },
  { match: '/{team}/issues/*', if: IS_MEMBER, create: true, check: { reporter: '$user' } },
  { match: '/{team}/issues/*', if: IS_MEMBER, update: true, immutable: ['reporter'] },
];

// Both sides have this, so that they differ by the rules alone.
const SCHEMAS = [{ match: '/*/issues/*', schema: SCHEMA }];

/** @param {string} user */
const tokenOf = (user) => `token-of-${user}`;

/** @param {string} user */
export const headersOf = (user) => ({ Authorization: `Bearer ${tokenOf(user)}` });

/** @param {number} team */
export const issuesOf = (team) => `${DATABASE}${numbered(team)}/issues/`;

/** @param {number} issue */
export const issueText = (issue, reporter = 'alice') => (
  JSON.stringify({ reporter, ...JSON.parse(documentFor(numbered(issue))) })
);

/**
 * @param {Tracker} tracker
 * @param {number} team
 */
function stepsToFound({ issues, membersOf }, team) {
  /** @type {(path: string, body?: object) => object} */
  const put = (path, body) => ({ method: 'PUT', path: `/${numbered(team)}${path}`, body });
  return [
    put('', {}), put('/members/'), put('/issues/'),
    ...membersOf(team).map((user) => put(`/members/${numbered(user)}`, { role: 'member' })),
    ...range(issues).map((n) => put(`/issues/${numbered(n)}`, JSON.parse(issueText(n)))),
  ];
}

/**
 * @param {Lab} lab
 * @param {Tracker} tracker
 */
export async function startTracker(lab, tracker) {
  const users = range(tracker.users).map(numbered).map((user) => [user, tokenOf(user)]);
  const tokens = { ...TOKENS, ...Object.fromEntries(users) };
  const server = await launchOwldb(lab, [], {}, binary, tokens);
  await send(server, `PUT ${DATABASE}`);

  /** @type {object[]} */
  const steps = [];
  for (const team of range(tracker.teams)) {
    steps.push(...stepsToFound(tracker, team));
    const least = team === tracker.teams - 1 ? 1 : STEPS_PER_TRANSACTION;
    while (steps.length >= least) {
      const body = JSON.stringify(steps.splice(0, STEPS_PER_TRANSACTION));
      await send(server, `POST ${DATABASE}?mode=transaction`, { body });
    }
  }

  const definition = { schemas: SCHEMAS, ...(tracker.isRuled && { rules: RULES }) };
  await send(server, `PUT ${DATABASE}?mode=definition`, { body: JSON.stringify(definition) });

  // Shows whether the rules are in force. Bob is in no team.
  const { status } = await sendOnce(server, `GET ${DATABASE}${numbered(0)}`, {
    headers: { Authorization: `Bearer ${TOKENS.bob}` },
  });
  assert.equal(status, tracker.isRuled ? 403 : 200);
  return server;
}
