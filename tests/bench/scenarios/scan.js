// Counting the posts that meet a filter, with no index, against SQLite's json_extract. SQLite has
// the same text in memory and times itself; OwlDB's time includes HTTP.
import assert from 'node:assert/strict';

import { requestText } from '../../support/raw.js';
import { queryLine, startOwldbWithPosts, writePosts } from '../queries.js';
import { measureRequests, sendOnce } from '../requests.js';
import { ratioAtLeast } from '../scenario.js';

const DOCUMENTS = 200_000;

// Likes go round from 0 to 99.
const FILTER = { likes: { $gte: 90 } };
const SELECT = "SELECT count(*) FROM posts WHERE json_extract(doc, '$.likes') >= 90;";
const MATCHES = DOCUMENTS / 10;

// About as many as SQLite does, so that both sides run for a like time.
const SCANS_A_SECOND = 5;

/** @type {import('../scenario.js').Scenario} */
export default {
  unit: 'documents/s',
  peer: 'SQLite',
  target: ratioAtLeast(1),

  async ours(lab) {
    const server = await startOwldbWithPosts(lab, DOCUMENTS);
    const [count, explain] = [queryLine(FILTER, 'count'), queryLine(FILTER, 'explain')];
    assert.deepEqual((await sendOnce(server, explain)).json, { index: null, examined: DOCUMENTS });
    assert.deepEqual((await sendOnce(server, count)).json, { count: MATCHES });
    const { value, busy } = await measureRequests(lab, server, [requestText(count)], 1);
    return { value: value * DOCUMENTS, busy };
  },

  async theirs(lab) {
    const scans = SCANS_A_SECOND * lab.seconds;
    const script = lab.write('scan.sql', [
      'CREATE TABLE posts (doc TEXT);',
      '.mode tabs',
      `.import '${writePosts(lab, DOCUMENTS)}' posts`,
      '.timer on',
      ...Array(scans).fill(SELECT),
    ].join('\n'));
    const output = await lab.execute(['sqlite3', '-bail', ':memory:', `.read '${script}'`]);
    const runs = [...output.matchAll(/^(\d+)\nRun Time: real ([\d.]+)/gm)];
    assert.deepEqual(runs.map(([, count]) => Number(count)), Array(scans).fill(MATCHES));
    const seconds = runs.reduce((sum, [, , real]) => sum + Number(real), 0);
    return { value: scans * DOCUMENTS / seconds };
  },
};
