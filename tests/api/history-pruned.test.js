// Undoing a change to a document that lay untouched for longer than history is kept.
import assert from 'node:assert/strict';
import { test } from 'node:test';

import { Crud, idNumbered, OWLS, OWLS_V1 } from '../support/crud.js';
import { commit, contentAt, revertLine } from '../support/history.js';
import { restartServer, startDurableServer } from '../support/server.js';

const [A, B, C] = [1, 2, 3].map(idNumbered);

async function startWithPrunedOwls(t) {
  const hasty = await startDurableServer(t, { flags: { '--keep-history': '100ms' } });
  await new Crud(hasty.client).createAll([A, B, C].map((_id) => ({ _id, eggs: 2 })));
  await hasty.until('history to be pruned', async () =>
    (await hasty.client.must(`GET ${OWLS_V1}${C}?mode=history`)).length === 0);
  const { client } = await restartServer(t, hasty, { '--keep-history': '1d' });
  return { client, crud: new Crud(client) };
}

test('a write or delete keeps the version that history had lost', async (t) => {
  const { client, crud } = await startWithPrunedOwls(t);
  const before = await commit(client, 'PUT /v1/other');
  await commit(client, `PUT ${OWLS_V1}${A}`, { eggs: 0 });
  assert.equal((await contentAt(client, `${OWLS_V1}${A}`, before)).eggs, 2);
  await commit(client, revertLine(`${OWLS_V1}${A}`, before));
  assert.deepEqual(await crud.retrieve(A), { _id: A, eggs: 2 });

  const { history } = await crud.must(`DELETE /crud/delete/${OWLS}/${B}`);
  await crud.must(`PUT /version/history/revert/${history._id}/${OWLS}/${B}`);
  assert.deepEqual(await crud.retrieve(B), { _id: B, eggs: 2 });
});

test('what went with an ancestor is 410, not unknown', async (t) => {
  const { client, crud } = await startWithPrunedOwls(t);
  await commit(client, `DELETE ${OWLS_V1}`);
  assert.equal((await client.send(`GET ${OWLS_V1}${C}?mode=history`)).status, 410);
  await crud.expect(410, `GET /version/history/list/${OWLS}/${C}`);
  assert.equal((await client.send('GET /v1/never/was?mode=history')).status, 404);
});
