// What the rules allow, and the file that holds them.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { describe, it, test } from 'node:test';
import { fileURLToPath } from 'node:url';

import { Crud, idNumbered, OWLS } from '../support/crud.js';
import { clientOf, expectStatuses, startRuledServer } from '../support/rules.js';
import { runCommand, startServer } from '../support/server.js';

const inProject = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));
const pathsOf = (documents) => documents.map(({ path }) => path);
const OWN = { owner: '$user' };

test('the example rules run a chat', async (t) => {
  const server = await startServer(t, {
    flags: { '-s': inProject('schemas/chat.json'), '--rules': inProject('config/chat-rules.json') },
  });
  const [admin, alice, bob] = await Promise.all(
    ['admin', 'alice', 'bob'].map((user) => clientOf(t, server, user)),
  );
  const channel = '/v1/chat/wood/channels/night';
  const post = { type: 'post', text: 'Hoot' };
  await expectStatuses([
    [alice, 'PUT /v1/chat', 403],
    [admin, 'PUT /v1/chat', 201],
    [admin, 'PUT /v1/drafts', 201],
    [alice, 'PUT /v1/chat/wood', 403, post],
    [alice, 'PUT /v1/chat/wood', 201, { type: 'workspace', name: 'Wood' }],
    [alice, 'PUT /v1/chat/wood/channels/', 201],
    [alice, 'PUT /v1/chat/wood/other/', 403],
    [alice, `PUT ${channel}`, 201, { type: 'channel', name: 'Night', writers: ['bob'] }],
    [bob, `PUT ${channel}`, 403, post],
    [bob, `PUT ${channel}`, 200, { type: 'channel', name: 'Dusk' }],
    [bob, `PUT ${channel}`, 403, { type: 'channel', name: 'Dawn' }],
    [bob, `PUT ${channel}/posts/`, 201],
    [bob, `POST ${channel}/posts/`, 201, post],
    [bob, `DELETE ${channel}/posts/`, 403],
    [bob, `DELETE ${channel}`, 403],
    [bob, 'DELETE /v1/chat/wood/channels/absent', 404],
    [alice, `DELETE ${channel}`, 204], // By its own rule, though it holds what is bob's.
    [alice, 'PUT /v1/drafts/alice', 201, post],
    [bob, 'GET /v1/drafts/alice', 403],
    [alice, 'PUT /v1/chat/?mode=index&field=type', 403],
    [admin, 'PUT /v1/chat/?mode=index&field=type', 201],
  ]);
});

describe('a pattern', () => {
  const documents = ['/a', '/a/c/x', '/a/c/x/d/y', '/alice', '/alice/c/x'];
  const rows = [
    ['/db/*', ['/a', '/alice']],
    ['/db/a/**', ['/a', '/a/c/x', '/a/c/x/d/y']],
    ['/**/x', ['/a/c/x', '/alice/c/x']],
    ['/*/**/c/**/y', ['/a/c/x/d/y']],
    ['/db/$user/**', ['/alice', '/alice/c/x']],
    ['/db', []],
    ['/other/**', []],
  ];
  it('matches whole names', async (t) => {
    const { admin, alice, reload } = await startRuledServer(t, []);
    for (const path of documents) {
      await admin.send(`PUT /v1/db${path.replace(/[^/]*$/, '')}`);
      await admin.must(`PUT /v1/db${path}`, {});
    }
    for (const [match, expected] of rows) {
      await reload([{ match, read: true }]);
      const readable = [];
      for (const path of documents) {
        if ((await alice.send(`GET /v1/db${path}`)).status === 200) readable.push(path);
      }
      assert.deepEqual(readable, expected, match);
    }
  });
});

test("a user's name is a literal", async (t) => {
  const { server, admin } = await startRuledServer(t, [
    { match: '/db/$user/**', read: true },
    { match: '/db/*', read: OWN },
  ]);
  await admin.must('PUT /v1/db/alice', { owner: 'alice' });
  for (const name of ['*', '**', '$user', '.*', '{"$ne":0}', 'alice/', 'Alice']) {
    const client = await clientOf(t, server, name);
    await admin.must('PUT /v1/db/own', { owner: name });
    assert.deepEqual(pathsOf(await client.must('GET /v1/db/')), ['/own'], name);
  }
});

test('queries, counts and pages see only what may be read, with or without an index', async (t) => {
  const { admin, alice } = await startRuledServer(t, [{ match: '/db/*', read: OWN }]);
  for (let n = 0; n < 9; n++) {
    await admin.must(`PUT /v1/db/d${n}`, { n, owner: n % 3 === 0 ? 'alice' : 'bob' });
  }
  for (const indexed of [false, true]) {
    if (indexed) await admin.must('PUT /v1/db/?mode=index&field=n');
    assert.equal((await alice.must('GET /v1/db/?mode=count&filter={"n":{"$gt":0}}')).count, 2);
    const first = await alice.send('GET /v1/db/?sort=-n&limit=2');
    const second = await alice.send(`GET ${first.headers.link.match(/<(.*)>/)[1]}`);
    assert.deepEqual(pathsOf([...first.json, ...second.json]), ['/d6', '/d3', '/d0']);
    assert.equal(second.headers.link, undefined);
  }
});

