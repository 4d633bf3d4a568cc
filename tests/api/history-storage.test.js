// History across a backup, an import and pruning.
import assert from 'node:assert/strict';
import { test } from 'node:test';

import { range } from '../support/counts.js';
import { freshPath } from '../support/directories.js';
import {
  actionsOf, commit, contentAt, lastChange, revertLine, startDurableSample,
} from '../support/history.js';
import { OWL, startSampleServer } from '../support/sample.js';
import { mustRun, restartServer, startDurableServer } from '../support/server.js';

const DOC = '/v1/db/doc';
const COL = '/v1/db/doc/col/';
const NEW = '/v1/db/new';
const TRANSACTION = 'POST /v1/db/?mode=transaction';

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
