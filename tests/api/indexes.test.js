// Compound indexes, those of a definition, and their way through restarts and exports.
import assert from 'node:assert/strict';
import { test } from 'node:test';

import {
  assertFailed, exportRecords, exportText, importing, lines, mustImport,
} from '../support/archive.js';
import { range } from '../support/counts.js';
import { DEFINITION, OPEN, put, startDefinedServer, TRANSACT } from '../support/defined.js';
import { freshPath } from '../support/directories.js';
import { fill, nameOf, withQuery } from '../support/queries.js';
import { startWithDatabase } from '../support/sample.js';
import { restartServer, runCommand } from '../support/server.js';
import { table } from '../support/table.js';

const INDEX = '/v1/db/doc/col/?mode=index';
const FOLDED = { locale: 'en', strength: 2 };
const COLLATION = `collation=${encodeURIComponent(JSON.stringify(FOLDED))}`;
const refused = (parameters, error) => [`PUT ${INDEX}&${parameters}`, 400, { error }];

table('mode=index', [
  ['makes, lists and drops a compound index',
    [`PUT ${INDEX}&fields=a,-b`, 201, { uri: `${INDEX}&fields=a%2C-b` }],
    [`PUT ${INDEX}&fields=a,-b`, 200],
    [`PUT ${INDEX}&fields=a`, 201, { uri: `${INDEX}&field=a` }],
    [`PUT ${INDEX}&field=a`, 200],
    [`GET ${INDEX}`, 200, { json: ['a', { fields: ['a', '-b'] }] }],
    [`DELETE ${INDEX}&fields=a,b`, 404],
    [`DELETE ${INDEX}&fields=a,-b`, 204],
    [`GET ${INDEX}`, 200, { json: ['a'] }]],
  ['tells indexes apart by their options',
    [`PUT ${INDEX}&fields=a&${COLLATION}`, 201],
    [`PUT ${INDEX}&field=a`, 201],
    [`PUT ${INDEX}&text=a`, 201, { uri: `${INDEX}&text=a&language=english` }],
    [`PUT ${INDEX}&text=b`, 409, { error: /text index already/ }],
    [`DELETE ${INDEX}&fields=a&unique=true`, 404, { error: /options/ }],
    [`DELETE ${INDEX}&field=a&${COLLATION}`, 204],
    [`GET ${INDEX}`, 200, { json: ['a', { text: ['a'], language: 'english' }] }]],
  ['refuses what is malformed, with the cause',
    refused('fields=a,,b', /empty/),
    refused('fields=a,', /empty/),
    refused('fields=a,-a', /twice/),
    refused('fields=a,+b', /space or a plus/),
    refused(`fields=${range(9)}`, /1 to 8/),
    refused('fields=%FF', /UTF-8/),
    refused('fields=a&unique=true&across=true', /across/),
    refused('fields=a&from=/*/col/', /from/),
    refused('fields=a&text=b', /either/),
    refused('field=a&fields=b', /just one/),
    refused('fields=a&unique=yes', /true or false/),
    refused('fields=@createdAt&unique=true', /time/),
    refused('field=-a&unique=true', /fields=-a/),
    refused('fields=a&collation={', /collation/),
    refused('fields=a&collation={"locale":"xx"}', /xx/),
    refused('fields=a&language=french', /language/),
    refused('text=a&unique=true', /unique/),
    refused('text=-a', /direction/),
    refused('text=a&language=owlish', /one of: arabic/)],
]);

test('a field with a comma keeps its meaning, and the reply points to fields', async (t) => {
  const { client } = await startWithDatabase(t);
  const line = 'PUT /v1/db/?mode=index&field=a,b';
  for (const refusal of [
    await client.send(line, { headers: { Prefer: 'handling=strict' } }),
    await client.send(`${line}&unique=true`),
  ]) {
    assert.equal(refusal.status, 400);
    assert.match(refusal.json, /fields=a,b/);
  }
  const { status, json } = await client.send(line);
  assert.equal(status, 201);
  assert.match(json.message, /fields=a,b/);
  assert.deepEqual(await client.must('GET /v1/db/?mode=index'), ['a,b']);
  await client.must('DELETE /v1/db/?mode=index&field=a,b');
});

