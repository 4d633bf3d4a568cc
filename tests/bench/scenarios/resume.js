// The processor time for each of 5,000 subscribers of one document to become ready: when they
// resume after 80,000 writes to other documents, and when they start afresh on such a server.
import { send } from '../client.js';
import { microsecondsSpent, untilNearlyIdle } from '../costs.js';
import { currentRevision, subscribeToEach, writeUnwatched } from '../resumes.js';
import { ratioAtMost } from '../scenario.js';
import { DATABASE, fillOwldb, startOwldb, SYNCED } from '../servers.js';
import { CONNECTIONS } from '../workload.js';

const SUBSCRIBERS = 5000;
const WRITES = 80_000;
const OTHER_DATABASE = '/v1/other/';

const CASES = [
  { part: 'another database', database: OTHER_DATABASE, flags: [] },
  { part: 'same collection', database: DATABASE, flags: [] },
  { part: 'same collection, --data', database: DATABASE, flags: SYNCED.owldb },
];

/**
 * @param {import('../lab.js').Lab} lab
 * @param {typeof CASES[0]} where
 * @param {'resume' | 'fresh'} how
 */
async function measure(lab, { database, flags }, how) {
  const subscribers = lab.scaled(SUBSCRIBERS);
  const server = await startOwldb(lab, flags);
  await send(server, `PUT ${OTHER_DATABASE}`);
  await fillOwldb(server, subscribers, CONNECTIONS);
  const since = how === 'resume' ? await currentRevision(server) : undefined;
  await writeUnwatched(server, WRITES, database);
  await untilNearlyIdle(server);
  const spent = await microsecondsSpent(server, () => subscribeToEach(server, subscribers, since));
  return { value: spent / subscribers };
}

/** @type {import('../scenario.js').Scenario[]} */
export default CASES.map((where) => ({
  part: where.part,
  unit: 'µs/subscriber',
  peer: 'a fresh subscription',
  target: ratioAtMost(3),
  ours: (lab) => measure(lab, where, 'resume'),
  theirs: (lab) => measure(lab, where, 'fresh'),
}));
