// Writers that race for unique keys through every node, while the leader dies.
import { test } from 'node:test';

import { insist, readLatest, startCluster, store, untilLed } from '../support/cluster.js';
import { KeyRace, UNIQUE_KEY } from '../support/key-race.js';

test('each key has one winner through a failover', async (t) => {
  const { nodes } = await startCluster(t);
  await store(nodes[1], '/v1/db');
  await insist(nodes[1], `PUT ${UNIQUE_KEY}`);
  const [leader, ...rest] = await untilLed(nodes);

  const race = new KeyRace();
  let killing;
  const clientOf = (writer) => (writer === 0 && !killing ? leader : rest[writer % 2]).client;
  await race.run(clientOf, () => {
    if (race.winners.size >= 20) killing ??= leader.kill();
    return race.winners.size >= 40;
  });
  await killing;
  for (const node of rest) race.assertKeptBy((await readLatest(node, '/v1/db/')).json);
});