const issue = (n) => ({ status: ['open', 'done', 'new'][n % 3], priority: n % 50, n });
const URGENT = { filter: { status: 'open' }, sort: '-priority', limit: 20 };
const explain = (client, target, query) => (
  client.must(`GET ${withQuery(target, { ...query, mode: 'explain' })}`)
);

test('twenty by equality and sort examine twenty, with the result of a scan', async (t) => {
  const server = await startWithDatabase(t);
  const { client } = server;
  await fill(server, '/v1/db/', 900, (n) => [n, issue(n)]);
  const scanned = await client.must(`GET ${withQuery('/v1/db/', URGENT)}`);
  assert.deepEqual(await explain(client, '/v1/db/', { ...URGENT, verbose: true }), {
    index: null, examined: 900, entries: 0, plan: { reads: null, order: 'sort' },
  });

  await client.must('PUT /v1/db/?mode=index&fields=status,-priority');
  assert.deepEqual(await client.must(`GET ${withQuery('/v1/db/', URGENT)}`), scanned);
  assert.deepEqual(await explain(client, '/v1/db/', URGENT), {
    index: 'status,-priority',
    examined: 20,
    entries: 20,
    plan: { reads: { fields: ['status', '-priority'] }, order: 'read' },
  });
});

test('an index that is built while writes go on misses none of them', async (t) => {
  const server = await startWithDatabase(t);
  const { client } = server;
  await fill(server, '/v1/db/', 3000, (n) => [n, issue(n)]);
  await Promise.all([
    fill(server, '/v1/db/', 1000, (n) => [n * 4, issue(n + 1)]),
    client.must('PUT /v1/db/?mode=index&fields=status,-priority'),
  ]);
  const query = { filter: { status: 'open', priority: { $lt: 5 } }, sort: '-priority' };
  assert.equal((await explain(client, '/v1/db/', query)).index, 'status,-priority');
  const indexed = await client.must(`GET ${withQuery('/v1/db/', query)}`);
  await client.must('DELETE /v1/db/?mode=index&fields=status,-priority');
  assert.deepEqual(indexed, await client.must(`GET ${withQuery('/v1/db/', query)}`));
});

const BY_STATUS = { match: '/*/issues/', fields: ['status', '-priority'] };
const BY_NUMBER = { match: '/*/issues/', fields: ['n'], across: true };

const addTeam = (client, team, count = 90) => client.must(TRANSACT, [
  put(`/${team}`, {}), put(`/${team}/issues/`),
  ...range(count).map((n) => put(`/${team}/issues/${n}`, issue(n))),
]);

async function assertDeclaredServe(client, teams) {
  for (const team of teams) {
    const { plan, examined } = await explain(client, `/v1/db/${team}/issues/`, URGENT);
    assert.deepEqual([plan.reads, examined], [BY_STATUS, 20], team);
  }
  const query = { from: '/*/issues/', filter: { n: 7 } };
  const { plan, examined } = await explain(client, '/v1/db/', query);
  assert.deepEqual([plan.reads, examined], [BY_NUMBER, teams.length]);
}

