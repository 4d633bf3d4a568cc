// Accounts and logins are the same on every node.
import assert from 'node:assert/strict';
import { test } from 'node:test';

import {
  assertEnded, assertLive, credentials, expectStatus, identityOf, logIn, refresh, setupLink, signUp,
  withAccounts,
} from '../support/accounts.js';
import { insist, NO_CACHE, startCluster, whileSteady } from '../support/cluster.js';

test('accounts are made, refreshed and ended through any node', async (t) => {
  const cluster = await startCluster(t, withAccounts({ flags: { '--admin': null } }));
  const links = await Promise.all(cluster.nodes.map((node) => setupLink(node)));
  const setUp = (index, name) => (
    insist(cluster.nodes[index], `POST ${links[index].target}`, credentials(name))
  );
  const { status, json: root } = await setUp(1, 'root');
  assert.equal(status, 201);
  for (const [index, node] of cluster.nodes.entries()) {
    assert.deepEqual((await identityOf(node, root.token)).roles, ['admin']);
    assert.equal((await setUp(index, 'second')).status, 403);
  }
  await insist(cluster.nodes[0], 'PUT /v1/db', root);

  await whileSteady(cluster, async (nodes, name) => {
    const [leader, follower, other] = nodes;
    const catchUp = (node) => node.client.must('GET /v1/', '', { ...root, ...NO_CACHE });

    /** After `end`, the login's streams have closed on every node, without a later event. */
    async function assertEndsEverywhere(login, end) {
      const streams = [];
      for (const node of nodes) {
        await catchUp(node);
        streams.push(await node.client.subscribe('/v1/db/', login));
      }
      await end();
      await leader.client.must('PUT /v1/db/later', {}, root);
      for (const [index, node] of nodes.entries()) {
        await streams[index].untilClosed();
        assert.deepEqual(streams[index].events, []);
        await assertEnded(node, login);
      }
      await leader.client.must('DELETE /v1/db/later', '', root);
    }

    const first = await signUp(follower, name);
    await expectStatus(other, 409, 'POST /auth/signup', credentials(name.toUpperCase()));
    const second = await refresh(other, first);
    for (const node of nodes) {
      assert.deepEqual(await refresh(node, first), second);
      await assertLive(node, second);
    }
    const kept = await logIn(other, name);
    await assertEndsEverywhere(first, () => follower.client.must('DELETE /auth', '', second));
    await assertEndsEverywhere(kept, () => (
      other.client.must(`PUT /auth/users/${name}`, { disabled: true }, root)
    ));
    await expectStatus(follower, 401, 'POST /auth', credentials(name));
  });
});
