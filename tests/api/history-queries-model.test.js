// Random writes, deletions of ancestors and changes of rights. Each query at each past revision
// must equal the reply that was recorded then, and show each user what `version` shows of each
// document. TEST_SEEDS=N tries N seeds in place of one.
import assert from 'node:assert/strict';
import { test } from 'node:test';

import { scaled } from '../support/build.js';
import { range } from '../support/counts.js';
import {
  DEFINITION, erase, pathsOf, put, revisionOf, startDefinedServer, TRANSACT,
} from '../support/defined.js';
import { Dice } from '../support/dice.js';
import { freshPath } from '../support/directories.js';
import { IN_MEMORY } from '../support/server.js';

const SEEDS = range(Number(process.env.TEST_SEEDS ?? 1)).map((number) => 20279 + number);
const STEPS = scaled(60, 30);
const USERS = ['alice', 'bob'];
const TEAMS = ['t', 't-2'];

const OPEN_ISSUES = { match: '/*/issues/*', users: ['bob'], read: { open: true } };
const MEMBERS = { match: '/{team}/**', if: { '/{team}/members/$user': {} }, read: true };
const DEFINITIONS = [[MEMBERS], [MEMBERS, OPEN_ISSUES], [OPEN_ISSUES]].map((rules) => ({ rules }));

const EVERYTHING = '/v1/db/?from=/**/&';
const QUERIES = [
  EVERYTHING,
  '/v1/?',
  '/v1/db/?',
  '/v1/db/t?mode=collections&',
  '/v1/db/t/issues/?sort=-n&limit=2&',
  '/v1/db/t/issues/?interval=[1,2]&mode=count&',
  '/v1/db/?from=/*/issues/&aggregate=count,sum(n),max(@lastModifiedAt)&group=open&',
];

/** The next write, as a line and a body. Some cannot apply, and are refused. */
function randomWrite(dice) {
  const team = `/${dice.pick(TEAMS)}`;
  const issue = () => `${team}/issues/${dice.below(4)}`;
  const member = () => `${team}/members/${dice.pick(USERS)}`;
  const write = () => put(issue(), { n: dice.below(9), open: dice.below(2) === 0 });
  const found = [put(team, {}), put(`${team}/members/`), put(member(), {}), put(`${team}/issues/`)];
  const transaction = () => [TRANSACT, dice.either(
    () => [write(), write()], () => [write(), write()], () => [write()], () => [erase(issue())],
    () => [put(member(), {})], () => [erase(member())],
    () => [...found, write(), write()], () => [...found, write()],
    () => dice.pick([
      [erase(team)], [erase(team), ...found, write()], [erase(`${team}/issues/`), found[3]],
    ]),
  )];
  if (dice.below(12) > 0) return transaction();
  return dice.below(4) > 0 ? [`PUT ${DEFINITION}`, dice.pick(DEFINITIONS)] : ['DELETE /v1/db'];
}

function readAll(client, when = '') {
  return Promise.all(QUERIES.map(async (query) => {
    const { status, text, headers } = await client.send(`GET ${query}${when}`);
    return status === 200 ? [text, headers['owl-revision'], headers['owl-after']] : status;
  }));
}

/** Returns `[revision, replies]` for each write. */
async function play(root, seed) {
  const dice = new Dice(seed);
  const records = [];
  async function attempt(line, body) {
    const reply = await root.send(line, { body });
    if (reply.status < 300) records.push([revisionOf(reply), await readAll(root)]);
  }
  while (records.length < STEPS) {
    const [line, body] = randomWrite(dice);
    await attempt(line, body);
    if (!line.startsWith('DELETE')) continue;
    await attempt('PUT /v1/db');
    await attempt(`PUT ${DEFINITION}`, dice.pick(DEFINITIONS));
  }
  return records;
}

/** Returns how many documents the user was shown. */
async function checkRights(client, version, documents) {
  const replies = await Promise.all(
    documents.map(({ path }) => client.send(`GET /v1/db${path}?version=${version}`)));
  for (const { status } of replies) assert.ok([200, 403].includes(status), `got ${status}`);
  const readable = documents.filter((_, at) => replies[at].status === 200);
  assert.deepEqual(await client.must(`GET ${EVERYTHING}version=${version}`), readable);
  const { json } = await client.send(`GET /v1/db/t/issues/?version=${version}`);
  assert.deepEqual(Array.isArray(json) ? pathsOf(json) : [],
    pathsOf(readable).filter((path) => path.startsWith('/t/issues/')));
  return readable.length;
}

const STORAGES = {
  'in memory': () => IN_MEMORY,
  'on disk, after a restart': () => ({ flags: { '--data': freshPath() } }),
};

for (const [where, optionsFor] of Object.entries(STORAGES)) {
  for (const seed of SEEDS) {
    test(`the past is what was recorded, ${where}, seed ${seed}`, async (t) => {
      const options = optionsFor();
      const site = await startDefinedServer(t, DEFINITIONS[0], options);
      const records = await play(site.root, seed);
      if (options !== IN_MEMORY) await site.restart();

      let [shown, judged] = [0, 0];
      for (const [version, replies] of records) {
        assert.deepEqual(await readAll(site.root, `version=${version}`), replies);
        if (replies[0] === 404) continue;
        const documents = JSON.parse(replies[0][0]);
        for (const user of USERS) shown += await checkRights(site[user], version, documents);
        judged += USERS.length * documents.length;
      }
      assert.ok(shown > 0 && shown < judged, `${shown} of ${judged} documents were shown`);
    });
  }
}
