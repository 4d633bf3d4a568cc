// Past versions under rules that look things up, and paths that are made again.
import assert from 'node:assert/strict';
import { describe, it, test } from 'node:test';

import {
  commit, DEFINITION, erase, foundTeam, put, RULE_HOMES, startDefinedServer, startTeamServer,
  TRANSACT,
} from '../support/defined.js';
import { freshPath } from '../support/directories.js';
import { expectStatuses } from '../support/rules.js';

const ISSUE = '/v1/db/t/issues/1';
const MEMBER = { role: 'member' };
const ALL_RIGHTS = { read: true, write: true, admin: true };

/** The steps in which a client asks for a version and for the history. */
const readsPast = (client, version, status, target = ISSUE) => [
  [client, `GET ${target}?version=${version}`, status],
  [client, `GET ${target}?mode=history`, status],
];
const revisionsIn = async (client, target) => (
  (await client.must(`GET ${target}?mode=history`)).map(({ revision }) => revision)
);

for (const [home, start] of Object.entries(RULE_HOMES)) {
  describe(`with the rules ${home}`, () => {
    it("today's membership decides about a living team's past", async (t) => {
      const { alice, bob, sam, founded } = await startTeamServer(t, {}, start);
      await alice.must(`PUT ${ISSUE}`, { n: 10 });
      await alice.must(TRANSACT, [erase('/t/members/bob'), put('/t/members/sam', MEMBER)]);
      const judged = [...readsPast(bob, founded, 403), ...readsPast(sam, founded, 200)];
      await expectStatuses(judged);
      // Neither collection is an ancestor of both the issue and the membership.
      await alice.must('DELETE /v1/db/t/issues/');
      await expectStatuses(judged);
      await alice.must(TRANSACT, [
        erase('/t/members/'), put('/t/members/'), put('/t/members/bob', MEMBER),
      ]);
      await expectStatuses([...readsPast(bob, founded, 200), ...readsPast(sam, founded, 403)]);
    });

    it("a deleted team's past stays with its last members", async (t) => {
      const { alice, bob, vera, sam, founded } = await startTeamServer(t, {}, start);
      await alice.must('DELETE /v1/db/t/members/bob');
      await alice.must('DELETE /v1/db/t');
      await expectStatuses([
        ...[alice, vera].flatMap((client) => readsPast(client, founded, 200)),
        ...[bob, sam].flatMap((client) => readsPast(client, founded, 403)),
        ...readsPast(alice, founded, 200, '/v1/db/t'),
      ]);
    });
  });
}

for (const restarts of [false, true]) {
  test(`making a team again gives nothing of its past${restarts ? ', after a restart' : ''}`,
    async (t) => {
      const site = await startTeamServer(t, restarts ? { flags: { '--data': freshPath() } } : {});
      const { alice, vera, sam, founded } = site;
      await alice.must('DELETE /v1/db/t');
      const remade = await commit(sam, TRANSACT, [
        put('/t', {}), put('/t/members/'), put('/t/members/sam', MEMBER),
        put('/t/issues/'), put('/t/issues/2', {}),
      ]);
      if (restarts) await site.restart();

      await expectStatuses([
        ...readsPast(sam, founded, 403),
        [sam, `POST ${ISSUE}?mode=revert&version=${founded}`, 403],
        [sam, `GET /v1/db/t?version=${founded}`, 403],
        [sam, `GET /v1/db/t/issues/2?version=${founded}`, 403],
        [sam, `POST /v1/db/t/issues/2?mode=revert&version=${founded}`, 403],
        [sam, `GET /v1/db/t/issues/2?version=${remade}`, 200],
        ...readsPast(vera, founded, 200),
        [vera, `GET /v1/db/t/issues/2?version=${remade}`, 403],
      ]);
      assert.deepEqual(await revisionsIn(sam, '/v1/db/t'), [remade]);
      assert.deepEqual(await revisionsIn(sam, '/v1/db/t/issues/2'), [remade]);

      for (const target of ['/v1/db/t/issues/', '/v1/db/', '/v1/db/t/issues/1']) {
        const stream = await sam.subscribe(`${target}?depth=all&since=${founded - 1}`);
        const told = JSON.stringify(await stream.takeOpening());
        assert.doesNotMatch(told, /alice|bob|vera/, target);
      }
    });
}

