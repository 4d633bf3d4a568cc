// The best 20 of a million issues for two words, against SQLite's FTS5 with Porter's stemmer. Both
// return whole documents. SQLite runs a prepared statement in the process that times it, while
// OwlDB's time includes HTTP.
import assert from 'node:assert/strict';
import path from 'node:path';

import { range } from '../../support/counts.js';
import { requestText } from '../../support/raw.js';
import { withProcessorTime } from '../costs.js';
import { preparedDirectory } from '../directories.js';
import { ask, ISSUES, lineOf, PAGE, startOwldbWithIssues, writeIssues } from '../issues.js';
import { proseWriter, wordRanked } from '../prose.js';
import { measureRequests } from '../requests.js';
import { ratioAtLeast } from '../scenario.js';

/** @import { Lab, Server } from '../lab.js' */

const PAIRS = 100;
const CHECKED_PAIRS = 10;
const CONNECTIONS = 4;

// The ranks of the two words: each is one of ten, starting from these.
const KINDS = {
  'two common words': [10, 20], // Each is in 5% to 13% of the issues, and both are in about 5,000.
  'two middling words': [100, 200], // 1.3% and 0.7%, and about 100.
  'a common and a rare word': [10, 2000], // 10% and 0.07%, and about 70.
};

// The two sides weigh a word's rarity by slightly different variants of BM25.
const SCORE_TOLERANCE = 0.02;

const SELECT = `SELECT doc FROM issues WHERE issues MATCH ? ORDER BY rank LIMIT ${PAGE}`;

/** @param {number[]} ranks */
const searchesFrom = ([first, second]) => range(PAIRS).map((pair) => (
  `${wordRanked(first + pair % 10)} ${wordRanked(second + Math.floor(pair / 10))}`
));

/**
 * The file of a database that holds the issues, with its index merged into one segment.
 * @param {Lab} lab
 */
async function sqliteFile(lab) {
  const count = lab.scaled(ISSUES);
  const fileIn = (/** @type {string} */ directory) => path.join(directory, 'issues.db');
  return fileIn(await preparedDirectory(`${count} issues in FTS5`, (directory) => lab.execute([
    'sqlite3', '-bail', fileIn(directory),
    'CREATE TEMP TABLE lines (doc TEXT)',
    '.mode tabs',
    `.import '${writeIssues(lab, count, proseWriter())}' lines`,
    "CREATE VIRTUAL TABLE issues USING fts5(text, doc UNINDEXED, tokenize = 'porter unicode61')",
    "INSERT INTO issues SELECT doc ->> 'text', doc FROM lines",
    "INSERT INTO issues (issues) VALUES ('optimize')",
  ])));
}

/**
 * Checks that both sides find the same issues, and that OwlDB's best are about as good as FTS5's
 * by FTS5's own scores. Many scores tie, so the best issues themselves may differ.
 * @param {Lab} lab
 * @param {Server} server
 * @param {string} search
 */
async function checkAgainstFts5(lab, server, search) {
  const select = `SELECT doc ->> '_id' id, -rank score FROM issues('${search}') ORDER BY rank`;
  /** @type {{ id: string, score: number }[]} */
  const rows = JSON.parse(
    await lab.execute(['sqlite3', '-json', await sqliteFile(lab), select]) || '[]',
  );
  /** @type {(more: object) => Promise<string[]>} */
  const find = async (more) => (await ask(server, { search, fields: '_id', ...more }))
    .map((/** @type {{ doc: { _id: string } }} */ { doc }) => doc._id);
  const scores = new Map(rows.map(({ id, score }) => [id, score]));
  assert.deepEqual((await find({})).sort(), [...scores.keys()].sort(), search);

  const best = await find({ limit: PAGE });
  assert.equal(best.length, Math.min(PAGE, rows.length));
  for (const [place, id] of best.entries()) {
    const error = Math.abs(Number(scores.get(id)) / rows[place].score - 1);
    assert.ok(error <= SCORE_TOLERANCE, `${id} is out of place for ${search}, by ${error}`);
  }
}

/** @type {import('../scenario.js').Scenario[]} */
export default Object.entries(KINDS).map(([part, ranks]) => ({
  part,
  unit: 'searches/s',
  peer: 'SQLite FTS5',
  target: ratioAtLeast(1),

  async ours(lab) {
    const options = { index: 'text=text&language=english', nextText: proseWriter() };
    const server = await startOwldbWithIssues(lab, lab.scaled(ISSUES), options);
    const searches = searchesFrom(ranks);
    for (const pair of searches.slice(-CHECKED_PAIRS)) await checkAgainstFts5(lab, server, pair);
    const requests = searches.map((search) => requestText(lineOf({ search, limit: PAGE })));
    return withProcessorTime(server, () => measureRequests(lab, server, requests, CONNECTIONS))
      .finally(() => lab.stop(server));
  },

  async theirs(lab) {
    const searches = lab.write('searches', searchesFrom(ranks).join('\n'));
    return lab.loadInProcess('fts5_load', [await sqliteFile(lab), SELECT, searches]);
  },
}));
