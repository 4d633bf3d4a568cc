// The processor time of a write while each of 2,000 authors has a subscriber to their newest 20
// posts, and while none has. Each write moves a post to the top of one of those full windows.
import { range } from '../../support/counts.js';
import { pipeline, requestText } from '../../support/raw.js';
import { microsecondsSpent } from '../costs.js';
import { authorNumbered, postNumbered } from '../queries.js';
import { measureRequests } from '../requests.js';
import { ratioAtMost } from '../scenario.js';
import { DATABASE, startOwldb } from '../servers.js';

const AUTHORS = 2000;
const POSTS_PER_AUTHOR = 25;
const WINDOW = '&sort=-@lastModifiedAt&limit=20';
const SUBSCRIBERS = new URL('../load/subscribers.js', import.meta.url);

/**
 * @param {import('../lab.js').Lab} lab
 * @param {boolean} isWatched
 */
async function measure(lab, isWatched) {
  const authors = lab.scaled(AUTHORS);
  const puts = range(authors * POSTS_PER_AUTHOR).map((number) => {
    const post = postNumbered(number, authors);
    return requestText(`PUT ${DATABASE}${post.id}`, { body: JSON.stringify(post) });
  });
  const server = await startOwldb(lab);
  const subscribers = isWatched ? lab.fork(SUBSCRIBERS) : null;
  const names = range(authors).map(authorNumbered);
  await subscribers?.ask({ server, authors: names, parameters: WINDOW });
  await pipeline(server, puts.length, (number) => puts[number]);

  let writes = 0;
  const spent = await microsecondsSpent(server, async () => {
    // The load runs a little over its time, so it made at least this many writes.
    writes = Math.floor((await measureRequests(lab, server, puts)).value * lab.seconds);
    await subscribers?.ask({ events: puts.length + writes });
  });
  return { value: 1000 * spent / writes };
}

/** @type {import('../scenario.js').Scenario} */
export default {
  unit: 'ns/write',
  peer: 'OwlDB with none',
  target: ratioAtMost(3),
  ours: (lab) => measure(lab, true),
  theirs: (lab) => measure(lab, false),
};
