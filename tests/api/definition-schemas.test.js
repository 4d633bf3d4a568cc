// A definition's schemas: what they check, whichever API writes, and the documents already stored.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import http from 'node:http';
import { test } from 'node:test';

import { atEnd } from '../support/cleanup.js';
import { inParallel, numbered, range } from '../support/counts.js';
import { Crud, idNumbered, OWLS } from '../support/crud.js';
import {
  commit, DEFINITION, pathsOf, PROBLEM, put, revisionOf, startDefinedServer, TRANSACT,
} from '../support/defined.js';
import { directoryWith } from '../support/directories.js';
import { expectStatuses } from '../support/rules.js';

const requiring = (match, key) => ({ match, schema: { required: [key] } });
const TITLED = { schemas: [requiring('/*', 'title')] };
const GOOD = { title: 'Owls' };

test("a document meets the server's schema and each one that matches it", async (t) => {
  const schemas = [requiring('/*/issues/*', 'title'), requiring('/t/issues/**', 'state')];
  const files = { 'schema.json': { type: 'object' } };
  const { root } = await startDefinedServer(t, { schemas }, { files });
  await root.must(TRANSACT, ['/t', '/u'].flatMap((top) => [put(top, {}), put(`${top}/issues/`)]));
  await expectStatuses([
    [root, 'PUT /v1/db/t/issues/1', 400, GOOD],
    [root, 'PUT /v1/db/t/issues/1', 400, { state: 'open' }],
    [root, 'PUT /v1/db/t/issues/1', 400, []],
    [root, 'PUT /v1/db/t/issues/1', 201, { ...GOOD, state: 'open' }],
    [root, 'PUT /v1/db/u/issues/1', 201, GOOD],
    [root, 'PUT /v1/db/u/issues/1/notes/', 201],
    [root, 'PUT /v1/db/u/issues/1/notes/1', 201, {}],
    [root, 'PUT /v1/other', 201],
    [root, 'PUT /v1/other/t', 201, {}],
    [root, 'PUT /v1/other/t/issues/', 201],
    [root, 'PUT /v1/other/t/issues/1', 201, {}],
  ]);
});

test('every write under /v1 is checked', async (t) => {
  const { root, define } = await startDefinedServer(t, null);
  const untitled = await commit(root, 'PUT /v1/db/a', {});
  await root.must('PUT /v1/db/a', GOOD);
  const defined = await define(TITLED);

  const merge = { method: 'PATCH', path: '/a', contentType: 'application/merge-patch+json' };
  for (const [line, status, body] of [
    ['PUT /v1/db/a', 400, {}],
    ['PUT /v1/db/b?mode=nooverwrite', 400, {}],
    ['POST /v1/db/', 400, {}],
    [`POST /v1/db/a?mode=revert&version=${untitled}`, 400],
    [TRANSACT, 400, [put('/b', GOOD), put('/c', {})]],
    [TRANSACT, 409, [{ ...merge, body: { title: null } }]],
  ]) {
    const { json } = await root.send(line, { body, headers: PROBLEM });
    assert.deepEqual([json.status, json.code], [status, 'schema_violation'], line);
    assert.match(json.detail, /"title"/);
  }
  for (const [type, body] of [
    ['json-patch', [{ op: 'remove', path: '/title' }]],
    ['merge-patch', { title: null }],
    ['podpora-patch', { title: { '*': null } }],
    ['update-operators', { $unset: { title: 1 } }],
  ]) {
    const headers = { 'Content-Type': `application/${type}+json` };
    const { patchFailed, message } = await root.must('PATCH /v1/db/a', body, { headers });
    assert.equal(patchFailed, true, type);
    assert.match(message, /"required".*"title"/);
  }
  assert.equal(revisionOf(await root.send('GET /v1/db/')), defined);
});

test('and so is every write under /crud', async (t) => {
  const { root, define } = await startDefinedServer(t, null, { flags: { '--apis': 'v1,crud' } });
  const [crud, _id] = [new Crud(root), idNumbered(1)];
  const bad = { title: 7 };
  const record = await crud.create({ _id, ...bad });
  await crud.must(`PUT /crud/update/${OWLS}/${_id}`, { _id, ...GOOD });
  const schema = { properties: { title: { type: 'string' } } };
  await define({ schemas: [{ match: '/*', schema }] }, 'wood:owls');

  await crud.expect(417, `POST /crud/create/${OWLS}`, { _id: idNumbered(2), ...bad });
  await crud.expect(417, `PUT /crud/update/${OWLS}/${_id}`, { _id, ...bad });
  await crud.expect(417, `PATCH /crud/update/${OWLS}/${_id}`, { _id, ...bad });
  await crud.expect(417, `POST /crud/replace/${OWLS}`, { filter: {}, replace: bad });
  await crud.expect(417, `PUT /version/history/revert/${record}/${OWLS}/${_id}`);
  const { failure } = await crud.must(`POST /crud/update/${OWLS}`, { filter: {}, update: bad });
  assert.deepEqual([failure, await crud.query({})], [[_id], [{ _id, ...GOOD }]]);
});

