// A change of rights reaches open and resumed streams at its own revision.
import assert from 'node:assert/strict';
import { describe, it, test } from 'node:test';

import { inParallel, range } from '../support/counts.js';
import {
  commit, erase, forRuleFile, foundTeam, put, RULE_HOMES, startDefinedServer, startTeamServer,
  TEAM_RULES, TRANSACT,
} from '../support/defined.js';
import { freshPath } from '../support/directories.js';
import { scrape } from '../support/prometheus.js';
import { EventStream, pathOf, summary } from '../support/sse.js';

const ISSUES = '/v1/db/t/issues/';
const BOB = '/v1/db/t/members/bob';
const MEMBER = { role: 'member' };
const updates = (...names) => names.map((name) => `update /t/issues/${name}`);
const deletes = (...names) => names.map((name) => `delete /t/issues/${name}`);

/** Subscribes with revisions as ids, and reads the opening. */
async function watch(client, target) {
  const stream = await client.subscribe(`${target}${target.includes('?') ? '&' : '?'}ids=revision`);
  await stream.takeOpening();
  return stream;
}

async function takeCommit(stream) {
  const events = await stream.take(1);
  while (events.at(-1).id === undefined) events.push(...(await stream.take(1)));
  return events;
}

/** The stream's next commit has to be `revision`, with these events in any order. */
async function expectCommit(stream, revision, expected) {
  const events = await takeCommit(stream);
  assert.deepEqual(
    [events.map(summary).sort(), Number(events.at(-1).id)], [[...expected].sort(), revision],
  );
}

/** The paths that a client holds after these events. */
function heldAfter(events) {
  let held = [];
  for (const event of events.filter(({ type }) => type !== 'ready')) {
    const path = event.type === 'reset' ? '/' : pathOf(event);
    const below = path.replace(/\/?$/, '/');
    if (event.type === 'update') held.push(path);
    else held = held.filter((each) => each !== path && !each.startsWith(below));
  }
  return [...new Set(held)].sort();
}

const opening = async (client, target) => (await client.subscribe(target)).takeOpening();

for (const [home, start] of Object.entries(RULE_HOMES)) {
  describe(`with the rules ${home}`, () => {
    it('a removal is deletes, and a return is updates', async (t) => {
      const { alice, bob } = await startTeamServer(t, {}, start);
      const [list, one] = [await watch(bob, ISSUES), await watch(bob, `${ISSUES}1`)];
      const removed = await commit(alice, `DELETE ${BOB}`);
      await alice.must(`PUT ${ISSUES}1`, { n: 10 });
      await alice.must(`DELETE ${ISSUES}2`);
      await alice.must(`PUT ${ISSUES}3`, {});
      const returned = await commit(alice, `PUT ${BOB}`, MEMBER);
      const written = await commit(alice, `PUT ${ISSUES}1`, { n: 11 });

      await expectCommit(list, removed, deletes(1, 2));
      await expectCommit(list, returned, updates(1, 3));
      await expectCommit(list, written, updates(1));
      await expectCommit(one, removed, deletes(1));
      await expectCommit(one, returned, updates(1));
      assert.deepEqual((await one.take(1))[0].data.doc, { n: 11 });
    });

    it("a list of one's own teams follows the memberships", async (t) => {
      const { alice, bob } = await startTeamServer(t, {}, start);
      const stream = await watch(bob, '/v1/db/');
      await foundTeam(alice, 'closed', {});
      await expectCommit(stream, await foundTeam(alice, 'u'), ['update /u']);
      await expectCommit(stream, await foundTeam(bob, 'own', {}), ['update /own']);
      const joined = await commit(alice, 'PUT /v1/db/closed/members/bob', MEMBER);
      await expectCommit(stream, joined, ['update /closed']);
      await expectCommit(stream, await commit(alice, `DELETE ${BOB}`), ['delete /t']);
      await alice.must('PUT /v1/db/t', { renamed: true });
      await alice.must('DELETE /v1/db/t');
      await expectCommit(stream, await commit(alice, 'DELETE /v1/db/u/members/'), ['delete /u']);
      await expectCommit(stream, await commit(alice, 'DELETE /v1/db/closed'), ['delete /closed']);
    });
  });
}

