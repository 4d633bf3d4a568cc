// The latency of GETs while one more client keeps the same core busy with long work.
import { requestText } from '../../support/raw.js';
import { queryLine } from '../queries.js';
import { ANY_NAME, measureAmong, measureRequests } from '../requests.js';
import { ratioAtMost } from '../scenario.js';
import { DATABASE, fillOwldb, startOwldb } from '../servers.js';
import { largeDocument } from '../workload.js';

const DOCUMENTS = 100_000;
const GET = requestText(`GET ${DATABASE}${ANY_NAME}`);

/** Each is sent round and round. */
const LONG_WORK = {
  'a full scan': () => [requestText(queryLine({ likes: { $gte: 90 } }, 'count'))],
  'an index build': () => ['PUT', 'DELETE'].map((method) => (
    requestText(`${method} ${DATABASE}?mode=index&field=author`)
  )),
  'a 16 MiB PUT': () => [requestText(`PUT ${DATABASE}large`, { body: largeDocument() })],
};

/**
 * @param {import('../lab.js').Lab} lab
 * @param {string[]} [longWork]
 */
async function measure(lab, longWork) {
  const server = await startOwldb(lab);
  await fillOwldb(server, DOCUMENTS);
  const beside = longWork && measureRequests(lab, server, longWork, 1);
  return (await Promise.all([measureAmong(lab, server, GET, DOCUMENTS), beside]))[0];
}

/** @type {import('../scenario.js').Scenario[]} */
export default Object.entries(LONG_WORK).map(([part, requests]) => ({
  part,
  unit: 'requests/s',
  peer: 'OwlDB when quiet',
  latencyTarget: ratioAtMost(5),
  ours: (lab) => measure(lab, requests()),
  theirs: (lab) => measure(lab),
}));
