// The model of tests/api/rules-model.test.js on three nodes, whose leader is killed or stopped
// while a member is being removed. TEST_SEEDS=N tries N seeds in place of one.
import { test } from 'node:test';

import { startCluster, untilLed } from '../support/cluster.js';
import { restartServer } from '../support/server.js';
import { modelOptions, OutcomeUnknown, SEEDS, TeamModel } from '../support/teams/model.js';

const MOST_ATTEMPTS = 3;

async function playThroughFailovers(t, seed) {
  const { nodes } = await startCluster(t, modelOptions());
  const model = await TeamModel.start(nodes, `cluster ${seed}`);
  for (const ending of ['kill', 'stop']) {
    await model.play(25);
    const [leader, ...others] = await untilLed(model.servers);
    await model.survive(leader, async () => {
      await leader[ending]();
      model.servers = await untilLed(others);
    });
    await model.play(10);
    model.servers = await untilLed([await restartServer(t, leader), ...others]);
  }
  await model.play(20);
  await model.finish();
}

for (const seed of SEEDS) {
  test(`across failovers, with seed ${seed}`, async (t) => {
    // On a slow machine a lease can lapse by itself, in the middle of a write.
    for (let attempt = 1; ; attempt++) {
      try {
        return await playThroughFailovers(t, seed);
      } catch (error) {
        if (!(error instanceof OutcomeUnknown) || attempt === MOST_ATTEMPTS) throw error;
        t.diagnostic(`starting again after: ${error.message}`);
      }
    }
  });
}