test("a definition's indexes serve earlier and later collections, until dropped", async (t) => {
  const { root, define } = await startDefinedServer(t, null, { flags: OPEN });
  await addTeam(root, 'early');
  await define({ indexes: [BY_STATUS, BY_NUMBER] });
  await addTeam(root, 'late');
  await assertDeclaredServe(root, ['early', 'late']);
  assert.deepEqual(await root.must('GET /v1/db/late/issues/?mode=index'), [BY_STATUS, BY_NUMBER]);
  assert.deepEqual(await root.must('GET /v1/db/?mode=index'), []);

  await root.must('DELETE /v1/db/early');
  await addTeam(root, 'early', 4);
  const open = await root.must(`GET ${withQuery('/v1/db/early/issues/', URGENT)}`);
  assert.deepEqual(open.map(nameOf), ['3', '0']);

  await root.must(`PUT ${DEFINITION}`, {});
  assert.equal((await explain(root, '/v1/db/late/issues/', URGENT)).index, null);
});

test('a restart, and an export with its import, keep every kind of index', async (t) => {
  const site = await startDefinedServer(t, { indexes: [BY_STATUS, BY_NUMBER] }, {
    flags: { ...OPEN, '--data': freshPath() },
  });
  await addTeam(site.root, 'a');
  await site.root.must('PUT /v1/db/?mode=index&field=plain');
  for (const kind of ['field=n', `fields=status,-n&unique=true&${COLLATION}`, 'text=status'])
    await site.root.must(`PUT /v1/db/a/issues/?mode=index&${kind}`);
  const listed = await site.root.must('GET /v1/db/a/issues/?mode=index');
  const assertKept = async () => {
    assert.deepEqual(await site.root.must('GET /v1/db/a/issues/?mode=index'), listed);
    await assertDeclaredServe(site.root, ['a']);
  };
  await site.restart();
  await assertKept();

  const records = await exportRecords(site.server.data);
  assert.deepEqual(records.filter((record) => !('doc' in record)), [
    { path: '/db/' }, { path: '/db/a/issues/', indexes: listed.slice(0, 3) },
  ]);
  const [text, copy] = [await exportText(site.server.data), freshPath()];
  await mustImport(copy, [], text);
  assert.equal(await exportText(copy), text);
  await site.restart({ '--data': copy });
  await assertKept();
});

test('an import refuses a malformed index', async () => {
  for (const [record, cause] of [
    [{ path: '/db/', indexes: 'a' }, /must be an array/],
    [{ path: '/db/', indexes: [{ fields: [] }] }, /1 to 8/],
    [{ path: '/db/', indexes: [{ text: ['a'] }, { text: ['b'] }] }, /text index already/],
    [{ path: '/db/a', doc: {}, indexes: [] }, /Only a collection/],
  ]) {
    const files = { owls: lines(record) };
    assertFailed(await runCommand(importing(freshPath(), []), { files }), cause);
  }
});

test('an import that would break a unique index stores nothing', async () => {
  const user = (name, email) => ({ path: `/db/${name}`, doc: { email } });
  const unique = { fields: ['email'], unique: true };
  const definition = { path: 'definition:db', doc: { indexes: [{ match: '/', ...unique }] } };
  const own = { path: '/db/', indexes: [unique] };
  const tryImport = (data, ...records) => (
    runCommand(importing(data, []), { files: { owls: lines(...records) } })
  );
  for (const index of [own, definition]) {
    const data = freshPath();
    assertFailed(await tryImport(data, user('a', 'x'), user('b', 'x'), index), /same "email"/);
    await mustImport(data, [], lines(user('a', 'x'), index));
    const before = await exportText(data);
    assertFailed(await tryImport(data, user('b', 'y'), user('c', 'x')), /same "email"/);
    assert.equal(await exportText(data), before);
  }
});

test('an import adds its indexes to those of a collection that exists', async (t) => {
  const old = await startWithDatabase(t, { flags: { '--data': freshPath() } });
  await old.client.must('PUT /v1/db/?mode=index&field=z');
  await old.stop();
  await mustImport(old.data, [], lines({ path: '/db/', indexes: [{ fields: ['a', 'b'] }] }));
  const { client } = await restartServer(t, old);
  assert.deepEqual(await client.must('GET /v1/db/?mode=index'), [{ fields: ['a', 'b'] }, 'z']);
});