test("with times as ids, the events have the change's time", async (t) => {
  const { alice, bob } = await startTeamServer(t);
  const stream = await bob.subscribe(ISSUES);
  await stream.take(2);
  await alice.must(`DELETE ${BOB}`);
  const lost = await stream.take(2);
  await alice.must(`DELETE ${ISSUES}2`);
  await alice.must(`PUT ${BOB}`, MEMBER);
  const events = [...lost, ...(await stream.take(1))];
  const [, removed, returned] = await alice.must(`GET ${BOB}?mode=history`);
  assert.deepEqual(events.map(summary), [...deletes(1, 2), ...updates(1)]);
  assert.deepEqual(events.slice(1).map(({ id }) => Number(id)), [removed.at, returned.at]);
});

test('a stream that was empty for want of a right fills when it comes', async (t) => {
  const { alice, sam } = await startTeamServer(t);
  const stream = await watch(sam, `${ISSUES}?filter={"n":2}&fields=n`);
  await expectCommit(stream, await commit(alice, 'PUT /v1/db/t/members/sam', {}), updates(2));
  assert.deepEqual(stream.events.at(-1).data.doc, { n: 2 });
  await expectCommit(stream, await commit(alice, 'DELETE /v1/db/t/members/sam'), deletes(2));
});

test('with depth=all a whole team goes and comes, and the others stay', async (t) => {
  const { alice, bob } = await startTeamServer(t);
  await foundTeam(alice, 'u');
  const stream = await watch(bob, '/v1/db/?depth=all');
  const kept = heldAfter(stream.events).filter((path) => path.startsWith('/u'));
  const removed = await commit(alice, `DELETE ${BOB}`);
  assert.equal(Number((await takeCommit(stream)).at(-1).id), removed);
  assert.deepEqual([heldAfter(stream.events), kept.length], [kept, 5]);
  await alice.must(`PUT ${ISSUES}hidden`, {});
  await alice.must(`DELETE ${ISSUES}hidden`);
  await expectCommit(stream, await commit(alice, 'PUT /v1/db/u', {}), ['update /u']);
  await expectCommit(stream, await commit(alice, `PUT ${BOB}`, MEMBER), [
    'update /t', ...updates(1, 2), 'update /t/members/bob', 'update /t/members/vera',
  ]);
});

test('each path of `also` is judged by its own lookups', async (t) => {
  const { alice, bob } = await startTeamServer(t);
  await foundTeam(alice, 'u');
  const stream = await watch(bob, '/v1/db/u/issues/?also=/t/issues/');
  await expectCommit(stream, await commit(alice, `DELETE ${BOB}`), deletes(1, 2));
  await alice.must(`PUT ${ISSUES}1`, {});
  const written = await commit(alice, 'PUT /v1/db/u/issues/1', {});
  await expectCommit(stream, written, ['update /u/issues/1']);
});

for (const ids of ['', '&ids=revision']) {
  test(`a window gets its net change${ids && ', with revisions as ids'}`, async (t) => {
    const { alice, bob } = await startTeamServer(t);
    const response = await bob.open(`GET ${ISSUES}?mode=subscribe&sort=-n&limit=1${ids}`);
    const stream = new EventStream(response, { byRevision: true });
    await stream.takeBefore('/t/issues/2');
    await alice.must(`DELETE ${BOB}`);
    await alice.must(`PUT ${ISSUES}hidden`, { n: 9 });
    await alice.must(`DELETE ${ISSUES}hidden`);
    await alice.must(`PUT ${ISSUES}3`, { n: 3 });
    await alice.must(`PUT ${BOB}`, MEMBER);
    const between = (await stream.takeBefore('/t/issues/3')).map(summary);
    assert.deepEqual(between.filter((event) => event !== 'ready'), deletes(2));
    assert.deepEqual(heldAfter(stream.events), ['/t/issues/3']);
  });
}

