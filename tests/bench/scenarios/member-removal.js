// One member after another is removed while 10,000 streams are open: 2,500 users in teams of 25
// each watch four things. The figure is how many streams a removal touches. The server's count of
// those whose rights it worked out again and the number that received anything are both taken, and
// the larger is reported.
import assert from 'node:assert/strict';
import { once } from 'node:events';

import { numbered, range } from '../../support/counts.js';
import { RawConnection, requestText } from '../../support/raw.js';
import { inTime } from '../../support/wait.js';
import { oneConnection, send } from '../client.js';
import { millisecondsTaken, untilNearlyIdle } from '../costs.js';
import { median } from '../report.js';
import { ratioAtMost } from '../scenario.js';
import { DATABASE } from '../servers.js';
import { headersOf, issuesOf, startTracker } from '../teams.js';

/** @import { Lab, Server } from '../lab.js' */

const TEAMS = 100;
const MEMBERS = 25;
const ISSUES = 20;
const REMOVALS = 10;

/** @type {(team: number) => number[]} */
const membersOf = (team) => range(MEMBERS).map((n) => team * MEMBERS + n);

/**
 * What each member watches, and how many documents that shows.
 * @param {number} team
 */
const viewsOf = (team) => [
  { target: `${issuesOf(team)}?`, documents: ISSUES },
  { target: `${issuesOf(team)}?filter=${encodeURIComponent('{"likes":42}')}&`, documents: ISSUES },
  { target: `${issuesOf(team)}${numbered(0)}?`, documents: 1 },
  { target: `${DATABASE}?`, documents: 1 },
];

/**
 * @param {Server} server
 * @param {number} user
 * @param {ReturnType<typeof viewsOf>[0]} view
 */
async function watch(server, user, { target, documents }) {
  const connection = await RawConnection.open(server);
  const headers = headersOf(numbered(user));
  connection.write(requestText(`GET ${target}mode=subscribe&ids=revision`, { headers }));
  await connection.untilReceived('event: ready');
  assert.equal(connection.unread.split('event: update').length - 1, documents);
  return { user, documents, connection };
}

/**
 * Unlike a poll, this ends at the moment that the last one arrives.
 * @param {Awaited<ReturnType<typeof watch>>} stream
 */
async function untilAllDeleted({ connection, documents }) {
  while (connection.unread.split('event: delete').length - 1 < documents) {
    await inTime('a delete', once(connection.socket, 'data'));
  }
}

/** @param {Server} server */
async function interruptions(server) {
  const text = (await send(server, 'GET /metrics')).text();
  const sample = text.match(/^owldb_subscription_interrupted_total (\d+)$/m) ?? assert.fail(text);
  return Number(sample[1]);
}

/** @param {Lab} lab */
async function measure(lab) {
  const teams = lab.scaled(TEAMS);
  const tracker = { isRuled: true, users: teams * MEMBERS, teams, issues: ISSUES, membersOf };
  const server = await startTracker(lab, tracker);
  const streams = [];
  for (const team of range(teams)) {
    const opening = membersOf(team).flatMap((user) => (
      viewsOf(team).map((view) => watch(server, user, view))
    ));
    streams.push(...await Promise.all(opening));
  }
  const agent = oneConnection();
  await send(server, 'GET /healthz', { agent });
  await untilNearlyIdle(server);

  const removals = [];
  for (const turn of range(REMOVALS)) {
    const team = turn % teams;
    const user = membersOf(team)[turn];
    const own = streams.filter((stream) => stream.user === user);
    for (const { connection } of streams) connection.unread = '';
    const before = await interruptions(server);
    const line = `DELETE ${DATABASE}${numbered(team)}/members/${numbered(user)}`;
    const ms = await millisecondsTaken(() => (
      Promise.all([send(server, line, { agent }), ...own.map(untilAllDeleted)])
    ));
    await untilNearlyIdle(server);
    // A comment that keeps a stream alive is no event.
    const reached = streams.filter(({ connection }) => (
      connection.closed || /^(event|id):/m.test(connection.unread)
    ));
    removals.push({ ms, reached: reached.length, counted: await interruptions(server) - before });
  }
  for (const { connection } of streams) connection.reset();
  return { removals, open: streams.length };
}

/** @type {import('../scenario.js').PairedScenario} */
export default {
  unit: 'streams touched',
  peer: "the member's own",
  target: ratioAtMost(1),
  runsOnce: true,
  async both(lab) {
    const { removals, open } = await lab.onLoadCore(() => measure(lab));
    /** @param {'ms' | 'reached' | 'counted'} key */
    const most = (key) => Math.max(...removals.map((removal) => removal[key]));
    const usual = median(removals.map(({ ms }) => ms));
    const detail = `of ${open} streams, at most ${most('counted')} were interrupted and ` +
      `${most('reached')} received events; the last delete came after ${usual.toFixed(1)} ms ` +
      `in the median, and ${most('ms').toFixed(1)} ms at worst`;
    return {
      ours: { value: Math.max(most('counted'), most('reached')), detail },
      theirs: { value: viewsOf(0).length },
    };
  },
};
