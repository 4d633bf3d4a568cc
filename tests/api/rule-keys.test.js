// `if`, `check`, `immutable`, `editable` and `roles`, in a definition and in the --rules file.
import assert from 'node:assert/strict';
import { describe, it, test } from 'node:test';

import { inParallel, range } from '../support/counts.js';
import { Crud, idNumbered, OWLS } from '../support/crud.js';
import {
  commit, erase, foundTeam, OPEN, pathsOf, put, revisionOf, RULE_HOMES, startDefinedServer,
  startTeamServer, TRANSACT,
} from '../support/defined.js';
import { expectStatuses } from '../support/rules.js';
import { runCommand } from '../support/server.js';

const ISSUES = '/v1/db/t/issues/';
const HIS = { reporter: 'bob' };

// [before, after, whether the update is allowed]. Text is sent as it is.
const IMMUTABLE = [
  [{ by: 'ann', n: 1 }, { by: 'ann', n: 2 }, true],
  [{ n: 1 }, { n: 2 }, true],
  [{ by: 'ann' }, { by: 'bob' }, false],
  [{ by: 'ann' }, { by: ['ann'] }, false],
  [{ by: 'ann' }, {}, false],
  [{}, { by: 'ann' }, false],
  [{}, { by: null }, false],
  [{ by: 'ann' }, 7, false],
  [{ by: { x: 1, y: 2 } }, { by: { x: 1, y: 3 } }, false],
  [{ by: [1, 2] }, { by: [2, 1] }, false],
  ['{"by":9007199254740992}', '{"by":9007199254740993}', false],
  ['{"by":"ann"}', '{"\\u0062y":"bob"}', false],
  [{ a: { b: 1, c: 1 } }, { a: { b: 1, c: 2 } }, true],
  [{ a: { b: 1 } }, { a: { b: 2 } }, false],
  [{ a: { b: 1 } }, { a: 7 }, false],
  [{ a: { b: 1 } }, { 'a.b': 1 }, false],
  [{ a: [{ b: 1, c: 1 }] }, { a: [{ b: 1, c: 2 }] }, false],
  [{ a: [{ b: 1 }], n: 1 }, { a: [{ b: 1 }], n: 2 }, true],
];
const EDITABLE = [
  [{ by: 'ann', n: 1 }, { by: 'bob', n: 1 }, true],
  [{ by: 'ann', n: 1 }, { n: 1 }, true],
  [{ n: 1 }, { n: 1, by: { x: 1 } }, true],
  [{ n: 1, m: 2 }, { m: 2, n: 1 }, true],
  [{ by: 'ann', n: 1 }, { by: 'bob', n: 2 }, false],
  [{ n: 1 }, {}, false],
  [{}, { n: null }, false],
  [{}, { bye: 1 }, false],
  [{ by: 'ann' }, [], false],
  [7, 8, false],
  [{ a: { b: 1, c: 1 } }, { a: { b: 2, c: 1 } }, true],
  [{ a: { b: 1, c: 1 } }, { a: { b: 1, c: 2 } }, false],
  [{ a: { b: 1, c: 1 } }, {}, false],
  [{ a: { b: 1 } }, { a: 7 }, false],
  [{}, { 'a.b': 1 }, false],
  [{ a: [{ b: 1 }] }, { a: [{ b: 2 }] }, false],
];