test("another's page link does not confirm a hidden value", async (t) => {
  const { admin, alice } = await startRuledServer(t, [{ match: '/db/*', read: OWN }]);
  for (const name of 'ab') await admin.must(`PUT /v1/db/${name}`, { v: name.repeat(3000) });
  const link = (await admin.send('GET /v1/db/?sort=v&limit=1')).headers.link.match(/<(.*)>/)[1];
  await expectStatuses([[admin, `GET ${link}`, 200], [alice, `GET ${link}`, 410]]);
});

test('a patch needs read too, and a transaction every step', async (t) => {
  const { admin, alice } = await startRuledServer(t, [{ match: '/db/*', read: OWN, write: true }]);
  await admin.must('PUT /v1/db/box', { owner: 'bob' });
  const put = { method: 'PUT', path: '/new', body: {} };
  await expectStatuses([
    [alice, 'PATCH /v1/db/box', 403, []],
    [alice, 'POST /v1/db/?mode=transaction', 403, [put, { method: 'GET', path: '/box' }]],
    [alice, 'POST /v1/db/?mode=transaction', 403, [put, { method: 'PUT', path: '/new/c/' }]],
    [admin, 'GET /v1/db/new', 404],
    [alice, 'PUT /v1/db/box', 200, { owner: 'alice' }],
    [alice, 'PATCH /v1/db/box', 200, []],
  ]);
});

test('an old version needs read on it and on the latest', async (t) => {
  const rules = [{ match: '/db/*', read: OWN, write: OWN }];
  const { admin, alice, bob } = await startRuledServer(t, rules);
  const give = async (owner) =>
    Number((await admin.send('PUT /v1/db/d', { body: { owner } })).headers['owl-revision']);
  const [first, second, third] = [await give('alice'), await give('bob'), await give('alice')];
  const history = async (client) =>
    (await client.must('GET /v1/db/d?mode=history')).map(({ revision }) => revision);
  assert.deepEqual(await history(alice), [first, third]);
  await expectStatuses([
    [alice, `GET /v1/db/d?version=${first}`, 200],
    [alice, `GET /v1/db/d?version=${second}`, 403],
    [alice, `POST /v1/db/d?mode=revert&version=${second}`, 403],
    [bob, `GET /v1/db/d?version=${second}`, 403],
    [bob, 'GET /v1/db/d?mode=history', 403],
    [alice, 'DELETE /v1/db/d', 204],
    [bob, `GET /v1/db/d?version=${second}`, 403],
  ]);
  assert.deepEqual(await history(alice), [first, third, third + 1]);
  await alice.must(`POST /v1/db/d?mode=revert&version=${first}`);
});

test('/crud obeys them, for anonymous callers too', async (t) => {
  const { server, alice, bob } = await startRuledServer(t, [
    { match: '/wood:owls/*', read: { open: true }, create: OWN, update: OWN },
    { match: '/wood:owls/*', read: OWN },
  ], { env: { OWLDB_ANONYMOUS: 'true' } });
  const [hers, his, hidden] = [1, 2, 3].map(idNumbered);
  await new Crud(alice).create({ _id: hers, owner: 'alice' });
  await new Crud(bob)
    .createAll([{ _id: his, owner: 'bob', open: true }, { _id: hidden, owner: 'bob' }]);
  await new Crud(alice)
    .expect(403, `POST /crud/create/${OWLS}`, { _id: idNumbered(4), owner: 'bob' });
  const { success, failure } = await new Crud(alice)
    .must(`POST /crud/update/${OWLS}`, { filter: {}, update: { seen: true } });
  assert.deepEqual({ success, failure }, { success: 1, failure: [his] });
  const { results } = await new Crud(server.client)
    .must(`POST /crud/query/${OWLS}`, { query: {} }, { token: null });
  assert.deepEqual(results.map(({ _id }) => _id), [his]);
});

test('check judges what every kind of write would leave', async (t) => {
  const { admin, alice } = await startRuledServer(t, [
    { match: '/db/*', read: true, write: OWN, check: OWN },
  ]);
  const { headers } = await admin.send('PUT /v1/db/a', { body: { owner: 'bob' } });
  await admin.must('PUT /v1/db/a', { owner: 'alice', tags: [] });
  const forged = { owner: 'bob' };
  const merge = { method: 'PATCH', path: '/a', contentType: 'application/merge-patch+json' };
  await expectStatuses([
    [alice, 'PUT /v1/db/a', 403, forged],
    [alice, 'POST /v1/db/', 403, forged],
    [alice, 'POST /v1/db/?mode=transaction', 403, [{ method: 'PUT', path: '/a', body: forged }]],
    [alice, 'POST /v1/db/?mode=transaction', 403, [{ ...merge, body: forged }]],
    [alice, `POST /v1/db/a?mode=revert&version=${headers['owl-revision']}`, 403],
    [alice, 'PATCH /v1/db/a', 200, [{ op: 'ArrayAdd', path: '/tags', value: 1 }]],
  ]);
  for (const [type, body] of [
    ['json-patch', [{ op: 'replace', path: '/owner', value: 'bob' }]],
    ['merge-patch', { owner: null }],
    ['podpora-patch', forged],
    ['update-operators', { $set: forged }],
  ]) {
    const options = { body, headers: { 'Content-Type': `application/${type}+json` } };
    assert.equal((await alice.send('PATCH /v1/db/a', options)).status, 403, type);
  }
  assert.deepEqual((await alice.must('GET /v1/db/')).map(({ doc }) => doc), [
    { owner: 'alice', tags: [1] },
  ]);
});

