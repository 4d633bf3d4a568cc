// Listings, queries and definitions as of a past revision or time.
import assert from 'node:assert/strict';
import { cpSync } from 'node:fs';
import { test } from 'node:test';

import { lines, mustImport } from '../support/archive.js';
import { range } from '../support/counts.js';
import {
  commit, DEFINITION, erase, foundTeam, OPEN, pathsOf, put, revisionOf, startDefinedServer,
  startTeamServer, TEAM_RULES, TRANSACT,
} from '../support/defined.js';
import { freshPath } from '../support/directories.js';
import { readPages, withQuery } from '../support/queries.js';
import { expectStatuses } from '../support/rules.js';
import { startSampleServer } from '../support/sample.js';
import { IN_MEMORY, restartServer, startServer } from '../support/server.js';
import { until } from '../support/wait.js';

const COL = '/v1/db/doc/col/';
const SAMPLE = ['a', 'b', 'c'].map((name) => `/doc/col/${name}`);

/** A time that is after every write so far, and before every write to come. */
async function timeBetweenWrites() {
  const time = Date.now();
  await until('the next millisecond', () => Date.now() > time);
  return new Date(time).toISOString();
}

test('every kind of read is the same by revision and by time', async (t) => {
  const { root } = await startDefinedServer(t, { schemas: [] }, { flags: OPEN });
  const version = await foundTeam(root, 't');
  const targets = [
    '/v1/?', '/v1/db/?', '/v1/db/t?', '/v1/db/t?mode=collections&', `${DEFINITION}&`,
    '/v1/db/t/issues/?sort=-n&fields=n&', '/v1/db/t/issues/?mode=count&',
    '/v1/db/t/issues/?mode=explain&', '/v1/db/?from=/**/&aggregate=count,sum(n)&group=role&',
  ];
  const read = (when) => Promise.all(targets.map(async (target) => {
    const reply = await root.send(`GET ${target}${when}`);
    return [target, reply.status, revisionOf(reply), reply.text];
  }));
  const then = await read('');
  const at = await timeBetweenWrites();
  await root.must('PUT /v1/other');
  await root.must(`PUT ${DEFINITION}`, {});
  await root.must(TRANSACT, [erase('/t'), put('/t', { again: true }), put('/t/issues/')]);

  assert.deepEqual(await read(`version=${version}`), then);
  assert.deepEqual(await read(`at=${at}`), then);
  assert.deepEqual(await read('at=2999-01-01T00:00:00Z'), await read(''));
});

