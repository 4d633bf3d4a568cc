// mode=revert.
import assert from 'node:assert/strict';
import { describe, it, test } from 'node:test';

import { inParallel } from '../support/counts.js';
import { freshPath } from '../support/directories.js';
import {
  actionsOf, commit, contentAt, lastChange, revertLine, revisionNow, revisionOf, startDurableSample,
  STORAGES,
} from '../support/history.js';
import { OWL, OWL_SCHEMA, startSampleServer } from '../support/sample.js';
import { restartServer } from '../support/server.js';
import { summary } from '../support/sse.js';
import { TOKENS } from '../support/tokens.js';

const DOC = '/v1/db/doc';
const COL = '/v1/db/doc/col/';
const AS_BOB = { token: TOKENS.bob };

for (const { name, start, settle } of STORAGES) {
  describe(`reverts ${name}`, { concurrency: 2 }, () => {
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

test('of reverts that race under one condition, one wins', async (t) => {
  const { client } = await startDurableSample(t);
  const old = await revisionNow(client);
  const headers = { 'If-Match': `"${await commit(client, `PUT ${DOC}`, {})}"` };
  const replies = await inParallel(8, () => client.send(revertLine(DOC, old), { headers }));
  assert.deepEqual(replies.map(({ status }) => status).sort(), [200, ...Array(7).fill(412)]);
});
