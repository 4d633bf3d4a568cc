// mode=history, version=N and mode=revert.
import assert from 'node:assert/strict';
import { describe, it, test } from 'node:test';

import { inParallel, range } from '../support/counts.js';
import { freshPath } from '../support/directories.js';
import {
  actionsOf, commit, contentAt, revertLine, revisionNow, revisionOf,
} from '../support/history.js';
import { readPages } from '../support/queries.js';
import { pipeline, requestText } from '../support/raw.js';
import { OWL, OWL_SCHEMA, readSample, startSampleServer } from '../support/sample.js';
import { mustRun, restartServer, startDurableServer } from '../support/server.js';
import { summary } from '../support/sse.js';
import { TOKENS } from '../support/tokens.js';

const DOC = '/v1/db/doc';
const COL = '/v1/db/doc/col/';
const NEW = '/v1/db/new';
const TRANSACTION = 'POST /v1/db/?mode=transaction';
const AS_BOB = { token: TOKENS.bob };

const startDurableSample = (t) => startSampleServer(t, { flags: { '--data': freshPath() } });
const lastChange = async (client, target) => (
  Number(JSON.parse((await client.send(`GET ${target}`)).headers.etag))
);

// `settle` comes between a test's writes and its reads, and returns the client to read with.
const STORAGES = [
  { name: 'in memory', start: startSampleServer, settle: (t, server) => server.client },
  {
    name: 'with --data, after a restart',
    start: startDurableSample,
    settle: async (t, server) => (await restartServer(t, server)).client,
  },
];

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

    it('lets a revert write old content as a new version, which subscribers see', async (t) => {
      const server = await start(t);
      const exact = '{"z":1.50,"a":12345678901234567890123}';
      const old = await commit(server.client, `PUT ${DOC}`, exact);
      await server.client.must(`PUT ${DOC}`, { newer: true });

      const client = await settle(t, server);
      const before = await client.must(`GET ${DOC}`);
      const earlier = await actionsOf(client, DOC);
      const stream = await client.subscribe('/v1/db/?ids=revision');
      await stream.takeOpening();
      const reply = await client.send(revertLine(DOC, old), AS_BOB);
      const revision = revisionOf(reply);
      assert.deepEqual(
        [reply.status, reply.json, reply.headers.location, reply.headers.etag],
        [200, { uri: DOC }, DOC, `"${revision}"`],
      );

      const { text, json } = await client.send(`GET ${DOC}`);
      assert.ok(text.includes(`"doc":${exact},`), text);
      const { lastModifiedAt } = json.meta;
      assert.deepEqual(json.meta, { ...before.meta, lastModifiedBy: 'bob', lastModifiedAt });
      assert.ok(lastModifiedAt >= before.meta.lastModifiedAt);
      assert.deepEqual(await stream.take(1), [{ type: 'update', data: json, id: `${revision}` }]);
      assert.equal((await client.must(`GET ${COL}`)).length, 3, 'its collections stay');

      const again = await commit(client, revertLine(DOC, revision));
      assert.deepEqual(
        await actionsOf(client, DOC),
        [...earlier, ['update', revision], ['update', again]],
      );
    });

    it('lets a revert bring back a deleted document, once its parent is there', async (t) => {
      const server = await start(t);
      const alive = await revisionNow(server.client);
      const deleted = await commit(server.client, `DELETE ${DOC}`);

      const client = await settle(t, server);
      const stream = await client.subscribe('/v1/db/?depth=all');
      assert.equal((await client.send(revertLine(DOC, deleted))).status, 404);
      assert.equal((await client.send(revertLine(`${COL}a`, alive))).status, 404);
      const reply = await client.send(revertLine(DOC, alive), AS_BOB);
      assert.deepEqual([reply.status, reply.json], [201, { uri: DOC }]);
      const { doc, meta } = await client.must(`GET ${DOC}`);
      assert.deepEqual([doc, meta.createdBy], [OWL, 'bob']);
      assert.deepEqual(
        (await actionsOf(client, DOC)).slice(1),
        [['delete', deleted], ['create', revisionOf(reply)]],
      );

      await client.must(`PUT ${COL}`); // The revert did not bring it back.
      assert.equal((await client.send(revertLine(`${COL}a`, alive))).status, 201);
      assert.deepEqual((await stream.take(2)).map(summary), ['update /doc', 'update /doc/col/a']);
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

test('a revert reaches indexes and live queries', async (t) => {
  const { client } = await startSampleServer(t);
  const barn = `/v1/db/?filter=${encodeURIComponent('{"name":"barn"}')}`;
  const old = await commit(client, 'PUT /v1/db/?mode=index&field=name');
  await client.must(`PUT ${DOC}`, { name: 'tawny' });
  const stream = await client.subscribe(barn);
  await client.must(revertLine(DOC, old));
  assert.deepEqual((await stream.take(1))[0].data.doc, OWL);
  assert.deepEqual(await client.must(`GET ${barn}&mode=explain`), { index: 'name', examined: 1 });
});

test("a revert is checked against today's schema, and a read is not", async (t) => {
  const files = { 'strict.json': OWL_SCHEMA };
  const lax = await startSampleServer(t, { flags: { '--data': freshPath() }, files });
  const good = await commit(lax.client, `PUT ${DOC}`, { wings: 2 });
  const bad = await commit(lax.client, `PUT ${DOC}`, { wings: 'two' });
  const latest = await commit(lax.client, `PUT ${DOC}`, {});

  const { client } = await restartServer(t, lax, { '-s': 'strict.json' });
  assert.deepEqual(await contentAt(client, DOC, bad), { wings: 'two' });
  const refused = await client.send(revertLine(DOC, bad));
  assert.equal(refused.status, 400);
  assert.match(refused.json, /wings/);
  assert.equal(await lastChange(client, DOC), latest);
  await client.must(revertLine(DOC, good));
  assert.deepEqual((await client.must(`GET ${DOC}`)).doc, { wings: 2 });
});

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
  // A server in memory skips the numbers that an earlier run may have used.
  [`GET ${DOC}?version=1`, 410],
  [`POST ${DOC}?mode=revert&version=1`, 410],

  ...['last', '-1', '1.5', '1e3', '0x10', 'OLDx', '%20OLD'].flatMap((version) => [
    [`GET ${DOC}?version=${version}`, 400],
    [`POST ${DOC}?mode=revert&version=${version}`, 400],
  ]),
  [`POST ${DOC}?mode=revert`, 400],
  ...[`PUT ${DOC}`, `PATCH ${DOC}`, `DELETE ${DOC}`, `GET ${COL}`, `POST ${COL}`, `DELETE ${COL}`]
    .map((line) => [`${line}?version=OLD`, 400]),
  [`GET ${COL}?mode=history`, 400],
  [`POST ${COL}?mode=revert&version=OLD`, 400],
  ...['filter=%7B%7D', 'sort=at', 'fields=by', 'limit=0', 'limit=few', 'limit=1&after=%3F']
    .map((query) => [`GET ${DOC}?mode=history&${query}`, 400]),
  ...[`GET ${DOC}?mode=history`, `GET ${DOC}?version=OLD`, REVERT]
    .map((line) => [line, 401, {}, null]),
];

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

test('of reverts that race under one condition, one wins', async (t) => {
  const { client } = await startDurableSample(t);
  const old = await revisionNow(client);
  const headers = { 'If-Match': `"${await commit(client, `PUT ${DOC}`, {})}"` };
  const replies = await inParallel(8, () => client.send(revertLine(DOC, old), { headers }));
  assert.deepEqual(replies.map(({ status }) => status).sort(), [200, ...Array(7).fill(412)]);
});

test('a restored backup has the history up to it, and none of what followed', async (t) => {
  const original = await startDurableSample(t);
  const kept = await commit(original.client, `PUT ${COL}a`, { kept: true });
  await original.client.must(`DELETE ${COL}`);
  const listing = await actionsOf(original.client, `${COL}a`);
  const copy = freshPath();
  await mustRun(['backup', '--data', original.data, '--to', copy]);
  const lost = await commit(original.client, `PUT ${DOC}`, { lost: true });

  const { client } = await startDurableServer(t, { flags: { '--data': copy } });
  assert.deepEqual(await actionsOf(client, `${COL}a`), listing);
  assert.deepEqual(await contentAt(client, `${COL}a`, kept), { kept: true });
  const opened = await commit(client, `PUT ${COL}`);
  const reverted = await commit(client, revertLine(`${COL}a`, kept));
  assert.deepEqual(await actionsOf(client, `${COL}a`), [...listing, ['create', reverted]]);
  assert.equal(await contentAt(client, DOC, lost), 410);
  assert.equal((await client.send(revertLine(DOC, lost))).status, 410);
  await client.must(`PUT ${DOC}`, {});
  assert.deepEqual(await contentAt(client, DOC, opened), OWL);
  assert.equal(await contentAt(client, DOC, lost), 410);
});

test('an import creates each document, beside the history that was there', async (t) => {
  const first = await startDurableSample(t);
  const created = await commit(first.client, 'PUT /v1/db/owl0', { earlier: true });
  const deleted = await commit(first.client, 'DELETE /v1/db/owl0');
  await first.stop();
  const meta = { createdAt: 1, createdBy: 'alice', lastModifiedAt: 2, lastModifiedBy: 'bob' };
  const owls = range(3000)
    .map((number) => JSON.stringify({ path: `/db/owl${number}`, doc: { number }, meta }))
    .join('\n');
  await mustRun(['import', '--data', first.data, '-s', 'schema.json', 'owls'], { files: { owls } });

  const { client } = await restartServer(t, first);
  for (const number of [0, 1, 1500, 2999]) {
    const target = `/v1/db/owl${number}`;
    const imported = await lastChange(client, target);
    const updated = await commit(client, `PUT ${target}`, {});
    assert.deepEqual(await actionsOf(client, target), [
      ...(number === 0 ? [['create', created], ['delete', deleted]] : []),
      ['create', imported],
      ['update', updated],
    ]);
    const past = await client.must(`GET ${target}?version=${imported}`);
    assert.deepEqual(past, { path: `/owl${number}`, doc: { number }, meta });
    assert.equal(await contentAt(client, target, deleted), 404);
    await client.must(revertLine(target, imported));
    assert.deepEqual((await client.must(`GET ${target}`)).doc, { number });
  }
  assert.deepEqual(await contentAt(client, '/v1/db/owl0', created), { earlier: true });
});

test('a pruned version is 410, and a listing has what remains', async (t) => {
  const flags = { '--data': freshPath(), '--keep-history': '50ms' };
  const hasty = await startSampleServer(t, { flags });
  const pruned = await commit(hasty.client, `PUT ${DOC}`, { pruned: true });
  const last = await commit(hasty.client, `PUT ${NEW}`, { pruned: true });
  await hasty.client.must(TRANSACTION, [
    { method: 'PUT', path: '/doc', body: {} }, { method: 'DELETE', path: '/new' },
  ]);
  await hasty.until('pruning', async () => (await contentAt(hasty.client, NEW, last)) === 410);

  const { client } = await restartServer(t, hasty, { '--keep-history': null });
  const revisions = [await commit(client, `PUT ${DOC}`, 1), await commit(client, `PUT ${DOC}`, 2)];
  assert.equal(await contentAt(client, DOC, pruned), 410);
  assert.equal((await client.send(revertLine(DOC, pruned))).status, 410);
  assert.equal(await contentAt(client, DOC, revisions[0]), 1);
  const remaining = await actionsOf(client, DOC);
  assert.deepEqual(remaining.slice(-2), revisions.map((revision) => ['update', revision]));
  assert.ok(remaining.every(([, revision]) => revision > pruned));
  assert.deepEqual(await contentAt(client, `${COL}a`, revisions[1]), {}, 'what lives is not lost');
});
