// The model of tests/api/live-model.test.js, with each request and stream on a random node.
import { test } from 'node:test';

import { startCluster, whileSteady } from '../support/cluster.js';
import { LIVE_OPTIONS, LiveModel, SEEDS } from '../support/live/model.js';

test('every kind of live query, on a leader and a follower', async (t) => {
  const cluster = await startCluster(t, { nodes: 2, ...LIVE_OPTIONS });
  for (const seed of SEEDS)
    await whileSteady(cluster, (nodes, name) => new LiveModel(nodes, `${name}-${seed}`).play(25));
});
