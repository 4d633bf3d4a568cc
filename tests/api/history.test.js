// What mode=history lists, and what version=N gives.
import assert from 'node:assert/strict';
import { describe, it, test } from 'node:test';

import { inParallel, range } from '../support/counts.js';
import {
  actionsOf, commit, contentAt, lastChange, revisionNow, revisionOf, STORAGES,
} from '../support/history.js';
import { readPages } from '../support/queries.js';
import { pipeline, requestText } from '../support/raw.js';
import { OWL, OWL_SCHEMA, startSampleServer } from '../support/sample.js';
import { TOKENS } from '../support/tokens.js';

const DOC = '/v1/db/doc';
const COL = '/v1/db/doc/col/';
const NEW = '/v1/db/new';
const TRANSACTION = 'POST /v1/db/?mode=transaction';
const AS_BOB = { token: TOKENS.bob };

const DEEP = `${COL}a/deep/x`;
const ANCESTORS = [`${COL}a/deep/`, `${COL}a`, COL, DOC, '/v1/db'];

/** Makes each ancestor of DEEP from this one down. */
async function remake(client, ancestor) {
  for (const target of ANCESTORS.slice(0, ANCESTORS.indexOf(ancestor) + 1).reverse()) {
    await client.must(`PUT ${target}`, {});
  }
}

