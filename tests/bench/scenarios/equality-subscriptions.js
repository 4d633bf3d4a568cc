// Overwriting posts while each of their 1,000 authors has a subscriber, and while none has.
import { range } from '../../support/counts.js';
import { requestText } from '../../support/raw.js';
import { authorNumbered, postNumbered } from '../queries.js';
import { measureRequests } from '../requests.js';
import { ratioAtLeast } from '../scenario.js';
import { DATABASE, startOwldb } from '../servers.js';
import { NAMES } from '../workload.js';

const AUTHORS = 1000;

const PUTS = NAMES.map((name, number) => (
  requestText(`PUT ${DATABASE}${name}`, { body: JSON.stringify(postNumbered(number, AUTHORS)) })
));

/** @type {import('../scenario.js').Scenario} */
export default {
  unit: 'requests/s',
  peer: 'OwlDB with none',
  target: ratioAtLeast(0.5),

  async ours(lab) {
    const server = await startOwldb(lab);
    const subscribers = lab.fork(new URL('../load/subscribers.js', import.meta.url));
    await subscribers.ask({ server, authors: range(AUTHORS).map(authorNumbered) });
    const measurement = await measureRequests(lab, server, PUTS);
    // The load runs a little over its time, so it made at least this many writes.
    await subscribers.ask({ events: Math.floor(measurement.value * lab.seconds) });
    return measurement;
  },

  theirs: async (lab) => measureRequests(lab, await startOwldb(lab), PUTS),
};
