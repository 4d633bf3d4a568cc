// Events delivered by a follower, against a single server. The writes go through the follower too,
// so its core also pays for forwarding them, for the leader and for etcd.
import { startFollower } from '../cluster.js';
import { measureEvents } from '../events.js';
import { ratioAtLeast } from '../scenario.js';
import { startOwldb, SYNCED } from '../servers.js';
import { CONNECTIONS } from '../workload.js';

const subscribers = 1000;

/** @type {import('../scenario.js').Scenario[]} */
export default [CONNECTIONS, 1].map((writers) => ({
  part: `${writers} to 1,000`,
  unit: 'events/s',
  peer: 'OwlDB alone',
  target: ratioAtLeast(0.9),
  ours: async (lab) => measureEvents(lab, await startFollower(lab), { subscribers, writers }),
  theirs: async (lab) => (
    measureEvents(lab, await startOwldb(lab, SYNCED.owldb), { subscribers, writers })
  ),
}));
