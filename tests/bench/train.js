// The load from which a profile-guided build learns: reads, writes and events, with and without
// a data directory.
import { measureEvents } from './events.js';
import { measureGets } from './gets.js';
import { Lab } from './lab.js';
import { putsUnder } from './puts.js';
import { measureRequests } from './requests.js';
import { DATABASE, fillOwldb, startOwldb, SYNCED } from './servers.js';
import { CONNECTIONS, NAMES } from './workload.js';

/** @import { Server } from './lab.js' */
/** @import { Measurement } from './scenario.js' */

const SECONDS = 2;

/** @type {((lab: Lab, server: Server) => Promise<Measurement>)[]} */
const LOADS = [
  async (lab, server) => {
    await fillOwldb(server, NAMES.length, CONNECTIONS);
    return measureGets(lab, server);
  },
  (lab, server) => measureRequests(lab, server, putsUnder(DATABASE)),
  (lab, server) => measureEvents(lab, server, { subscribers: 1000, writers: 8 }),
];

for (const flags of [[], SYNCED.owldb]) {
  for (const load of LOADS) {
    await Lab.use({ seconds: SECONDS }, async (lab) => {
      const server = await startOwldb(lab, flags);
      const measurement = await load(lab, server);
      await lab.stop(server); // Only an ordinary exit writes the counters.
      return measurement;
    });
  }
}