for (const [home, start] of Object.entries(RULE_HOMES)) {
  describe(home, () => {
    it('a lookup gives each kind of caller their rights', async (t) => {
      const { alice, bob, vera, sam } = await startTeamServer(t, {}, start);
      await foundTeam(sam, 'u', {});
      await expectStatuses([
        [vera, `GET ${ISSUES}1`, 200],
        [vera, `GET ${ISSUES}absent`, 404],
        [vera, `POST ${ISSUES}`, 403, { reporter: 'vera' }],
        [bob, `POST ${ISSUES}`, 201, HIS],
        [bob, `POST ${ISSUES}`, 403, { reporter: 'alice' }],
        [bob, `PUT ${ISSUES}1`, 200, { reporter: 'alice', n: 9 }],
        [bob, `PUT ${ISSUES}1`, 403, HIS],
        [bob, `DELETE ${ISSUES}1`, 403],
        [bob, 'PUT /v1/db/t/members/sam', 403, { role: 'member' }],
        [bob, 'GET /v1/db/u/issues/1', 403],
        [sam, `GET ${ISSUES}1`, 403],
        [sam, `GET ${ISSUES}absent`, 403],
        [sam, 'PUT /v1/db/t', 403, {}],
        [sam, 'PUT /v1/db/t/members/sam', 403, { role: 'member' }],
        [alice, 'PUT /v1/db/t/members/vera', 200, { role: 'member' }],
        [vera, `POST ${ISSUES}`, 201, { reporter: 'vera' }],
        [alice, 'DELETE /v1/db/t/members/', 204],
        [vera, `GET ${ISSUES}1`, 403],
      ]);
    });

    it('queries, counts and pages hold only what the lookups allow', async (t) => {
      const { root, alice, bob, sam } = await startTeamServer(t, {}, start);
      for (const n of range(6)) {
        await foundTeam(alice, `u${n}`, n % 2 === 0 ? { bob: 'viewer' } : {});
        await alice.must(`PUT /v1/db/u${n}`, { n });
      }
      for (const indexed of [false, true]) {
        if (indexed) await root.must('PUT /v1/db/?mode=index&field=n');
        assert.equal((await bob.must('GET /v1/db/?mode=count&filter={"n":{"$gt":0}}')).count, 2);
        const first = await bob.send('GET /v1/db/?sort=-n&limit=2');
        const second = await bob.must(`GET ${first.headers.link.match(/<(.*)>/)[1]}`);
        assert.deepEqual(pathsOf([...first.json, ...second]), ['/u4', '/u2', '/u0', '/t']);
      }
      assert.deepEqual(await sam.must(`GET ${ISSUES}`), []);
      assert.deepEqual(await sam.must(`GET ${ISSUES}?mode=count`), { count: 0 });
    });

    it('every lookup has to hold, and each may use any name', async (t) => {
      const lookups = {
        '/{a}': { open: true }, '/{b}': { owner: '$user' }, '/{b}/c/{a}': {}, '/$user': {},
      };
      const { root, bob } = await start(t, [{ match: '/{a}/c/{b}', if: lookups, read: true }]);
      await root.must(TRANSACT, [
        put('/x', { open: true }), put('/x/c/'), put('/x/c/y', {}),
        put('/y', { owner: 'bob' }), put('/y/c/'), put('/y/c/x', {}), put('/bob', {}),
      ]);
      for (const [spoil, mend] of [
        [put('/x', { open: false }), put('/x', { open: true })],
        [put('/y', { owner: 'sam' }), put('/y', { owner: 'bob' })],
        [erase('/y/c/x'), put('/y/c/x', 7)],
        [erase('/bob'), put('/bob', null)],
      ]) {
        await expectStatuses([
          [root, TRANSACT, 200, [spoil]], [bob, 'GET /v1/db/x/c/y', 403],
          [root, TRANSACT, 200, [mend]], [bob, 'GET /v1/db/x/c/y', 200],
        ]);
      }
      await expectStatuses([[bob, 'GET /v1/db/y/c/x', 403], [bob, 'GET /v1/db/x', 403]]);
    });

    it('a missing document fails even a filter that asks for nothing to be there', async (t) => {
      const unbanned = { '/$user': { banned: { $ne: true } } };
      const { root, bob } = await start(t, [{ match: '/a', if: unbanned, write: true }]);
      await expectStatuses([
        [bob, 'PUT /v1/db/a', 403, {}],
        [root, 'PUT /v1/db/bob', 201, {}],
        [bob, 'PUT /v1/db/a', 201, {}],
      ]);
    });

    it('names are literals in a lookup', async (t) => {
      const flags = { '--accounts': null };
      const { server, alice, bob, sam, clientWith } = await startTeamServer(t, { flags }, start);
      await alice.must(TRANSACT, [put('/t/members/bob/c/'), put('/t/members/bob/c/d', {})]);
      for (const name of ['*', '**', '$user', '{team}', 'Bob', 'bob/', 'bob/c/d']) {
        const client = clientWith(await server.client.login(name));
        assert.equal((await client.send(`GET ${ISSUES}1`)).status, 403, name);
      }
      for (const name of ['*', '**', '$user', '{team}']) {
        await foundTeam(sam, name, {});
        await expectStatuses([
          [sam, `GET /v1/db/${encodeURIComponent(name)}/issues/1`, 200],
          [bob, `GET /v1/db/${encodeURIComponent(name)}/issues/1`, 403],
          [sam, `GET ${ISSUES}1`, 403],
        ]);
      }
    });

    it("a transaction's lookups see its earlier steps", async (t) => {
      const leave = { match: '/*/members/$user', delete: true };
      const { alice, bob, sam } = await startTeamServer(
        t, {}, (_, rules) => start(t, [...rules, leave]),
      );
      const [report, quit] = [put('/t/issues/3', HIS), erase('/t/members/bob')];
      await expectStatuses([
        [sam, TRANSACT, 200, [put('/u', {}), put('/u/issues/'), { method: 'GET', path: '/u' }]],
        [sam, TRANSACT, 403, [put('/t/members/sam', {}), { method: 'GET', path: '/t' }]],
        [bob, TRANSACT, 403, [quit, report]],
        [bob, TRANSACT, 403, [quit, { method: 'GET', path: '/t' }]],
        [alice, `GET ${ISSUES}3`, 404],
        [bob, TRANSACT, 200, [report, quit]],
        [bob, `GET ${ISSUES}3`, 403],
      ]);
    });

    it('a write that races a removal commits before it or not at all', async (t) => {
      const { alice, bob } = await startTeamServer(t, { flags: { '--accounts': null } }, start);
      await raceRevocations(
        bob,
        () => alice.must('PUT /v1/db/t/members/bob', { role: 'member' }),
        () => commit(alice, 'DELETE /v1/db/t/members/bob'),
      );
    });

    for (const [key, rows] of [['immutable', IMMUTABLE], ['editable', EDITABLE]]) {
      it(`${key} compares the fields before and after`, async (t) => {
        const rule = { match: '/*', write: true, [key]: ['by', 'a.b'] };
        const { root, bob } = await start(t, [rule]);
        for (const [before, after, allowed] of rows) {
          await root.must('PUT /v1/db/a', before);
          const { status } = await bob.send('PUT /v1/db/a', { body: after });
          assert.equal(status, allowed ? 200 : 403, JSON.stringify([before, after]));
        }
        await expectStatuses([
          [bob, 'PUT /v1/db/new', 201, { by: 'ann', n: 1 }], [bob, 'DELETE /v1/db/new', 204],
        ]);
      });
    }

    for (const limit of [{ immutable: ['by'] }, { editable: ['n'] }, { check: { by: 'ann' } }]) {
      it(`${Object.keys(limit)} holds for every kind of update`, async (t) => {
        const { root, bob } = await start(t, [{ match: '/*', read: true, update: true, ...limit }]);
        const forged = { by: 'bob' };
        const old = await commit(root, 'PUT /v1/db/a', forged);
        await root.must('PUT /v1/db/a', { by: 'ann' });
        await expectStatuses([
          [bob, TRANSACT, 403, [put('/a', forged)]],
          [bob, `POST /v1/db/a?mode=revert&version=${old}`, 403],
          [bob, 'PATCH /v1/db/a', 200, [{ op: 'ObjectAdd', path: '/n', value: 1 }]],
        ]);
        for (const [type, body] of [
          ['json-patch', [{ op: 'move', from: '/by', path: '/n' }]],
          ['merge-patch', { by: null }],
          ['podpora-patch', forged],
          ['update-operators', { $set: forged }],
        ]) {
          const options = { body, headers: { 'Content-Type': `application/${type}+json` } };
          assert.equal((await bob.send('PATCH /v1/db/a', options)).status, 403, type);
        }
        assert.deepEqual((await bob.must('GET /v1/db/a')).doc, { by: 'ann', n: 1 });
      });
    }

    it('one rule has to allow the whole of an update', async (t) => {
      const { root, bob } = await start(t, [
        { match: '/*', update: true, editable: ['n'] },
        { match: '/*', update: true, editable: ['m'] },
      ]);
      await root.must('PUT /v1/db/a', { n: 0, m: 0 });
      await expectStatuses([
        [bob, 'PUT /v1/db/a', 403, { n: 1, m: 1 }],
        [bob, 'PUT /v1/db/a', 200, { n: 1, m: 0 }],
        [bob, 'PUT /v1/db/a', 200, { n: 1, m: 1 }],
      ]);
    });

    it('roles asks for one of them, as the user has them now', async (t) => {
      const { root, bob, signUp } = await start(t, [
        { match: '/a', roles: ['editor', 'chief'], write: true },
        { match: '/b', roles: ['chief'], users: ['bob'], write: true },
        { match: '/c', roles: [], write: true },
      ]);
      const carol = await signUp('carol');
      const give = (roles) => [root, 'PUT /auth/users/carol', 200, { roles }];
      await expectStatuses([
        [carol, 'PUT /v1/db/a', 403, {}],
        give(['reader', 'chief']),
        [carol, 'PUT /v1/db/a', 201, {}],
        [carol, 'PUT /v1/db/b', 403, {}],
        [carol, 'PUT /v1/db/c', 403, {}],
        [bob, 'PUT /v1/db/b', 403, {}],
        give(['Editor']),
        [carol, 'PUT /v1/db/a', 403, {}],
        give(['admin']),
        [carol, 'PUT /v1/db/c', 201, {}],
      ]);
    });
  });
}