for (const { name, start, settle } of STORAGES) {
  describe(`history ${name}`, { concurrency: 2 }, () => {
    it('says who did what and when, and gives each version as it was read', async (t) => {
      const server = await start(t);
      const target = '/v1/db/my%20%F0%9F%A6%89';
      const writes = [
        ['create', 'alice', 'PUT', '{"z":1.50,"n":12345678901234567890123,"s":"\\u0000"}'],
        ['update', 'bob', 'PATCH', [{ op: 'ObjectAdd', path: '/a', value: 1 }]],
        ['update', 'alice', 'PUT', 'null'],
        ['update', 'alice', 'PUT', 'null'],
        ['delete', 'bob', 'DELETE'],
        ['create', 'bob', 'PUT', []],
        ['delete', 'alice', 'DELETE'],
      ];
      const versions = [];
      for (const [action, by, method, body] of writes) {
        const sentAt = Date.now();
        const line = `${method} ${target}`;
        const revision = await commit(server.client, line, body, { token: TOKENS[by] });
        const live = await server.client.send(`GET ${target}`);
        const later = await commit(server.client, `PUT ${DOC}`, {});
        versions.push({ action, by, revision, later, live, sentAt, answeredAt: Date.now() });
      }

      const client = await settle(t, server);
      const listing = await client.send(`GET ${target}?mode=history`);
      assert.equal(revisionOf(listing), await revisionNow(client));
      assert.equal(listing.json.length, versions.length);
      for (const [index, { at, ...entry }] of listing.json.entries()) {
        const { action, by, revision, later, live, sentAt, answeredAt } = versions[index];
        assert.deepEqual(entry, { revision, action, by });
        assert.ok(Number.isInteger(at) && sentAt <= at && at <= answeredAt);
        for (const asked of [revision, later]) {
          const past = await client.send(`GET ${target}?version=${asked}`);
          assert.equal(past.status, live.status);
          if (action === 'delete') continue;
          assert.equal(past.text, live.text);
          assert.equal(past.headers.etag, `"${revision}"`);
          assert.ok(revisionOf(past) >= revision);
          assert.equal(past.json.meta.lastModifiedAt, at);
        }
      }
      assert.equal(await contentAt(client, target, versions[0].revision - 1), 404);
    });

    it('shows the deletion of an ancestor, at each depth, once', async (t) => {
      const server = await start(t);
      await remake(server.client, ANCESTORS[0]);
      const lives = [];
      for (const ancestor of ANCESTORS) {
        const created = await commit(server.client, `PUT ${DEEP}`, { ancestor });
        const deleted = await commit(server.client, `DELETE ${ancestor}`, '', AS_BOB);
        // Deleting it again is nothing to a document that is already gone.
        await remake(server.client, ancestor);
        const again = await commit(server.client, `DELETE ${ancestor}`);
        if (ancestor !== ANCESTORS.at(-1)) await remake(server.client, ancestor);
        lives.push({ ancestor, created, deleted, again });
      }

      const client = await settle(t, server);
      const entries = await client.must(`GET ${DEEP}?mode=history`);
      assert.deepEqual(
        entries.map(({ action, revision, by }) => [action, revision, by]),
        lives.flatMap(({ created, deleted }) => (
          [['create', created, 'alice'], ['delete', deleted, 'bob']]
        )),
      );
      for (const { ancestor, created, deleted, again } of lives) {
        const read = (revision) => contentAt(client, DEEP, revision);
        const found = await Promise.all([created, deleted, again - 1, again].map(read));
        assert.deepEqual(found, [{ ancestor }, 404, 404, 404]);
      }
    });

    it('has the net effect of a transaction, at its one revision', async (t) => {
      const server = await start(t);
      const born = await inParallel(4, (index) => (
        lastChange(server.client, [DOC, `${COL}a`, `${COL}b`, `${COL}c`][index])
      ));
      const first = await commit(server.client, TRANSACTION, [
        { method: 'PUT', path: '/doc/col/c', body: 1 },
        { method: 'PUT', path: '/doc/col/c', body: 2 },
        { method: 'PUT', path: '/new', body: 1 },
        { method: 'PUT', path: '/new', body: 2 },
        { method: 'PUT', path: '/fleeting', body: 1 },
        { method: 'DELETE', path: '/fleeting' },
        { method: 'GET', path: '/doc' },
      ]);
      const second = await commit(server.client, TRANSACTION, [
        { method: 'PUT', path: '/doc/col/b', body: 'never seen' },
        { method: 'DELETE', path: '/doc' },
        { method: 'PUT', path: '/doc', body: { again: true } },
        { method: 'PUT', path: '/doc/col/' },
        { method: 'PUT', path: '/doc/col/a', body: { again: true } },
      ], AS_BOB);

      const client = await settle(t, server);
      const remade = [['delete', second], ['create', second]];
      assert.deepEqual(await actionsOf(client, NEW), [['create', first]]);
      assert.deepEqual(await actionsOf(client, DOC), [['create', born[0]], ...remade]);
      assert.deepEqual(await actionsOf(client, `${COL}a`), [['create', born[1]], ...remade]);
      assert.deepEqual(await actionsOf(client, `${COL}b`), [['create', born[2]], remade[0]]);
      assert.deepEqual(
        await actionsOf(client, `${COL}c`),
        [['create', born[3]], ['update', first], remade[0]],
      );
      assert.equal((await client.send('GET /v1/db/fleeting?mode=history')).status, 404);
      assert.deepEqual(
        await readPages(client, `${DOC}?mode=history&limit=1`),
        await client.must(`GET ${DOC}?mode=history`),
        'a page can end within a revision',
      );

      const VERSIONS = [
        [NEW, 2, 2], ['/v1/db/fleeting', 404, 404], [DOC, OWL, { again: true }],
        [`${COL}a`, {}, { again: true }], [`${COL}b`, {}, 404], [`${COL}c`, 2, 404],
      ];
      for (const [target, ...expected] of VERSIONS) {
        const found = [first, second].map((revision) => contentAt(client, target, revision));
        assert.deepEqual(await Promise.all(found), expected, target);
      }
      assert.equal((await client.must(`GET ${DOC}?version=${second}`)).meta.createdBy, 'bob');
    });

    it('is paged by limit and Link, also while it grows', async (t) => {
      const server = await start(t);
      const target = '/v1/db/a%20%3F%26%25';
      for (const number of range(6)) await server.client.must(`PUT ${target}`, { number });

      const client = await settle(t, server);
      const whole = await client.send(`GET ${target}?mode=history`);
      assert.equal(whole.headers.link, undefined);
      for (const limit of [1, 2, 5, 6, 7]) {
        const first = `${target}?mode=history&limit=${limit}`;
        const page = await client.send(`GET ${first}`);
        assert.deepEqual(page.json, whole.json.slice(0, limit));
        assert.equal('link' in page.headers, limit < 6);
        assert.deepEqual(await readPages(client, first), whole.json);
      }
      const grow = () => client.must(`PUT ${target}`, {});
      const paged = await readPages(client, `${target}?mode=history&limit=2`, grow);
      assert.ok(paged.length > 6);
      assert.deepEqual(paged, await client.must(`GET ${target}?mode=history`));
    });

    it('is whole without a limit, however long', async (t) => {
      const server = await start(t);
      const [CONNECTIONS, EACH] = [50, 50];
      const put = () => requestText(`PUT ${NEW}`, { body: '{}' });
      const before = await revisionNow(server.client);
      await inParallel(CONNECTIONS, () => pipeline(server, EACH, put));

      const client = await settle(t, server);
      const expected = range(CONNECTIONS * EACH).map((index) => (
        [index === 0 ? 'create' : 'update', before + 1 + index]
      ));
      assert.deepEqual(await actionsOf(client, NEW), expected);
      const paged = await readPages(client, `${NEW}?mode=history&limit=1100`);
      assert.deepEqual(paged.map(({ action, revision }) => [action, revision]), expected);
    });
  });
}

test('a write that changes nothing, or another resource, leaves no entry', async (t) => {
  const { client } = await startSampleServer(t, { files: { 'schema.json': OWL_SCHEMA } });
  const before = await actionsOf(client, DOC);
  await client.send(`PUT ${DOC}`, { body: { wings: 'two' } });
  await client.send(`PATCH ${DOC}`, { body: [{ op: 'ArrayAdd', path: '/none', value: 1 }] });
  await client.send(TRANSACTION, {
    body: [{ method: 'DELETE', path: '/doc' }, { method: 'GET', path: '/none' }],
  });
  await client.must('PUT /v1/db/?mode=index&field=name');
  await client.must('DELETE /v1/db/?mode=index&field=name');
  await client.must(`DELETE ${COL}`);
  for (const sibling of ['/v1/db/do', '/v1/db/doc2']) {
    await client.must(`PUT ${sibling}`, {});
    await client.must(`DELETE ${sibling}`);
  }
  assert.equal(before.length, 1);
  assert.deepEqual(await actionsOf(client, DOC), before);
});
