// An issue tracker's documents, for the scenarios that query a million.
import assert from 'node:assert/strict';
import fs from 'node:fs';

import { binary } from '../support/build.js';
import { numbered, range } from '../support/counts.js';
import { send } from './client.js';
import { untilIdle } from './costs.js';
import { preparedDirectory } from './directories.js';
import { fillInBulk } from './hard-queries.js';
import { DATABASE, launchOwldb } from './servers.js';

/** @import { Lab, Server } from './lab.js' */

export const ISSUES = 1_000_000;
export const PROJECTS = 100;
export const PAGE = 20;
export const FROM_TEAMS = '/*/issues/';

const ISSUES_PER_TEAM = 100;
const ISSUES_PER_ASSIGNEE = 200;
const CHECKED_ASSIGNEES = 50;
const BATCH = 10_000;

// A prime above any count, so its multiples reach every remainder, in a scattered order.
const SCATTER = 15_485_863;

const TEXT = 'The barn door sticks after rain, so the owls cannot get back in before dawn. It ' +
  'started with the new hinges, and oiling them has not helped.';

/** @param {number} count */
export const assigneesAmong = (count) => Math.ceil(count / ISSUES_PER_ASSIGNEE);

/**
 * About 230 bytes. Projects and assignees take turns, and no two issues have the same `updated`.
 * @param {number} number
 * @param {number} count Of all issues.
 */
export const issueNumbered = (number, count, text = TEXT) => ({
  _id: numbered(number),
  project: `p${number % PROJECTS}`,
  assignee: `u${number % assigneesAmong(count)}`,
  updated: number * SCATTER % count,
  points: number % 13,
  text,
});

/**
 * The numbers below `count`, in batches.
 * @param {number} count
 */
export function* batchesBelow(count) {
  for (let start = 0; start < count; start += BATCH) {
    yield range(Math.min(BATCH, count - start)).map((offset) => start + offset);
  }
}

/**
 * The request line of a query of DATABASE. An object among the parameters is sent as JSON.
 * @param {Record<string, unknown>} parameters
 */
export function lineOf(parameters) {
  const pairs = Object.entries(parameters).map(([name, value]) => (
    [name, typeof value === 'string' ? value : JSON.stringify(value)]
  ));
  return `GET ${DATABASE}?${new URLSearchParams(pairs)}`;
}

/**
 * @param {Server} server
 * @param {Record<string, unknown>} parameters
 */
export const ask = async (server, parameters) => (
  JSON.parse((await send(server, lineOf(parameters))).text())
);

/**
 * The parameters that ask for the issues of one assignee that were updated last.
 * @param {number} assignee
 */
export const newestOf = (assignee) => (
  { filter: { assignee: `u${assignee}` }, sort: '-updated', limit: PAGE }
);

/**
 * Checks a server's answers to `newestOf`, for a sample of the assignees.
 * @param {number} count
 * @param {(assignee: number) => Promise<unknown[]>} find
 */
export async function checkNewest(count, find) {
  const assignees = assigneesAmong(count);
  for (const sample of range(CHECKED_ASSIGNEES)) {
    const assignee = Math.floor(sample * assignees / CHECKED_ASSIGNEES);
    const newest = range(Math.ceil((count - assignee) / assignees))
      .map((turn) => issueNumbered(assignee + turn * assignees, count))
      .sort((a, b) => b.updated - a.updated);
    assert.deepEqual(await find(assignee), newest.slice(0, PAGE));
  }
}

/**
 * Checks that OwlDB answers `newestOf` rightly, and by examining little more than a page.
 * @param {Server} server
 * @param {number} count
 */
export function checkNewestInOwldb(server, count, more = {}) {
  return checkNewest(count, async (assignee) => {
    const query = { ...newestOf(assignee), ...more };
    const { examined } = await ask(server, { ...query, mode: 'explain' });
    assert.ok(examined <= PAGE + 2, `${examined} documents were examined`);
    /** @type {{ doc: unknown }[]} */
    const found = await ask(server, query);
    return found.map(({ doc }) => doc);
  });
}

/**
 * Stores issues in DATABASE, which needs the schema `{}`.
 * @param {Server} server
 * @param {number} count
 * @param {() => string} [nextText]
 */
export const storeIssues = (server, count, nextText) => (
  fillInBulk(server, count, (number) => issueNumbered(number, count, nextText?.()))
);

/**
 * Stores the same issues in the collections of FROM_TEAMS, a hundred in each.
 * @param {Server} server
 * @param {number} count
 */
export async function storeIssuesInTeams(server, count) {
  const teams = Math.ceil(count / ISSUES_PER_TEAM);
  const collectionOf = (/** @type {number} */ team) => `${numbered(team)}/issues/`;
  await fillInBulk(server, teams, () => ({}));
  await fillInBulk(server, teams, () => undefined, { nameOf: collectionOf });
  await fillInBulk(server, count, (number) => issueNumbered(number, count), {
    nameOf: (number) => collectionOf(Math.floor(number / ISSUES_PER_TEAM)) + numbered(number),
  });
}

/**
 * Writes issues as JSON Lines, and returns the file's path.
 * @param {Lab} lab
 * @param {number} count
 * @param {() => string} [nextText]
 */
export function writeIssues(lab, count, nextText) {
  const file = lab.write('issues.jsonl', '');
  for (const numbers of batchesBelow(count)) {
    const lines = numbers.map((n) => `${JSON.stringify(issueNumbered(n, count, nextText?.()))}\n`);
    fs.appendFileSync(file, lines.join(''));
  }
  return file;
}

/**
 * OwlDB on a data directory, with `count` issues in DATABASE, all of them in its cache.
 * @param {Lab} lab
 * @param {number} count
 * @param {{ index?: string, nextText?: () => string }} [options] The index is given by its
 *   parameters. The rounds that ask for the same index share a directory, and so the texts.
 */
export async function startOwldbWithIssues(lab, count, { index, nextText } = {}) {
  const directory = await preparedDirectory(`${count} issues ${index}`, (empty) => lab.execute([
    binary, 'import', '--data', empty, '-s', lab.write('schema.json', '{}'),
    '--into', DATABASE.replace('/v1', ''), '--name-from', '_id', writeIssues(lab, count, nextText),
  ]));
  const server = await launchOwldb(lab, ['--data', directory, '--cache', '2GiB'], {});
  if (index) await send(server, `PUT ${DATABASE}?mode=index&${index}`);
  await ask(server, { mode: 'count', filter: { points: 0 } });
  await untilIdle(server);
  return server;
}