/** In each round, `writer` reports issues until `revoke` ends that, which returns its revision. */
async function raceRevocations(writer, grant, revoke) {
  for (const round of range(10)) {
    await grant();
    const revisions = [];
    let revoking;
    await inParallel(4, async () => {
      for (;;) {
        const reply = await writer.send(`POST ${ISSUES}`, { body: HIS });
        if (reply.status !== 201) return assert.equal(reply.status, 403, reply.text);
        revisions.push(revisionOf(reply));
        revoking ??= revoke();
      }
    });
    assert.ok(Math.max(...revisions) < await revoking, `round ${round}`);
  }
}

test('a write that races a new definition commits before it or not at all', async (t) => {
  const { bob, define } = await startTeamServer(t, { flags: { '--accounts': null } });
  await raceRevocations(
    bob, () => define({ rules: [{ match: '/**', create: true }] }), () => define({ rules: [] }),
  );
});

test('/crud obeys lookups and limits on fields', async (t) => {
  const { root, bob, sam, define } = await startDefinedServer(t, null, {
    flags: { '--apis': 'v1,crud' },
  });
  const _id = idNumbered(1);
  await new Crud(root).create({ _id, by: 'ann' });
  await root.must('PUT /v1/wood:owls/bob', {});
  const rule = { match: '/*', if: { '/$user': {} }, read: true, update: true, immutable: ['by'] };
  await define({ rules: [rule] }, 'wood:owls');

  const [crud, forged] = [new Crud(bob), { by: 'bob' }];
  await crud.expect(403, `PUT /crud/update/${OWLS}/${_id}`, { _id, ...forged });
  await crud.expect(403, `PATCH /crud/update/${OWLS}/${_id}`, { _id, ...forged });
  await crud.expect(403, `POST /crud/replace/${OWLS}`, { filter: {}, replace: forged });
  const { failure } = await crud.must(`POST /crud/update/${OWLS}`, { filter: {}, update: forged });
  assert.deepEqual(failure, [_id]);
  await crud.must(`PATCH /crud/update/${OWLS}/${_id}`, { _id, n: 1 });
  assert.deepEqual(await crud.query({}), [{ _id, by: 'ann', n: 1 }]);
  assert.deepEqual(await new Crud(sam).query({}), []);
});