describe('one transaction that changes a membership and writes', () => {
  const WRITES = [put('/t/issues/1', { secret: true }), put('/t/issues/3', { secret: true })];
  for (const [order, arrange] of [
    ['first', (step) => [step, ...WRITES]], ['last', (step) => [...WRITES, step]],
  ]) {
    it(`is judged by its outcome, if the membership comes ${order}`, async (t) => {
      const { alice, bob, vera, sam } = await startTeamServer(t);
      const [his, hers, newcomers] = await Promise.all(
        [bob, vera, sam].map((client) => watch(client, ISSUES)),
      );
      const removed = await commit(alice, TRANSACT, arrange(erase('/t/members/bob')));
      await expectCommit(his, removed, deletes(1, 2));
      await expectCommit(hers, removed, updates(1, 3));

      const added = await commit(alice, TRANSACT, [
        ...arrange(put('/t/members/sam', MEMBER)), erase('/t/issues/2'),
      ]);
      await expectCommit(newcomers, added, updates(1, 3));
    });
  }
});

test('amid a flood of writes, a removed member gets all before the removal and none after',
  async (t) => {
    const { root, bob } = await startTeamServer(t);
    for (const round of range(5)) {
      await root.must(TRANSACT, [
        erase('/t/issues/'), put('/t/issues/'), put('/t/members/bob', MEMBER),
      ]);
      const stream = await watch(bob, ISSUES);
      const written = new Map();
      let removed;
      await inParallel(4, async (writer) => {
        for (const n of range(15)) {
          const name = `${writer}-${n}`;
          written.set(name, await commit(root, `PUT ${ISSUES}${name}`, {}));
          if (writer === 0 && n === 5) removed = await commit(root, `DELETE ${BOB}`);
        }
      });
      const before = [...written].filter(([, revision]) => revision < removed)
        .sort(([, a], [, b]) => a - b).map(([name]) => name);
      const shown = (await stream.take(before.length)).map(summary);
      assert.deepEqual(shown, updates(...before), `round ${round}`);
      await expectCommit(stream, removed, deletes(...before));
      const returned = await commit(root, `PUT ${BOB}`, MEMBER);
      await expectCommit(stream, returned, updates(...written.keys()));
      stream.close();
    }
  });

test("a removal disturbs nobody else's stream, nor does a change that ends no right", async (t) => {
  const { root, alice, bob, vera } = await startTeamServer(t);
  await foundTeam(alice, 'u');
  const others = await Promise.all([alice, vera, root].map((client) => watch(client, ISSUES)));
  const [his, elsewhere] = [await watch(bob, ISSUES), await watch(bob, '/v1/db/u/issues/')];
  const interrupted = async () => (await scrape(root)).owldb_subscription_interrupted_total;
  const before = await interrupted();

  await expectCommit(his, await commit(alice, `DELETE ${BOB}`), deletes(1, 2));
  const written = await commit(alice, TRANSACT, [put('/t/issues/1', {}), put('/u/issues/1', {})]);
  for (const stream of others) await expectCommit(stream, written, updates(1));
  await expectCommit(elsewhere, written, ['update /u/issues/1']);
  assert.equal(await interrupted() - before, 1);

  await alice.must('PUT /v1/db/t/members/vera', MEMBER);
  await alice.must('PUT /v1/db/t', { renamed: true });
  const next = await commit(alice, `PUT ${ISSUES}2`, {});
  for (const stream of others) await expectCommit(stream, next, updates(2));
});

test('a new definition reaches a stream at its revision', async (t) => {
  const { root, bob, define } = await startTeamServer(t);
  const stream = await watch(bob, ISSUES);
  const only = (n) => ({ rules: [{ match: '/*/issues/*', read: { n } }] });
  await expectCommit(stream, await define(only(1)), deletes(2));
  await expectCommit(stream, await define(only(2)), [...deletes(1), ...updates(2)]);
  await define({ ...only(2), schemas: [] });
  await root.must(`PUT ${ISSUES}1`, { n: 1 });
  await expectCommit(stream, await define({ rules: TEAM_RULES }), updates(1));
});

