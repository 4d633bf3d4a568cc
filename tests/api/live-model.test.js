// Under random concurrent writes and changes of rights, each live result equals the query run
// afresh. TEST_SEEDS=N tries N seeds in place of one.
import { test } from 'node:test';

import { LIVE_OPTIONS, LiveModel, SEEDS } from '../support/live/model.js';
import { startServer } from '../support/server.js';

for (const seed of SEEDS) {
  test(`every kind of live query, with seed ${seed}`, async (t) => {
    await new LiveModel([await startServer(t, LIVE_OPTIONS)], `seed${seed}`).play(60);
  });
}
