// The heavy loads that aggregate, search, span collections or read the past. Each has a million
// issues to work through.
import assert from 'node:assert/strict';

import { inParallel, numbered } from '../support/counts.js';
import { send, subscribe } from './client.js';
import { fillInBulk } from './hard-queries.js';
import {
  ask, assigneesAmong, FROM_TEAMS, issueNumbered, ISSUES, lineOf, PAGE, storeIssues,
  storeIssuesInTeams,
} from './issues.js';
import { proseWriter, wordRanked } from './prose.js';
import { currentRevision } from './resumes.js';
import { DATABASE } from './servers.js';

/** @import { HeavyLoad } from './heavy-loads.js' */
/** @import { Server } from './lab.js' */

const AT_ONCE = 8;
const TOTALS = 'count,sum(points),avg(points),min(updated),max(text)';

/**
 * Sends a query several times at once, and checks the length of each result.
 * @param {Server} server
 * @param {Record<string, unknown>} query
 * @param {number} length
 */
const askMany = (server, query, length) => inParallel(AT_ONCE, async () => {
  assert.equal((await ask(server, query)).length, length);
});

/** @param {Server} server */
const addTextIndex = (server) => send(server, `PUT ${DATABASE}?mode=index&text=text`);

/** @type {Record<string, HeavyLoad>} */
export const HEAVY_QUERIES = {
  'aggregates': {
    async prepare(lab, server) {
      const count = lab.scaled(ISSUES);
      await storeIssues(server, count);
      return () => askMany(server, { aggregate: TOTALS, group: 'assignee' }, assigneesAmong(count));
    },
  },

  // Each stream starts with a scan. Then every write takes away the least value of an aggregate.
  'live-minimum': {
    async prepare(lab, server) {
      const count = lab.scaled(ISSUES);
      await fillInBulk(server, count, (n) => ({ n }));
      return async () => {
        const streams = await inParallel(AT_ONCE, (stream) => subscribe(server, lineOf({
          mode: 'subscribe', aggregate: 'min(n)', filter: { n: { $gte: -stream } },
        })));
        for (let least = 0; least < 5; least++) {
          const row = `"min(n)":${least}}`;
          for (const stream of streams) assert.ok((await stream.readThrough(row)).includes(row));
          await send(server, `DELETE ${DATABASE}${numbered(least)}`);
        }
      };
    },
  },

  'text-index': {
    async prepare(lab, server) {
      await storeIssues(server, lab.scaled(ISSUES), proseWriter());
      return () => addTextIndex(server);
    },
  },

  // A phrase of the two commonest words, and a prefix of a twelfth of all words.
  'searches': {
    async prepare(lab, server) {
      await storeIssues(server, lab.scaled(ISSUES), proseWriter());
      await addTextIndex(server);
      const search = `"${wordRanked(1)} ${wordRanked(2)}" d*`;
      return () => askMany(server, { search, limit: PAGE }, PAGE);
    },
  },

  'collated-sorts': {
    async prepare(lab, server) {
      await storeIssues(server, lab.scaled(ISSUES), proseWriter());
      const collation = { locale: 'en', strength: 5, normalization: true };
      return () => askMany(server, { sort: 'text', collation, limit: PAGE }, PAGE);
    },
  },

  'from-scans': {
    async prepare(lab, server) {
      await storeIssuesInTeams(server, lab.scaled(ISSUES));
      return () => askMany(server, { from: FROM_TEAMS, sort: '-updated', limit: PAGE }, PAGE);
    },
  },

  // Only the versions that history holds still match.
  'past-queries': {
    async prepare(lab, server) {
      const [count, changed] = [lab.scaled(ISSUES), lab.scaled(20_000)];
      await storeIssues(server, count);
      const version = await currentRevision(server);
      await fillInBulk(server, changed, (n) => ({ ...issueNumbered(n, count), _id: 'changed' }));
      const filter = { _id: { $gte: numbered(0), $lt: numbered(changed) } };
      return () => askMany(server, { version, filter, sort: '-updated', limit: PAGE }, PAGE);
    },
  },
};
