// One query over every collection that matches a pattern.
import assert from 'node:assert/strict';
import { test } from 'node:test';

import { range } from '../support/counts.js';
import {
  erase, foundTeam, OPEN, pathsOf, put, startDefinedServer, TEAM_RULES, TRANSACT,
} from '../support/defined.js';
import { readPages, withQuery } from '../support/queries.js';
import { table } from '../support/table.js';

const SAMPLE = ['/doc/col/a', '/doc/col/b', '/doc/col/c'];

table('from', [
  ['finds the documents of the matching collections',
    ['GET /v1/db/?from=/*/col/', 200, { paths: SAMPLE }],
    ['GET /v1/db/?from=/{team}/col/', 200, { paths: SAMPLE }],
    ['GET /v1/db/?from=/*/*/&sort=-@name&limit=1', 200, { paths: ['/doc/col/c'] }],
    ['GET /v1/db/?from=/**/', 200, { paths: ['/doc', ...SAMPLE] }],
    ['GET /v1/db/?from=/', 200, { paths: ['/doc'] }],
    ['GET /v1/db/?from=/*/none/', 200, { paths: [] }],
    ['GET /v1/db/?from=/**/col/&mode=count', 200, { json: { count: 3 } }],
    ['GET /v1/none/?from=/*/col/', 404]],
  ['refuses what is malformed, with the cause',
    ['GET /v1/db/?from=*/col/', 400, { error: /from must start and end with a slash/ }],
    ['GET /v1/db/?from=/*/col', 400, { error: /end with a slash/ }],
    ['GET /v1/db/?from=/*/col/*/', 400, { error: /names documents/ }],
    ['GET /v1/db/?from=/d*/col/', 400, { error: /whole names/ }],
    ['GET /v1/db/?from=/$user/col/', 400, { error: /\$user/ }],
    ['GET /v1/db/?from=/%FF/col/', 400, { error: /UTF-8/ }],
    [`GET /v1/db/?from=/${'*/'.repeat(70)}`, 400, { error: /63 names/ }],
    ['GET /v1/db/doc/col/?from=/*/col/', 400, { error: /for a database/ }],
    ['GET /v1/db/?from=/*/col/&interval=[a,b]', 400, { error: /@name/ }]],
  ['never narrows a deletion in silence',
    ['DELETE /v1/db/?from=/*/col/', 400, { error: /from/ }],
    ['DELETE /v1/db/?aggregate=count', 400, { error: /aggregate/ }],
    ['DELETE /v1/db/?search=owl', 400, { error: /search/ }]],
]);

const BY_RANK = { match: '/*/issues/', fields: ['rank'], across: true };
// By bytes, a path below the first comes after those below the next two.
const TEAMS = ['a', 'a b', 'a-b', 'a0', 'b'];

for (const indexes of [[], [BY_RANK]]) {
  const how = indexes.length > 0 ? 'with an index across them' : 'without an index';

  test(`pages go by sort and then by path, ${how}, whatever happens between them`, async (t) => {
    const { root } = await startDefinedServer(t, { indexes }, { flags: OPEN });
    const issues = TEAMS.flatMap((team) => range(6).map((n) => [`/${team}/issues/${n}`, n % 2]));
    await root.must(TRANSACT, [
      ...TEAMS.flatMap((team) => [put(`/${team}`, {}), put(`/${team}/issues/`)]),
      ...issues.map(([path, rank]) => put(path, { rank })),
      put('/a/notes/'), put('/a/notes/1', { rank: 0 }),
    ]);
    const byPath = issues.map(([path]) => path).sort();
    const withRank = (wanted) => byPath.filter((path) => path.at(-1) % 2 === wanted);
    const disturb = () => root.must(TRANSACT, [put('/0', {}), put('/0/issues/'), erase('/0')]);
    for (const [sort, expected] of [['', byPath], ['-rank', [...withRank(1), ...withRank(0)]]]) {
      const first = withQuery('/v1/db/', { from: '/*/issues/', sort, limit: 4 });
      assert.deepEqual(pathsOf(await readPages(root, first, disturb)), expected);
    }
    const narrow = withQuery('/v1/db/', { from: '/a/issues/', filter: { rank: 1 } });
    assert.deepEqual(pathsOf(await root.must(`GET ${narrow}`)), withRank(1).slice(6, 9));
  });

  test(`each caller gets only the teams that they may read, ${how}`, async (t) => {
    const { alice, bob, sam, nobody } = await startDefinedServer(t, { rules: TEAM_RULES, indexes });
    await foundTeam(alice, 'one', { bob: 'viewer' });
    await foundTeam(alice, 'two', {});
    const query = withQuery('/v1/db/', { from: '/*/issues/', filter: { n: 1, rank: null } });
    assert.deepEqual(pathsOf(await alice.must(`GET ${query}`)), ['/one/issues/1', '/two/issues/1']);
    assert.deepEqual(pathsOf(await bob.must(`GET ${query}`)), ['/one/issues/1']);
    assert.deepEqual(await sam.must(`GET ${query}&mode=count`), { count: 0 });
    assert.equal((await nobody.send(`GET ${query}`)).status, 401);
    assert.equal((await bob.send(`GET ${query}&mode=explain`)).status, 403);

    await alice.must('DELETE /v1/db/one/members/bob');
    assert.deepEqual(await bob.must(`GET ${query}`), []);
  });
}

test("a cursor of one collection's query is refused with from", async (t) => {
  const { root } = await startDefinedServer(t, null, { flags: OPEN });
  await root.must(TRANSACT, [put('/a', {}), put('/b', {})]);
  const { headers } = await root.send('GET /v1/db/?limit=1');
  const reply = await root.send(`GET /v1/db/?from=/**/&after=${headers['owl-after']}`);
  assert.equal(reply.status, 400);
});
