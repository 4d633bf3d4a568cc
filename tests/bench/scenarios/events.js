// Events to many subscribers. With one writer, each event goes out before the next is written.
import { measureEvents, startNchan } from '../events.js';
import { ratioAtLeast, ratioAtMost } from '../scenario.js';
import { startOwldb } from '../servers.js';
import { CONNECTIONS } from '../workload.js';

/** @type {import('../scenario.js').Scenario[]} */
export default [1000, 10_000].flatMap((subscribers) => [CONNECTIONS, 1].map((writers) => ({
  part: `${writers} to ${subscribers.toLocaleString('en-US')}`,
  unit: 'events/s',
  peer: 'nchan',
  target: writers > 1 ? ratioAtLeast(3) : undefined,
  latencyTarget: ratioAtMost(1),
  ours: async (lab) => measureEvents(lab, await startOwldb(lab), { subscribers, writers }),
  theirs: async (lab) => measureEvents(lab, await startNchan(lab), { subscribers, writers }),
})));
