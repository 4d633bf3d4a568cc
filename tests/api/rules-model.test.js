// Through random teams, roles, removals and definitions, every reply and every stream is as a naive
// evaluator of the rules says. TEST_SEEDS=N tries N seeds in place of one.
import { test } from 'node:test';

import { range } from '../support/counts.js';
import { IN_MEMORY, restartServer, startDurableServer, startServer } from '../support/server.js';
import { modelOptions, SEEDS, TeamModel } from '../support/teams/model.js';

for (const seed of SEEDS) {
  test(`in memory, with seed ${seed}`, async (t) => {
    const server = await startServer(t, modelOptions(IN_MEMORY.flags));
    const model = await TeamModel.start([server], `memory ${seed}`);
    await model.play(120);
    await model.finish();
  });

  test(`with --data, across stops and kills, with seed ${seed}`, async (t) => {
    const first = await startDurableServer(t, modelOptions());
    const model = await TeamModel.start([first], `disk ${seed}`);
    for (const round of range(4)) {
      await model.play(25);
      const [server] = model.servers;
      await model.survive(server, async () => {
        if (round % 2 === 0) await server.kill();
        model.servers = [await restartServer(t, server)];
      });
    }
    await model.play(20);
    await model.finish();
  });
}