describe('{name} in a rule without if', () => {
  for (const [home, expected] of [
    ['in a definition', ['/a', '/{name}']], ['in the --rules file', ['/{name}']],
  ]) {
    it(`${home} matches ${expected.join(' and ')}`, async (t) => {
      const { root, bob } = await RULE_HOMES[home](t, [{ match: '/{name}', read: true }]);
      await root.must(TRANSACT, [put('/a', {}), put('/{name}', {})]);
      assert.deepEqual(pathsOf(await bob.must('GET /v1/db/')), expected);
    });
  }
});

test('a rule of the file may look into another database, and name a database', async (t) => {
  const ruleFile = [
    { match: '/**', users: ['root'], read: true, write: true },
    { match: '/{database}/**', if: { '/grants/{database}/readers/$user': {} }, read: true },
  ];
  const { root, bob } = await startDefinedServer(t, null, { ruleFile, flags: OPEN });
  for (const path of ['db/a', 'grants', 'grants/db', 'grants/db/readers/']) {
    await root.must(`PUT /v1/${path}`, {});
  }
  await expectStatuses([
    [bob, 'GET /v1/db/a', 403],
    [root, 'PUT /v1/grants/db/readers/bob', 201, {}],
    [bob, 'GET /v1/db/a', 200],
    [bob, 'GET /v1/grants/db', 403],
    [root, 'DELETE /v1/grants', 204],
    [bob, 'GET /v1/db/a', 403],
  ]);
});

describe('a mistake in one of these keys stops the start', () => {
  for (const [keys, cause] of [
    [{ if: { '/db/{other}': {} } }, /\{other\}/],
    [{ if: { '/db': {} } }, /"if"/],
    [{ if: { '/db/*': {} } }, /"if"/],
    [{ roles: 'editor' }, /"roles"/],
    [{ public: 1 }, /"public"/],
    [{ immutable: 'by' }, /"immutable"/],
    [{ editable: [1] }, /"editable"/],
  ]) {
    it(JSON.stringify(keys), async () => {
      const files = { 'rules.json': [{ match: '/db/{a}', write: true, ...keys }] };
      const args = ['-s', 'schema.json', '-p', 0, '--rules', 'rules.json'];
      const { status, stderr } = await runCommand(args, { files });
      assert.equal(status, 1);
      assert.match(stderr, /rules\.json, rule at line 1: /);
      assert.match(stderr, cause);
    });
  }
});