test('stored documents that break it are counted, and stop it unless it is forced', async (t) => {
  const { root } = await startDefinedServer(t, null);
  const broken = range(12).map((n) => `/t/issues/${numbered(n)}`);
  await root.must(TRANSACT, [
    put('/t', {}), put('/t/issues/'), put('/t/issues/good', { ...GOOD, state: 'open' }),
    put('/t/issues/deleted', {}), ...broken.map((path) => put(path, {})),
  ]);
  const before = await commit(root, 'DELETE /v1/db/t/issues/deleted');
  // A document that breaks both counts once.
  const body = { schemas: [requiring('/*/issues/*', 'title'), requiring('/t/*/*', 'state')] };
  const send = (query, headers) => root.send(`PUT ${DEFINITION}${query}`, { body, headers });

  const { status, json: report } = await send('&dryRun=true');
  assert.deepEqual([status, report.violations], [200, 12]);
  assert.deepEqual(pathsOf(report.examples), broken.slice(0, 10));
  for (const { message } of report.examples) assert.match(message, /"title"/);

  const refused = await send('');
  assert.deepEqual([refused.status, refused.json], [409, report]);
  const { code, violations, examples } = (await send('', PROBLEM)).json;
  assert.deepEqual({ code, violations, examples }, { code: 'definition_violated', ...report });
  assert.deepEqual((await send('&dryRun=true&force=true')).json, report);
  const unchanged = await root.send(`GET ${DEFINITION}`);
  assert.deepEqual([unchanged.json, revisionOf(unchanged)], [{}, before]);

  const forced = await send('&force=true');
  assert.deepEqual([forced.status, forced.json], [200, report]);
  await expectStatuses([
    [root, `GET /v1/db${broken[0]}`, 200],
    [root, `PUT /v1/db${broken[0]}`, 400, {}],
    [root, `DELETE /v1/db${broken[0]}`, 204],
  ]);
});

test('a schema that is taken out checks no more', async (t) => {
  const { root, define } = await startDefinedServer(t, TITLED);
  await expectStatuses([[root, 'PUT /v1/db/a', 400, {}]]);
  await define({});
  await root.must('PUT /v1/db/a', {});
});

test('a write that races the PUT is either counted or checked', async (t) => {
  const { root, define } = await startDefinedServer(t, null);
  // Something to scan, so that writes arrive while the PUT is under way.
  await root.must(TRANSACT, range(1000).map((n) => put(`/${numbered(n)}`, GOOD)));
  const revisions = [];
  for (const round of range(5)) {
    await define({});
    let defining;
    await inParallel(4, async () => {
      for (;;) {
        const reply = await root.send('POST /v1/db/', { body: {} });
        if (reply.status !== 201) return assert.equal(reply.status, 400, reply.text);
        revisions.push(revisionOf(reply));
        defining ??= root.send(`PUT ${DEFINITION}&force=true`, { body: TITLED });
      }
    });
    const defined = await defining;
    assert.equal(defined.json.violations, revisions.length, `round ${round}`);
    assert.ok(Math.max(...revisions) < revisionOf(defined), `round ${round}`);
  }
});

test('without force, a PUT and a write that breaks it never both succeed', async (t) => {
  const { root, define } = await startDefinedServer(t, null);
  await root.must(TRANSACT, range(200).map((n) => put(`/${numbered(n)}`, GOOD)));
  for (const round of range(20)) {
    const [defined, written] = await Promise.all([
      root.send(`PUT ${DEFINITION}`, { body: TITLED }),
      root.send('PUT /v1/db/a', { body: {} }),
    ]);
    assert.match(`${defined.status} ${written.status}`, /^(200 400|409 201)$/, `round ${round}`);
    await (written.status === 201 ? root.must('DELETE /v1/db/a') : define({}));
  }
});

test('a reference reads neither a file nor the network', async (t) => {
  let requests = 0;
  const web = http.createServer((request, response) => response.end(`{"title":"${++requests}"}`));
  await once(web.listen(0, '127.0.0.1'), 'listening');
  atEnd(t, () => web.close());
  const origin = `http://127.0.0.1:${web.address().port}`;
  const directory = directoryWith({ 'owl.json': {} });

  const flags = { '--schema-dir': `${origin}/mapped/=${directory}` };
  const { root } = await startDefinedServer(t, null, { flags });
  for (const target of [
    'schema.json', `${directory}/owl.json`, `file://${directory}/owl.json`,
    `${origin}/owl.json`, `${origin}/mapped/owl.json`,
  ]) {
    for (const schema of [{ $ref: target }, { $schema: target }]) {
      const body = { schemas: [{ match: '/*', schema }] };
      const { status, text } = await root.send(`PUT ${DEFINITION}`, { body });
      assert.equal(status, 400, `${JSON.stringify(schema)}: ${text}`);
    }
  }
  assert.equal(requests, 0);
});
