// Conditions and bad input, for mode=history, version=N and mode=revert.
import assert from 'node:assert/strict';
import { test } from 'node:test';

import { commit, revisionNow } from '../support/history.js';
import { OWL, readSample, startSampleServer } from '../support/sample.js';
import { IN_MEMORY } from '../support/server.js';

const DOC = '/v1/db/doc';
const COL = '/v1/db/doc/col/';

// In a line or a header, OLD and NOW stand for the two revisions of DOC, and NEXT for one to come.
// /v1/db/gone was there at OLD, and is deleted.
const REVERT = `POST ${DOC}?mode=revert&version=OLD`;
const UNDELETE = 'POST /v1/db/gone?mode=revert&version=OLD';

const ANSWERS = [
  [`GET ${DOC}?version=OLD`, 304, { 'If-None-Match': '"OLD"' }],
  [`GET ${DOC}?version=OLD`, 200, { 'If-None-Match': '"NOW"' }],
  [`GET ${DOC}?version=OLD`, 200, { 'If-Match': '"OLD"' }],
  [`GET ${DOC}?version=OLD`, 412, { 'If-Match': '"NOW"' }],
  [`HEAD ${DOC}?version=OLD`, 200],
  [`HEAD ${DOC}?mode=history`, 200],
  [REVERT, 200, { 'If-Match': '"NOW"' }],
  [REVERT, 412, { 'If-Match': '"OLD"' }],
  [REVERT, 412, { 'If-None-Match': '*' }],
  [REVERT, 400, { 'If-Match': 'NOW' }],
  [UNDELETE, 201, { 'If-None-Match': '*' }],
  [UNDELETE, 412, { 'If-Match': '*' }],

  [`GET ${DOC}?version=NEXT`, 404],
  [`GET ${DOC}?version=9007199254740993`, 404],
  [`POST ${DOC}?mode=revert&version=NEXT`, 404],
  ...['/v1/db/never', '/v1/db/never/col/a', '/v1/never/doc'].flatMap((target) => [
    [`GET ${target}?mode=history`, 404],
    [`GET ${target}?version=NOW`, 404],
    [`POST ${target}?mode=revert&version=NOW`, 404],
  ]),

  ...['last', '-1', '1.5', '1e3', '0x10', 'OLDx', '%20OLD'].flatMap((version) => [
    [`GET ${DOC}?version=${version}`, 400],
    [`POST ${DOC}?mode=revert&version=${version}`, 400],
  ]),
  [`POST ${DOC}?mode=revert`, 400],
  ...[`PUT ${DOC}`, `PATCH ${DOC}`, `DELETE ${DOC}`, `POST ${COL}`, `DELETE ${COL}`]
    .map((line) => [`${line}?version=OLD`, 400]),
  [`GET ${COL}?mode=history`, 400],
  [`POST ${COL}?mode=revert&version=OLD`, 400],
  ...['filter=%7B%7D', 'sort=at', 'fields=by', 'limit=0', 'limit=few', 'limit=1&after=%3F']
    .map((query) => [`GET ${DOC}?mode=history&${query}`, 400]),
  ...[`GET ${DOC}?mode=history`, `GET ${DOC}?version=OLD`, REVERT]
    .map((line) => [line, 401, {}, null]),
];

test('a server in memory skips the revisions that an earlier run may have used', async (t) => {
  const { client } = await startSampleServer(t, IN_MEMORY);
  const before = await readSample(client);
  for (const line of [`GET ${DOC}?version=1`, `POST ${DOC}?mode=revert&version=1`]) {
    const { status, json } = await client.send(line);
    assert.deepEqual([status, typeof json], [410, 'string'], line);
  }
  assert.deepEqual(await readSample(client), before);
});

test('conditions and bad input', async (t) => {
  const { client } = await startSampleServer(t);
  for (const [line, status, conditions = {}, token] of ANSWERS) {
    await t.test(`${line} ${Object.entries(conditions).flat().join(' ')}: ${status}`, async () => {
      await client.must('PUT /v1/db/gone', {});
      const OLD = await commit(client, `PUT ${DOC}`, OWL);
      await client.must('DELETE /v1/db/gone');
      const NOW = await commit(client, `PUT ${DOC}`, {});
      const fill = (text) => text.replace(/OLD|NOW|NEXT/, (w) => ({ OLD, NOW, NEXT: NOW + 1 })[w]);
      const headers = Object.fromEntries(Object.entries(conditions).map(([k, v]) => [k, fill(v)]));
      const body = /^(PUT|PATCH|POST \S*\/\?)/.test(line) ? [] : '';

      const reply = await client.send(fill(line), { headers, token, body });
      assert.equal(reply.status, status, reply.text);
      if (status >= 400) assert.match(reply.json, /\w/);
      const wrote = line.startsWith('POST') && status < 300;
      assert.equal(await revisionNow(client), wrote ? NOW + 1 : NOW);
    });
  }
});

test('only POST reverts, and mode=history never writes', async (t) => {
  const { client } = await startSampleServer(t);
  const [revision, sample] = [await revisionNow(client), await readSample(client)];
  const lines = [
    ...['GET', 'PUT', 'PATCH', 'DELETE'].map((m) => `${m} ${DOC}?mode=revert&version=${revision}`),
    ...['POST', 'PUT', 'PATCH', 'DELETE'].map((method) => `${method} ${DOC}?mode=history`),
  ];
  for (const line of lines) {
    const { status } = await client.send(line, { body: [] });
    assert.ok([400, 405].includes(status), `${line} got ${status}`);
  }
  assert.deepEqual(await readSample(client), sample);
});