test('each life of a path is judged as it stood before its own end', async (t) => {
  const { alice, bob, sam, founded } = await startTeamServer(t);
  await alice.must('DELETE /v1/db/t');
  const second = await commit(sam, TRANSACT, [
    put('/t', {}), put('/t/issues/'), put('/t/issues/own', {}),
  ]);
  await sam.must('DELETE /v1/db/t');
  await bob.must('PUT /v1/db/t', {});
  await expectStatuses([
    ...readsPast(alice, founded, 200),
    ...readsPast(sam, founded, 403),
    ...readsPast(sam, second, 200, '/v1/db/t/issues/own'),
    ...[alice, bob].flatMap((client) => readsPast(client, second, 403, '/v1/db/t/issues/own')),
  ]);
});

test('deleting a team and making it again in one transaction is no way in', async (t) => {
  const { root, sam, founded } = await startTeamServer(t);
  await root.must(TRANSACT, [
    erase('/t'), put('/t', {}), put('/t/members/'), put('/t/members/sam', MEMBER),
    put('/t/issues/'), put('/t/issues/2', {}),
  ]);
  await expectStatuses([
    ...readsPast(sam, founded, 403),
    [sam, `GET /v1/db/t/issues/2?version=${founded}`, 403],
    [sam, 'GET /v1/db/t/issues/2', 200],
  ]);
});

test('an owner who makes their team again can restore what it held', async (t) => {
  const { alice, founded } = await startTeamServer(t);
  await alice.must('DELETE /v1/db/t');
  await alice.must(`POST /v1/db/t?mode=revert&version=${founded}`);
  await alice.must('PUT /v1/db/t/issues/');
  await alice.must(`POST ${ISSUE}?mode=revert&version=${founded}`);
  assert.equal((await alice.must(`GET ${ISSUE}`)).doc.n, 1);
});

test("today's definition decides about a living database's past", async (t) => {
  const { bob, sam, founded, define } = await startTeamServer(t);
  await define({ rules: [{ match: '/**', users: ['sam'], read: true }] });
  await expectStatuses([...readsPast(bob, founded, 403), ...readsPast(sam, founded, 200)]);
});

test("a new database's definition gives nothing of the old one's past", async (t) => {
  const { root, bob, sam, founded, define } = await startTeamServer(t);
  await root.must('DELETE /v1/db');
  await root.must('PUT /v1/db');
  const defined = await define({ rules: [{ match: '/**', users: ['sam'], ...ALL_RIGHTS }] });
  await sam.must(TRANSACT, [put('/t', {}), put('/t/issues/')]);
  await expectStatuses([
    ...readsPast(sam, founded, 403),
    [sam, `POST ${ISSUE}?mode=revert&version=${founded}`, 403],
    [sam, `GET ${DEFINITION}&version=${founded}`, 403],
    [sam, `GET ${DEFINITION}&version=${defined}`, 200],
    ...readsPast(bob, founded, 200),
    ...readsPast(root, founded, 200),
  ]);
  const history = await sam.must(`GET ${DEFINITION}&history=true`);
  assert.deepEqual(history.map(({ revision }) => revision), [defined]);
});

test('nor does a database without one, where such a database is open to all', async (t) => {
  const { root, sam, founded } = await startTeamServer(t, { flags: { '--accounts': null } });
  await root.must('DELETE /v1/db');
  await expectStatuses(readsPast(sam, founded, 403));
  await sam.must('PUT /v1/db');
  await expectStatuses(readsPast(sam, founded, 403));
  const stream = await sam.subscribe(`/v1/db/?depth=all&since=${founded - 1}`);
  assert.doesNotMatch(JSON.stringify(await stream.takeOpening()), /issues|members|alice/);
});

test('a lookup in another database is always judged as it stands now', async (t) => {
  const ruleFile = [{ match: '/db/**', if: { '/staff/$user': {} }, read: true }];
  const { root, bob, sam } = await startDefinedServer(t, null, { ruleFile });
  const founded = await foundTeam(root, 't');
  await root.must('PUT /v1/staff');
  await root.must('PUT /v1/staff/bob', {});
  await root.must('DELETE /v1/db');
  await root.must('DELETE /v1/staff/bob');
  await root.must('PUT /v1/staff/sam', {});
  await expectStatuses([...readsPast(bob, founded, 403), ...readsPast(sam, founded, 200)]);
});
