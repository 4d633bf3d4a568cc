// mode=rights says what a user may do, and why.
import assert from 'node:assert/strict';
import { test } from 'node:test';

import { OPEN, startDefinedServer, startTeamServer, TEAM_RULES } from '../support/defined.js';
import { expectStatuses } from '../support/rules.js';

const ISSUE = '/t/issues/1';
const RIGHTS = ['read', 'create', 'update', 'delete', 'admin'];

const ask = (client, path, user) => (
  client.must(`GET /v1/db${path}?mode=rights${user ? `&user=${encodeURIComponent(user)}` : ''}`)
);
const allowedIn = ({ rights }) => RIGHTS.filter((right) => rights[right].allowed);
const teamRule = (index) => ({ source: 'definition', index, match: TEAM_RULES[index].match });

test('it names the rule that grants each right, and what a write still has to meet', async (t) => {
  const { root } = await startTeamServer(t);
  const { rights, ...subject } = await ask(root, ISSUE, 'bob');
  assert.deepEqual(subject, { user: 'bob', path: ISSUE, roles: [] });
  assert.deepEqual(Object.keys(rights), RIGHTS);
  assert.deepEqual(rights.read, { allowed: true, by: teamRule(2) });
  assert.deepEqual([rights.create.by, rights.update.by], [teamRule(3), teamRule(4)]);
  assert.match(rights.create.provided, /check/);
  assert.match(rights.update.provided, /immutable|reporter/);
  assert.deepEqual(rights.admin, { allowed: false, candidates: [] });
});

test('it says why each candidate grants nothing', async (t) => {
  const { root } = await startTeamServer(t);
  const { read } = (await ask(root, ISSUE, 'sam')).rights;
  const [owner, member] = read.candidates;
  assert.deepEqual(read, {
    allowed: false,
    candidates: [
      { ...teamRule(1), reason: owner.reason }, { ...teamRule(2), reason: member.reason },
    ],
  });
  assert.match(owner.reason, /\/t does not pass .*@createdBy/);
  assert.match(member.reason, /\/t\/members\/sam.*exist/);

  const { candidates } = (await ask(root, ISSUE, 'vera')).rights.update;
  assert.match(candidates.find(({ index }) => index === 4).reason, /\/t\/members\/vera.*"role"/);
});

test('the reasons include users, roles, filters and the lack of a token', async (t) => {
  const { root } = await startDefinedServer(t, {
    rules: [
      { match: '/a', users: ['vera'], read: true },
      { match: '/a', roles: ['editor'], read: true },
      { match: '/a', read: { open: true } },
      { match: '/b', read: true },
    ],
  });
  await root.must('PUT /v1/db/a', { open: false });
  const reasons = async (path, user) => (
    (await ask(root, path, user)).rights.read.candidates.map(({ reason }) => reason)
  );
  const [users, roles, filter, ...others] = await reasons('/a', 'bob');
  assert.match(users, /user/);
  assert.match(roles, /role/);
  assert.match(filter, /"open"/);
  assert.deepEqual(others, []);
  assert.match((await reasons('/b', '(anonymous)'))[0], /public|token/);
});

test('it agrees with what then happens', async (t) => {
  const site = await startTeamServer(t);
  for (const user of ['sam', 'vera', 'bob', 'alice', 'root']) {
    const fresh = `/t/issues/by-${user}`;
    for (const [right, method, path, body] of [
      ['read', 'GET', ISSUE],
      ['read', 'GET', '/t/members/bob'],
      ['create', 'PUT', fresh, { reporter: user }],
      ['create', 'PUT', `/t/of-${user}/`],
      ['update', 'PUT', ISSUE, { reporter: 'alice' }],
      ['update', 'PUT', '/t', {}],
      ['delete', 'DELETE', fresh],
      ['admin', 'GET', '/t/issues/?mode=explain'],
    ]) {
      const { allowed } = (await ask(site.root, path.split('?')[0], user)).rights[right];
      const { status } = await site[user].send(`${method} /v1/db${path}`, { body });
      assert.equal(status < 300, allowed, `${method} ${path} by ${user} got ${status}`);
    }
  }
});

test('it is about the caller unless a user is named, and shows their roles', async (t) => {
  const { root, signUp } = await startDefinedServer(t, {
    rules: [{ match: '/**', roles: ['editor'], update: true }],
  });
  await root.must('PUT /v1/db/a', {});
  const own = await ask(root, '/a');
  assert.deepEqual([own.user, own.roles, allowedIn(own)], ['root', ['admin'], RIGHTS]);
  assert.match(own.rights.read.by, /admin/);

  await signUp('carol');
  await root.must('PUT /auth/users/carol', { roles: ['editor'] });
  const hers = await ask(root, '/a', 'carol');
  assert.deepEqual([hers.roles, allowedIn(hers)], [['editor'], ['update']]);
  assert.deepEqual(allowedIn(await ask(root, '/a', 'unheard of')), []);

  await root.must('PUT /auth/users/carol', { disabled: true });
  const disabled = await ask(root, '/a', 'carol');
  assert.deepEqual(allowedIn(disabled), []);
  assert.match(disabled.rights.update.reason, /disabled/);
});

test('it tells the file from the definition, and knows the public rules', async (t) => {
  const ruleFile = [{ match: '/other/**', read: true }, { match: '/db/*', delete: true }];
  const rules = [{ match: '/*', public: true, read: true }];
  const { root } = await startDefinedServer(t, { rules }, { ruleFile });
  await root.must('PUT /v1/db/a', {});
  const { rights } = await ask(root, '/a', 'bob');
  assert.deepEqual(rights.read.by, { source: 'definition', index: 0, match: '/*' });
  assert.deepEqual(rights.delete.by, { source: 'file', index: 1, match: '/db/*' });
  assert.deepEqual(allowedIn(await ask(root, '/a', '(anonymous)')), ['read']);
});

test("a definition's rule is not said to allow deleting the database", async (t) => {
  const { root } = await startDefinedServer(t, { rules: [{ match: '/**', write: true }] });
  assert.equal((await ask(root, '/', 'bob')).rights.delete.allowed, false);
});

test('without any rules, everything is allowed', async (t) => {
  const { bob } = await startDefinedServer(t, null, { flags: OPEN });
  const answer = await ask(bob, '/absent', 'sam');
  assert.deepEqual(allowedIn(answer), RIGHTS);
  assert.equal(typeof answer.rights.read.by, 'string');
});

test('it needs admin, even about oneself', async (t) => {
  const { alice, nobody } = await startTeamServer(t);
  await expectStatuses([
    [alice, 'GET /v1/db/t?mode=rights', 403],
    [alice, 'GET /v1/db/t?mode=rights&user=bob', 403],
    [nobody, 'GET /v1/db/t?mode=rights', 401],
  ]);
});