test('says when there was nothing, is nothing yet, or is no history', async (t) => {
  const { client } = await startSampleServer(t, IN_MEMORY);
  const before = await commit(client, 'DELETE /v1/db/doc');
  const newest = await commit(client, TRANSACT, [put('/doc', {}), put('/doc/col/')]);
  const cases = [
    [`${COL}?version=${before}`, 404, /did not exist at revision/],
    [`/v1/db/doc?mode=collections&version=${before}`, 404, /did not exist at revision/],
    [`/v1/never/?version=${before}`, 404, /did not exist at revision/],
    [`${COL}?version=${newest + 1}`, 404, /the newest is/],
    [`${COL}?version=1`, 410, /no longer reaches \/db\/doc\/col\//],
    ['/v1/?version=1', 410, /no longer reaches/],
    [`${COL}?at=2001-01-01T00:00:00Z`, 410, /does not reach back/],
    [`${COL}?at=yesterday`, 400, /RFC 3339/],
    [`${COL}?version=${newest}&mode=subscribe`, 400, /not for streams/],
  ];
  for (const [target, expected, cause] of cases) {
    const { status, json } = await client.send(`GET ${target}`);
    assert.equal(status, expected, target);
    assert.match(json, cause);
  }
});

test('pages stay at their revision, and an index of today does not change them', async (t) => {
  const { client } = await startSampleServer(t);
  const names = range(300).map((n) => `/doc/col/${n}`);
  const version = await commit(client, TRANSACT, names.map((path, n) => put(path, { n })));
  await client.must(`PUT ${COL}?mode=index&field=n`);
  const query = { filter: { n: { $gte: 0 } }, sort: '-n', limit: 70, version };
  let round = 0;
  const disturb = () => client.must(TRANSACT, names.slice(round * 50, ++round * 50).map(
    (path, at) => (at % 2 ? erase(path) : put(path, { n: -1 }))));
  const pages = await readPages(client, withQuery(COL, query), disturb);
  assert.deepEqual(pages.map(({ doc }) => doc.n), range(300).reverse());
  assert.deepEqual(
    pathsOf(await client.must(`GET ${COL}?interval=[a,b]&version=${version}`)), SAMPLE.slice(0, 2));
});

test('a search finds and ranks what it did then', async (t) => {
  const indexes = [{ match: '/*/issues/', text: ['title'], language: 'english' }];
  const { root, alice, bob, define } = await startTeamServer(t);
  await define({ rules: TEAM_RULES, indexes });
  const titles = ['A barn for an old grey owl', 'Owls, owls', 'Barn owl', 'Voles', 'Barns'];
  const version = await commit(
    alice, TRANSACT, titles.map((title, n) => put(`/t/issues/${n}`, { title, n })));
  const targets = [
    '/v1/db/t/issues/?search=owl&limit=2', '/v1/db/?from=/*/issues/&search=barn+ow*',
    '/v1/db/t/issues/?search=barn&aggregate=count,sum(n)',
  ];
  const read = (client, when) => Promise.all(
    targets.map((target) => readPages(client, target + when)));
  const then = await read(bob, '');
  assert.deepEqual(pathsOf(then[0]), [1, 2, 0].map((n) => `/t/issues/${n}`));
  assert.deepEqual(then[2], [{ group: {}, values: { count: 3, 'sum(n)': 6 } }]);

  const changes = [[put('/t/issues/3', { title: 'Owl' }), erase('/t/issues/1')], [erase('/t')]];
  for (const steps of changes) {
    await alice.must(TRANSACT, steps);
    for (const client of [root, bob]) {
      assert.deepEqual(await read(client, `&version=${version}`), then);
    }
  }
});

test('a large collection comes back whole, without what was written later', async (t) => {
  const { client } = await startSampleServer(t);
  const fill = 'x'.repeat(20_000);
  let version;
  for (const start of range(6)) {
    const steps = range(40).map((n) => put(`/doc/col/${n}-${start}`, { fill, n }));
    version = await commit(client, TRANSACT, steps);
  }
  const targets = [`${COL}?sort=-n&`, '/v1/db/?from=/*/col/&aggregate=sum(n),max(fill)&'];
  const read = (when) => Promise.all(
    targets.map(async (target) => (await client.send(`GET ${target}${when}`)).text));
  const then = await read('');
  await client.must(TRANSACT, [erase('/doc/col/'), put('/doc/col/')]);
  for (const start of range(5)) {
    await client.must(TRANSACT, range(900).map((n) => put(`/doc/col/${start}.${n}`, { n })));
  }
  assert.deepEqual((await read(`version=${version}`)).map((text, at) => text === then[at]),
    [true, true]);
});

test('with pruned history, a result is whole or 410', async (t) => {
  const hasty = await startSampleServer(t, {
    flags: { '--data': freshPath(), '--keep-history': '100ms' },
  });
  const early = await timeBetweenWrites();
  const last = await commit(hasty.client, 'PUT /v1/db/last', {});
  await hasty.until('history to be pruned', async () =>
    (await hasty.client.must('GET /v1/db/last?mode=history')).length === 0);
  const at = await timeBetweenWrites();
  const { client } = await restartServer(t, hasty, { '--keep-history': '1d' });

  // These changes keep copies of the versions that history had lost.
  await client.must(TRANSACT, [put('/doc/col/a', { n: 1 }), erase('/doc/col/b')]);
  for (const when of [`version=${last}`, `at=${at}`]) {
    const documents = await client.must(`GET ${COL}?${when}`);
    assert.deepEqual(documents.map(({ path, doc }) => [path, doc]), SAMPLE.map((p) => [p, {}]));
  }
  await client.must('DELETE /v1/db/doc');
  await expectStatuses([
    [client, `GET /v1/db/?version=${last}`, 200],
    [client, `GET /v1/db/?version=${last - 1}`, 410],
    [client, `GET /v1/db/?at=${early}`, 410],
    [client, `GET ${COL}?version=${last}`, 410],
    [client, `GET /v1/db/?from=/*/col/&mode=count&version=${last}`, 410],
    [client, `GET /v1/db/doc?mode=collections&version=${last}`, 410],
  ]);
});

test('a log that does not name what its changes replaced is not guessed at', async (t) => {
  const data = freshPath();
  cpSync(new URL('../fixtures/format-1', import.meta.url), data, { recursive: true });
  const { client } = await startServer(t, { flags: { '--data': data } });
  assert.deepEqual(pathsOf(await client.must('GET /v1/birds/?version=9')), ['/barn']);
  // Revision 9 deleted a document whose only version has been pruned, and 8 was skipped.
  await expectStatuses([7, 8].map((version) => [client, `GET /v1/birds/?version=${version}`, 410]));
});

test('changes that pass the memory budget can be read an interval at a time', async (t) => {
  const { client } = await startSampleServer(t, { flags: { '--max-in-flight': '8MiB' } });
  let version;
  for (const n of range(30)) version = await commit(client, `PUT ${COL}${n}`, [' '.repeat(1e5)]);
  await client.must(`DELETE ${COL}`);
  const count = `GET ${COL}?mode=count&version=${version}`;
  const { status, json } = await client.send(count);
  assert.equal(status, 503);
  assert.match(json, /not enough memory/);
  assert.deepEqual(await client.must(`${count}&interval=[3,9]`), { count: 7 });
});

test('imported documents exist from their import on, whatever their metadata says', async (t) => {
  const data = freshPath();
  const meta = { createdBy: 'ann', createdAt: 1000, lastModifiedBy: 'ann', lastModifiedAt: 2000 };
  await mustImport(data, [], lines(
    { path: '/db/' }, { path: '/db/a', doc: 1, meta }, { path: '/db/b', doc: 2, meta }));
  const { client } = await startServer(t, { flags: { '--data': data } });
  const imported = await client.send('GET /v1/db/');
  assert.deepEqual(imported.json.map((each) => each.meta), [meta, meta]);
  await client.must('DELETE /v1/db');
  assert.deepEqual(await client.must(`GET /v1/db/?version=${revisionOf(imported)}`), imported.json);
  await expectStatuses([[client, 'GET /v1/db/?at=2001-01-01T00:00:00Z', 404]]);
});

test("a deleted team's past is listed for its last members only", async (t) => {
  const { root, alice, bob, sam, founded } = await startTeamServer(t);
  await alice.must('DELETE /v1/db/t');
  assert.deepEqual(
    await bob.must(`GET /v1/db/t?mode=collections&version=${founded}`), ['issues', 'members']);
  await sam.must(TRANSACT, [put('/t', {}), put('/t/issues/'), put('/t/issues/1', {})]);
  const issues = `GET /v1/db/t/issues/?version=${founded}`;
  // The latest version of the first issue is sam's.
  assert.deepEqual(pathsOf(await bob.must(issues)), ['/t/issues/2']);
  assert.deepEqual(await sam.must(issues), []);
  assert.deepEqual(await sam.must(`GET /v1/db/t/none/?version=${founded}`), []);
  await expectStatuses([
    [bob, `GET /v1/db/t/none/?version=${founded}`, 404],
    [sam, `GET /v1/db/t?mode=collections&version=${founded}`, 403],
    [bob, `${issues}&mode=explain`, 403],
    [root, `${issues}&mode=explain`, 200],
  ]);
});

test('a database that is made again opens nothing of the old one', async (t) => {
  const secret = { rules: [{ match: '/**', users: ['alice'], read: true }] };
  const { root, alice, sam, define } = await startDefinedServer(t, secret);
  const version = await commit(root, 'PUT /v1/db/doc', {});
  await root.must('DELETE /v1/db');
  await root.must('PUT /v1/db');
  await define({ rules: [{ match: '/**', read: true, admin: true }] });
  for (const [client, databases, paths] of [[alice, ['db'], ['/doc']], [sam, [], []]]) {
    assert.deepEqual(await client.must(`GET /v1/?version=${version}`), databases);
    assert.deepEqual(pathsOf(await client.must(`GET /v1/db/?version=${version}`)), paths);
  }
  await expectStatuses([[sam, `GET /v1/db/?version=${version}&mode=explain`, 403]]);
});

test("another team's pruned past neither fails a query nor gives its name away", async (t) => {
  const site = await startTeamServer(t, {
    flags: { '--data': freshPath(), '--keep-history': '100ms' },
  });
  const version = await foundTeam(site.sam, 's', {});
  await site.server.until('history to be pruned', async () =>
    (await site.sam.must('GET /v1/db/s?mode=history')).length === 0);
  await site.restart({ '--keep-history': '1d' });
  const { sam, alice } = site;
  await alice.must('DELETE /v1/db/t');

  const mine = await sam.must(`GET /v1/db/?from=/*/issues/&version=${version}`);
  assert.deepEqual(pathsOf(mine), ['/s/issues/1', '/s/issues/2']);
  for (const team of ['t', 'absent'])
    assert.deepEqual(await sam.must(`GET /v1/db/${team}/issues/?version=${version}`), []);
});