test('check holds under /crud too', async (t) => {
  const { admin, alice } = await startRuledServer(t, [
    { match: '/wood:owls/*', read: true, write: true, check: OWN },
  ]);
  const [crud, _id] = [new Crud(alice), idNumbered(1)];
  const record = await new Crud(admin).create({ _id, owner: 'bob' });
  await crud.must(`PUT /crud/update/${OWLS}/${_id}`, { _id, owner: 'alice' });
  const forged = { owner: 'bob' };
  await crud.expect(403, `POST /crud/create/${OWLS}`, { _id: idNumbered(2), ...forged });
  await crud.expect(403, `PUT /crud/update/${OWLS}/${_id}`, { _id, ...forged });
  await crud.expect(403, `PATCH /crud/update/${OWLS}/${_id}`, { _id, ...forged });
  await crud.expect(403, `POST /crud/replace/${OWLS}`, { filter: {}, replace: forged });
  await crud.expect(403, `PUT /version/history/revert/${record}/${OWLS}/${_id}`);
  const { failure } = await crud.must(`POST /crud/update/${OWLS}`, { filter: {}, update: forged });
  assert.deepEqual([failure, await crud.retrieve(_id)], [[_id], { _id, owner: 'alice' }]);
});

test('check limits its own rule, and neither reads nor deletes', async (t) => {
  const { admin, alice } = await startRuledServer(t, [
    { match: '/db/*', read: true, write: true, check: { open: true, '@createdBy': '$user' } },
    { match: '/db/free', update: true },
  ]);
  for (const name of ['a', 'free']) await admin.must(`PUT /v1/db/${name}`, {});
  await expectStatuses([
    [alice, 'GET /v1/db/a', 200],
    [alice, 'PUT /v1/db/a', 403, { open: true }],
    [alice, 'PUT /v1/db/free', 200, {}],
    [alice, 'DELETE /v1/db/a', 204],
    [alice, 'PUT /v1/db/a', 201, { open: true }],
    [alice, 'PUT /v1/db/a', 403, { open: false }],
  ]);
});

test('within a rule, a named right beats write', async (t) => {
  const { alice } = await startRuledServer(t, [{ match: '/db/*', write: true, delete: false }]);
  await expectStatuses([[alice, 'PUT /v1/db/a', 201, {}], [alice, 'DELETE /v1/db/a', 403]]);
});

test('a bad reload keeps the old rules, and says why', async (t) => {
  const { server, file, alice } = await startRuledServer(t, [{ match: '/db/a', write: true }]);
  fs.writeFileSync(file, '[{"match":"/**","write":true},\n{"match":"/db/*","raed":true}]');
  server.signal('SIGHUP');
  const { cause } = await server.until('a refusal', () => server.logged('reload_failed')[0]);
  assert.match(cause, /line 2: the key "raed"/);
  await expectStatuses([[alice, 'PUT /v1/db/a', 201, {}], [alice, 'PUT /v1/db/b', 403, {}]]);
});

describe('a bad file stops the start', () => {
  const rule = (more) => `[ // One rule.\n\n${JSON.stringify({ match: '/db/*', ...more })},]`;
  const rows = [
    ['{}', /must be a JSON array of rules/],
    ['[1]', /must be an object/],
    [rule({ match: 'db' }), /line 3: "match" must start with a slash/],
    [rule({ match: '/db//a' }), /empty name/],
    [rule({ write: 7, create: true, update: true, delete: true }), /"write" is wrong/],
    [rule({ match: '/db/a*' }), /whole names/],
    [rule({ match: '/db/*/' }), /ends with a slash/],
    [rule({ users: 'alice' }), /array of names/],
    [rule({ read: 'true' }), /"read" is wrong: use true, false or a filter/],
    [rule({ read: { a: { $near: 1 } } }), /\$near/],
    [rule({ write: true, check: true }), /"check" must be a filter/],
    [rule({ write: true, check: { a: { $near: 1 } } }), /"check" is wrong/],
    [rule({ read: { a: { $regex: '$user' } } }), /regular expression/],
    [rule({ read: { 'roles.$user': 1 } }), /part of a key/],
    [rule({ read: { a: 'user-$user' } }), /whole string/],
  ];
  for (const [text, cause] of rows) {
    it(cause.source, async () => {
      const args = ['-s', 'schema.json', '-p', 0, '--rules', 'rules.json'];
      const { status, stderr } = await runCommand(args, { files: { 'rules.json': text } });
      assert.equal(status, 1);
      assert.match(stderr, /rules\.json/);
      assert.match(stderr, cause);
    });
  }
});
