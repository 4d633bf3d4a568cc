// Reading past versions of a thousand documents with --data. The reads fall at random over all of
// history, and the time is the server's for each when it is kept busy.
import assert from 'node:assert/strict';

import { range } from '../support/counts.js';
import { Random } from '../support/random.js';
import { requestText } from '../support/raw.js';
import { measureRequests, sendOnce } from './requests.js';
import { startOwldb, SYNCED } from './servers.js';
import { contentOf, DOCUMENTS, targetOf, writeEditions } from './versions.js';

/** @import { Lab, Server } from './lab.js' */

// More than the server's caches can hold the answers to.
const READS = 100_000;
const CHECKED_READS = 20;

/**
 * @param {number} document
 * @param {number} revision
 */
const versionLine = (document, revision) => `GET ${targetOf(document)}?version=${revision}`;

/** @param {Server} server */
const revisionNow = async (server) => (
  Number((await sendOnce(server, 'GET /v1/')).headers['owl-revision'])
);

/**
 * @param {Server} server
 * @param {number} editions
 * @param {number[][]} reads
 */
async function checkAnswers(server, editions, reads) {
  for (const [document, revision] of reads) {
    /** @type {{ revision: number }[]} */
    const history = (await sendOnce(server, `GET ${targetOf(document)}?mode=history`)).json;
    assert.equal(history.length, editions);
    const edition = history.filter((entry) => entry.revision <= revision).length - 1;
    const { json } = await sendOnce(server, versionLine(document, revision));
    assert.equal(JSON.stringify(json.doc), contentOf(document, edition));
  }
}

/**
 * @param {Lab} lab
 * @param {number} versions
 */
export async function measureVersionReads(lab, versions) {
  const editions = versions / DOCUMENTS;
  const server = await startOwldb(lab, SYNCED.owldb);
  await writeEditions(server, 0, 1);
  const first = await revisionNow(server);
  await writeEditions(server, 1, editions);
  const span = (await revisionNow(server)) - first;

  const random = new Random('history-read');
  const reads = range(READS).map(() => [random.below(DOCUMENTS), first + random.below(span)]);
  await checkAnswers(server, editions, reads.slice(0, CHECKED_READS));
  const requests = reads.map(([document, at]) => requestText(versionLine(document, at)));
  const { value, busy } = await measureRequests(lab, server, requests);
  return { value: 1e9 / value, busy };
}
