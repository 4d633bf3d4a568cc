// Unique indexes: what they refuse, whichever API writes, and making one over stored documents.
import assert from 'node:assert/strict';
import { test } from 'node:test';

import { range } from '../support/counts.js';
import { Crud, idNumbered, OWLS, OWLS_V1 } from '../support/crud.js';
import {
  commit, DEFINITION, erase, pathsOf, PROBLEM, put, revisionOf, startDefinedServer, TRANSACT,
} from '../support/defined.js';
import { expectStatuses } from '../support/rules.js';

const BY_EMAIL = '?mode=index&fields=email&unique=true';
const INDEX = `PUT /v1/db/${BY_EMAIL}`;
const unique = (match, fields, more) => ({ match, fields, unique: true, ...more });
const EMAILS = { indexes: [unique('/', ['email'])] };
const [ANN, BO] = [{ email: 'ann@wood' }, { email: 'bo@wood' }];
const teamWithLabels = (team) => [put(team, {}), put(`${team}/labels/`)];

const HOMES = {
  'of a collection': ({ root }) => root.must(INDEX),
  'of a definition': ({ define }) => define(EMAILS),
};

for (const [home, makeIndex] of Object.entries(HOMES)) {
  test(`every write under /v1 is checked against an index ${home}`, async (t) => {
    const site = await startDefinedServer(t, null);
    const { root } = site;
    const earlier = await commit(root, 'PUT /v1/db/b', ANN);
    await root.must(TRANSACT, [put('/b', BO), put('/holder', { ...ANN, secret: 'vole' })]);
    await makeIndex(site);
    const before = revisionOf(await root.send('GET /v1/db/'));

    for (const [line, body, type = 'json'] of [
      ['PUT /v1/db/b', ANN],
      ['PUT /v1/db/c?mode=nooverwrite', ANN],
      ['POST /v1/db/', ANN],
      [`POST /v1/db/b?mode=revert&version=${earlier}`],
      [TRANSACT, [put('/c', {}), put('/d', ANN)]],
      [TRANSACT, [put('/c', { email: 1 }), put('/d', { email: 1 })]],
      ['PATCH /v1/db/b', ANN, 'merge-patch+json'],
      ['PATCH /v1/db/b', { $set: ANN }, 'update-operators+json'],
    ]) {
      const headers = { ...PROBLEM, 'Content-Type': `application/${type}` };
      const { status, json } = await root.send(line, { body, headers });
      assert.deepEqual([status, json.code], [409, 'duplicate_key'], line);
      assert.match(json.detail, /"email"/);
      assert.doesNotMatch(json.detail, /holder|vole|wood/);
    }
    assert.equal(revisionOf(await root.send('GET /v1/db/')), before);
    await root.must('PUT /v1/db/holder', ANN);
  });
}

test('and so is every write under /crud', async (t) => {
  const { root } = await startDefinedServer(t, null, { flags: { '--apis': 'v1,crud' } });
  const [crud, _id, holder] = [new Crud(root), idNumbered(1), { _id: idNumbered(2), ...ANN }];
  const record = await crud.create({ _id, ...ANN });
  await crud.must(`PUT /crud/update/${OWLS}/${_id}`, { _id, ...BO });
  await crud.create(holder);
  await root.must(`PUT ${OWLS_V1}${BY_EMAIL}`);

  for (const [line, body] of [
    [`POST /crud/create/${OWLS}`, { _id: idNumbered(3), ...ANN }],
    [`PUT /crud/update/${OWLS}/${_id}`, { _id, ...ANN }],
    [`PATCH /crud/update/${OWLS}/${_id}`, { _id, ...ANN }],
    [`POST /crud/replace/${OWLS}`, { filter: BO, replace: ANN }],
    [`POST /crud/update/${OWLS}`, { filter: {}, update: { email: 'all@wood' } }],
    [`PUT /version/history/revert/${record}/${OWLS}/${_id}`],
  ]) {
    assert.match((await crud.expect(417, line, body)).value.cause, /"email"/);
  }
  assert.deepEqual(await crud.query({}), [{ _id, ...BO }, holder]);
});

test('a transaction is checked at its end', async (t) => {
  const indexes = [unique('/*/labels/', ['email'], { across: true })];
  const { root } = await startDefinedServer(t, { indexes });
  await expectStatuses([
    [...teamWithLabels('/t'), put('/t/labels/a', ANN), put('/t/labels/b', BO)],
    [put('/t/labels/a', BO), put('/t/labels/b', ANN)],
    [...teamWithLabels('/u'), put('/u/labels/a', ANN), erase('/t')],
    [put('/u/labels/b', ANN), erase('/u/labels/b')],
  ].map((steps) => [root, TRANSACT, 200, steps]));
  await expectStatuses([[root, 'PUT /v1/db/u/labels/b', 409, ANN]]);
});

