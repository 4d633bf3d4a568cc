// Finding the 20 posts of an author by an index, among a million and among a tenth as many. The
// queries go through all the authors, and the time is the server's for each when it is kept busy.
import assert from 'node:assert/strict';

import { range } from '../../support/counts.js';
import { requestText } from '../../support/raw.js';
import {
  authorNumbered, postNumbered, POSTS_PER_AUTHOR, queryLine, startOwldbWithPosts,
} from '../queries.js';
import { measureRequests, sendOnce } from '../requests.js';
import { ratioAtMost } from '../scenario.js';
import { DATABASE } from '../servers.js';

/** @import { Lab, Server } from '../lab.js' */

const DOCUMENTS = 1_000_000;
const CHECKED_AUTHORS = 50;

/**
 * @param {number} author
 * @param {string} [mode]
 */
const postsBy = (author, mode) => queryLine({ author: authorNumbered(author) }, mode);

/** @param {Server} server */
async function ensureIndex(server) {
  const explain = async () => (await sendOnce(server, postsBy(0, 'explain'))).json;
  // This also waits for an index that an earlier round made, if the start is still building it.
  assert.ok((await sendOnce(server, `PUT ${DATABASE}?mode=index&field=author`)).status < 300);
  assert.deepEqual(await explain(), { index: 'author', examined: POSTS_PER_AUTHOR });
}

/**
 * @param {Server} server
 * @param {number} authors
 */
async function checkAnswers(server, authors) {
  for (const sample of range(CHECKED_AUTHORS)) {
    const author = Math.floor(sample * authors / CHECKED_AUTHORS);
    /** @type {{ doc: unknown }[]} */
    const found = (await sendOnce(server, postsBy(author))).json;
    const posts = range(POSTS_PER_AUTHOR).map((turn) => (
      postNumbered(author + turn * authors, authors)
    ));
    assert.deepEqual(found.map(({ doc }) => doc), posts);
  }
}

/**
 * @param {Lab} lab
 * @param {number} documents
 */
async function measure(lab, documents) {
  const authors = documents / POSTS_PER_AUTHOR;
  const server = await startOwldbWithPosts(lab, documents);
  await ensureIndex(server);
  await checkAnswers(server, authors);
  const requests = range(authors).map((author) => requestText(postsBy(author)));
  const { value, busy } = await measureRequests(lab, server, requests);
  return { value: 1e9 / value, busy };
}

/** @type {import('../scenario.js').Scenario} */
export default {
  unit: 'ns/query',
  peer: 'OwlDB with a tenth',
  target: ratioAtMost(2),
  ours: (lab) => measure(lab, DOCUMENTS),
  theirs: (lab) => measure(lab, DOCUMENTS / 10),
};