test("a database's first rules reach a stream that needed none", async (t) => {
  const flags = { '--accounts': null };
  const { root, sam, define } = await startDefinedServer(t, null, { flags });
  await foundTeam(root, 't');
  const stream = await watch(sam, ISSUES);
  await expectCommit(stream, await define({ rules: TEAM_RULES }), deletes(1, 2));
  await root.must(`DELETE ${ISSUES}2`);
  await expectCommit(stream, await define({}), updates(1));
});

test('a role reaches open and resumed streams, and disabling the user closes them', async (t) => {
  const rules = [{ match: '/**', roles: ['auditor'], read: true }];
  const { root, signUp } = await startDefinedServer(t, { rules });
  await foundTeam(root, 't');
  const carol = await signUp('carol');
  const stream = await watch(carol, ISSUES);
  const give = (roles) => root.must('PUT /auth/users/carol', { roles });

  await give(['auditor']);
  const gained = await stream.take(2);
  assert.deepEqual(gained.map(summary), updates(1, 2));
  await give([]);
  await root.must(`DELETE ${ISSUES}2`);
  assert.deepEqual((await stream.take(2)).map(summary), deletes(1, 2));
  const resumed = await opening(carol, `${ISSUES}?since=${gained[1].id}`);
  assert.deepEqual(resumed.map(summary), ['reset', 'ready']);
  await give(['admin']);
  assert.deepEqual((await stream.take(1)).map(summary), updates(1));

  await root.must('PUT /auth/users/carol', { disabled: true });
  await root.must(`PUT ${ISSUES}hidden`, {});
  await stream.untilClosed();
  assert.ok(!stream.events.map(pathOf).includes('/t/issues/hidden'));
});

test("a lookup in another database reaches a stream, as does that database's end", async (t) => {
  const ruleFile = [{ match: '/db/**', if: { '/staff/$user': {} }, read: true }];
  const { root, bob } = await startDefinedServer(t, null, { ruleFile });
  await foundTeam(root, 't');
  await root.must('PUT /v1/staff');
  const stream = await watch(bob, ISSUES);
  await expectCommit(stream, await commit(root, 'PUT /v1/staff/bob', {}), updates(1, 2));
  await expectCommit(stream, await commit(root, 'DELETE /v1/staff'), deletes(1, 2));
});

test('whoever watches a team that is made again sees only the team that they are in', async (t) => {
  const { alice, bob, sam } = await startTeamServer(t);
  const [members, strangers] = [await watch(bob, ISSUES), await watch(sam, ISSUES)];
  await expectCommit(members, await commit(alice, 'DELETE /v1/db/t'), ['delete /t/issues/']);
  await expectCommit(strangers, await foundTeam(sam, 't', {}), updates(1, 2));
  await sam.must(`DELETE ${ISSUES}2`);
  await expectCommit(members, await commit(sam, `PUT ${BOB}`, MEMBER), updates(1));
});