test('a key is unique in each collection, or across them, under a collation', async (t) => {
  const collation = { locale: 'en', strength: 1 };
  const { root } = await startDefinedServer(t, {
    indexes: [
      unique('/*/labels/', ['text'], { collation }),
      unique('/*/labels/', ['code'], { across: true }),
    ],
  });
  await root.must(TRANSACT, ['/t', '/u'].flatMap(teamWithLabels));
  await expectStatuses([
    [root, 'PUT /v1/db/t/labels/a', 201, { text: 'Café', code: 'x' }],
    [root, 'PUT /v1/db/t/labels/b', 409, { text: 'cafe' }],
    [root, 'PUT /v1/db/u/labels/a', 409, { code: 'x' }],
    [root, 'PUT /v1/db/u/labels/a', 201, { text: 'cafe', code: 'X' }],
    [root, 'PUT /v1/db/elsewhere', 201, { code: 'x' }],
    [root, 'DELETE /v1/db/t', 204],
    [root, 'PUT /v1/db/u/labels/b', 201, { code: 'x' }],
  ]);
});

test('a document with too many keys is refused, and stands in the way of an index', async (t) => {
  const { root } = await startDefinedServer(t, null);
  const body = { email: range(1001) };
  await root.must('PUT /v1/db/a', body);
  const refusal = await root.send(INDEX);
  assert.equal(refusal.status, 409);
  assert.match(refusal.json, /\/a: .*too many keys/);

  await root.must('PUT /v1/db/a', { email: range(1000) });
  await root.must(INDEX);
  const { status, json } = await root.send('PUT /v1/db/b', { body });
  assert.equal(status, 413);
  assert.match(json, /too many keys.*"email".*1000/);
  await expectStatuses([[root, 'PUT /v1/db/b', 409, { email: 999 }]]);
});

test('the rules come first, and examples name only what the caller may read', async (t) => {
  const rules = [
    { match: '/', users: ['bob'], admin: true },
    { match: '/*', read: { open: true }, create: { open: true } },
  ];
  const { root, bob, sam } = await startDefinedServer(t, { rules });
  await root.must(TRANSACT, [
    put('/hidden1', ANN), put('/hidden2', ANN), put('/shown', { ...ANN, open: true }),
  ]);
  await expectStatuses([[sam, INDEX, 403]]);
  const { status, json } = await bob.send(INDEX, { headers: PROBLEM });
  assert.deepEqual([status, json.code], [409, 'duplicate_key']);
  assert.match(json.detail, /by 2 of .*\/shown: /);
  assert.doesNotMatch(json.detail, /hidden/);
  assert.match((await root.send(INDEX)).json, /\/hidden2: .* as \/hidden1/);
  assert.deepEqual(await root.must('GET /v1/db/?mode=index'), []);

  await root.must(TRANSACT, [erase('/hidden2'), erase('/shown')]);
  await expectStatuses([
    [bob, INDEX, 201],
    [sam, 'PUT /v1/db/new', 403, ANN],
    [sam, 'PUT /v1/db/new', 409, { ...ANN, open: true }],
    [bob, `DELETE /v1/db/${BY_EMAIL}`, 204],
    [sam, 'PUT /v1/db/new', 201, { ...ANN, open: true }],
  ]);
});

test('duplicates stop a definition, even a forced one', async (t) => {
  const { root } = await startDefinedServer(t, null);
  const before = await commit(root, TRANSACT, [put('/a', ANN), put('/b', ANN), put('/c', {})]);
  const body = { ...EMAILS, schemas: [{ match: '/*', schema: { required: ['email'] } }] };
  async function outcomeOf(query) {
    const { status, json } = await root.send(`PUT ${DEFINITION}${query}`, { body });
    assert.equal(json.violations, json.examples.length);
    return [status, ...pathsOf(json.examples)];
  }
  assert.deepEqual(await outcomeOf('&dryRun=true'), [200, '/b', '/c']);
  assert.deepEqual(await outcomeOf(''), [409, '/b', '/c']);
  assert.deepEqual(await outcomeOf('&force=true'), [409, '/b']);
  assert.equal(revisionOf(await root.send('GET /v1/db/')), before);

  await root.must('PUT /v1/db/b', BO);
  assert.deepEqual(await outcomeOf('&force=true'), [200, '/c']);
  await expectStatuses([
    [root, 'PUT /v1/db/d', 409, BO],
    [root, `PUT ${DEFINITION}`, 200, {}],
    [root, 'PUT /v1/db/d', 201, BO],
  ]);
});