for (const restarts of [false, true]) {
  describe(`a stream that resumes${restarts ? ' after a restart' : ''}`, () => {
    const options = () => (restarts ? { flags: { '--data': freshPath() } } : {});
    const pause = (site) => restarts && site.restart();

    it('starts afresh if its rights have changed, and otherwise replays', async (t) => {
      const site = await startTeamServer(t, options());
      const { alice, bob, vera, sam, founded } = site;
      await alice.must(`PUT ${ISSUES}1`, {});
      const removed = await commit(alice, `DELETE ${BOB}`);
      await alice.must(`DELETE ${ISSUES}2`);
      await alice.must(`PUT ${ISSUES}3`, {});
      await alice.must('PUT /v1/db/t/members/sam', MEMBER);
      await pause(site);

      const resumed = async (client, since, target = ISSUES) => (
        (await opening(client, `${target}?since=${since}`)).map(summary)
      );
      assert.deepEqual(await resumed(bob, founded), ['reset', 'ready']);
      assert.deepEqual(await resumed(bob, founded, `${ISSUES}1`), ['reset', 'ready']);
      assert.deepEqual(await resumed(bob, founded, '/v1/db/'), ['reset', 'ready']);
      assert.deepEqual(await resumed(bob, removed), ['ready']);
      assert.deepEqual(await resumed(sam, founded), ['reset', ...updates(1, 3), 'ready']);
      assert.deepEqual(await resumed(sam, founded, '/v1/db/'), ['reset', 'update /t', 'ready']);
      assert.deepEqual(
        await resumed(vera, founded), [...updates(1), ...deletes(2), ...updates(3), 'ready'],
      );
    });

    it('ends right after a removal and a return, and after a new definition', async (t) => {
      const site = await startTeamServer(t, options());
      const { alice, bob } = site;
      const target = '/v1/db/?depth=all';
      const first = await opening(bob, `${target}&ids=revision`);
      await alice.must(`DELETE ${BOB}`);
      await alice.must(`DELETE ${ISSUES}2`);
      await alice.must(`PUT ${BOB}`, MEMBER);
      await pause(site);
      const second = await opening(bob, `${target}&since=${first.at(-1).id}`);
      assert.deepEqual(heldAfter([...first, ...second]), [
        '/t', '/t/issues/1', '/t/members/bob', '/t/members/vera',
      ]);

      await site.define({ rules: [{ match: '/*/issues/*', read: true }] });
      await pause(site);
      const third = await opening(bob, `${target}&since=${second.at(-1).id}`);
      assert.deepEqual(third.map(summary), ['reset', ...updates(1), 'ready']);
    });

    it('by time is told to delete what it watches', async (t) => {
      const site = await startTeamServer(t, options());
      const { alice, bob } = site;
      const first = await bob.subscribe(ISSUES);
      await first.take(2);
      const headers = { 'Last-Event-ID': first.lastId };
      first.close();
      await alice.must(`DELETE ${BOB}`);
      await alice.must(`PUT ${ISSUES}hidden`, {});
      await alice.must(TRANSACT, [erase('/t/issues/hidden'), erase('/t/issues/2')]);
      await pause(site);

      const second = await bob.subscribe(ISSUES, { headers });
      assert.deepEqual((await second.take(1)).map(summary), ['delete /t/issues/']);
      await alice.must(`PUT ${BOB}`, MEMBER);
      assert.deepEqual((await second.take(1)).map(summary), updates(1));
    });
  });
}

test("a stranger's resumption tells nothing of a team that has come or gone", async (t) => {
  const { alice, sam, founded } = await startTeamServer(t);
  await alice.must('DELETE /v1/db/t');
  await foundTeam(alice, 'u');
  for (const below of ['', '/issues/']) {
    const [absent, ...hidden] = await Promise.all(
      ['absent', 't', 'u'].map((team) => opening(sam, `/v1/db/${team}${below}?since=${founded}`)),
    );
    assert.deepEqual(hidden, [absent, absent]);
  }
});

test("a list of one's teams resumes without a reset past another team's end", async (t) => {
  const { alice, bob, sam } = await startTeamServer(t);
  const since = await foundTeam(sam, 'u', {});
  await sam.must('DELETE /v1/db/u');
  await alice.must('PUT /v1/db/t', { renamed: true });
  for (const depth of ['', '&depth=all']) {
    const resumed = await opening(bob, `/v1/db/?since=${since}${depth}`);
    assert.deepEqual(resumed.map(summary), ['update /t', 'ready']);
  }
});

test('a resumed stream goes on following its lookups', async (t) => {
  const ruleFile = forRuleFile(TEAM_RULES);
  const { alice, bob } = await startDefinedServer(t, null, { ruleFile });
  const stream = await watch(bob, `${ISSUES}?since=${await foundTeam(alice, 't')}`);
  await expectCommit(stream, await commit(alice, `DELETE ${BOB}`), deletes(1, 2));
});
