// The heaviest things that one user can ask for, beside which scenarios/bystander.js times another.
import assert from 'node:assert/strict';

import { inParallel, MiB, numbered, range } from '../support/counts.js';
import { pipeline, requestText } from '../support/raw.js';
import { oneConnection, send, subscribe } from './client.js';
import { startCluster } from './cluster.js';
import {
  addIndex, fillInBulk, storeArrays, storeOldMatches, storeShuffled,
} from './hard-queries.js';
import { HEAVY_QUERIES } from './heavy-queries.js';
import { putOverHttp1, putOverHttp2 } from './large-puts.js';
import { queryLine } from './queries.js';
import { putResources } from './resources.js';
import { currentRevision, subscribeToEach, writeUnwatched } from './resumes.js';
import { DATABASE, fillOwldb, startOwldb } from './servers.js';
import { CONNECTIONS, largeDocument } from './workload.js';

/** @import { Lab, Server } from './lab.js' */

/**
 * @typedef {object} HeavyLoad
 * @property {(lab: Lab, flags: string[]) => Promise<Server>} [start] If not one server in memory.
 * @property {(lab: Lab, server: Server) => Promise<() => Promise<unknown>>} prepare Stores what
 *   the load needs, and returns the job that the bystander is timed beside.
 * @property {boolean} [isSerial] Other writes must wait for a part of the job, so the bystander's
 *   wait is compared with the job's time.
 * @property {boolean} [needsUnreadHistory] The bystander's own history reads would do the costly
 *   part in advance, so its quiet turn comes before `prepare`.
 */

const OPERATORS = 'application/update-operators+json';
const AS_JSON = { 'Content-Type': 'application/json' };

/** @type {(put: import('./large-puts.js').LargePuts, count: number) => HeavyLoad['prepare']} */
const largePuts = (put, count) => async (lab, server) => {
  const body = Buffer.from(largeDocument());
  return () => put(server, lab.scaled(count), body);
};

/**
 * Returns a function that stores a document with a million indexed numbers, new ones each time.
 * @param {Lab} lab
 * @param {Server} server
 */
async function indexLongArray(lab, server) {
  await addIndex(server, 'a');
  const length = lab.scaled(1_000_000);
  let first = 0;
  return () => {
    const body = JSON.stringify({ a: range(length).map((n) => first + n) });
    first += length;
    return send(server, `PUT ${DATABASE}a`, { body });
  };
}

/** @type {Record<string, HeavyLoad>} */
export const HEAVY_LOADS = {
  'puts-http1': { prepare: largePuts(putOverHttp1, 200) },
  'puts-http2': { prepare: largePuts(putOverHttp2, 200) },
  'one-put': { prepare: largePuts(putOverHttp1, 1) },

  'regex-streams': {
    async prepare(lab, server) {
      const streams = await inParallel(lab.scaled(300), (n) => (
        subscribe(server, queryLine({ text: { $regex: `^(\\w+\\s?)*(owl${n})?$` } }, 'subscribe'))
      ));
      return async () => {
        // The last character fails the match, but only after every split of the letters is tried.
        await send(server, `PUT ${DATABASE}costly`, { body: `{"text":"${'a'.repeat(20)}!"}` });
        // A stream is past that write once it has the next one, or has been closed as too costly.
        await send(server, `PUT ${DATABASE}cheap`, { body: '{"text":"owl"}' });
        await Promise.all(streams.map((stream) => stream.readThrough('/cheap')));
      };
    },
  },

  'array-range': {
    async prepare(lab, server) {
      await addIndex(server, 'a');
      return storeArrays(lab, server);
    },
  },

  'old-matches': {
    async prepare(lab, server) {
      const query = await storeOldMatches(lab, server);
      await addIndex(server, 't');
      return query;
    },
  },

  'resumes': {
    async prepare(lab, server) {
      await fillOwldb(server, lab.scaled(5000));
      const since = await currentRevision(server);
      await writeUnwatched(server, 20_000);
      return () => subscribeToEach(server, lab.scaled(5000), since);
    },
  },

  'windows': {
    async prepare(lab, server) {
      const owners = lab.scaled(2000);
      await inParallel(owners, (n) => (
        subscribe(server, `${queryLine({ owner: `u${n}` }, 'subscribe')}&sort=-t&limit=20`)
      ));
      return () => inParallel(CONNECTIONS, (writer) => pipeline(server, 100, (turn) => {
        const t = turn * CONNECTIONS + writer;
        const body = JSON.stringify({ owner: `u${t % owners}`, t });
        return requestText(`PUT ${DATABASE}${numbered(t)}`, { body });
      }));
    },
  },

  'bulk-update': {
    isSerial: true,
    async prepare(lab, server) {
      const [database, count] = ['/v1/shop:owls/', lab.scaled(500_000)];
      const nameOf = (/** @type {number} */ number) => number.toString(16).padStart(24, '0');
      const owl = (/** @type {number} */ number) => ({ _id: { $oid: nameOf(number) }, n: 0 });
      await send(server, `PUT ${database}`);
      await fillInBulk(server, count, owl, { database, nameOf });
      return async () => {
        const body = JSON.stringify({ filter: { n: 0 }, update: { n: 1 } });
        const reply = await send(server, 'POST /crud/update/shop/owls', { body });
        assert.match(reply.text(), new RegExp(`"success":${count}\\b`));
      };
    },
  },

  'increments': {
    async prepare(lab, server) {
      await send(server, `PUT ${DATABASE}counter`, { body: largeDocument(100_000) });
      const step = {
        method: 'PATCH', path: '/counter', contentType: OPERATORS, body: { $inc: { likes: 1 } },
      };
      const body = JSON.stringify(Array(lab.scaled(1000)).fill(step));
      return () => send(server, `POST ${DATABASE}?mode=transaction`, { body });
    },
  },

  'long-array-put': {
    async prepare(lab, server) {
      const put = await indexLongArray(lab, server);
      await put();
      return put;
    },
  },

  'long-array-patch': {
    async prepare(lab, server) {
      await (await indexLongArray(lab, server))();
      const patch = { body: '{"$set":{"b":1}}', headers: { 'Content-Type': OPERATORS } };
      return async () => {
        const reply = await send(server, `PATCH ${DATABASE}a`, patch);
        assert.equal(JSON.parse(reply.text()).patchFailed, false);
      };
    },
  },

  'delete-database': {
    async prepare(lab, server) {
      await storeOldMatches(lab, server);
      await addIndex(server, 't');
      return () => send(server, `DELETE ${DATABASE}`);
    },
  },

  'one-sort': {
    prepare: async (lab, server) => (await storeShuffled(server, lab.scaled(1_000_000))).sort,
  },

  'many-sorts': {
    async prepare(lab, server) {
      const { sort } = await storeShuffled(server, 100_000);
      return () => inParallel(lab.scaled(100), async () => void await sort());
    },
  },

  ...HEAVY_QUERIES,

  'follower-puts': {
    isSerial: true,
    start: async (lab, flags) => (await startCluster(lab, { members: 1, nodes: 2 }, flags))[1],
    async prepare(lab, server) {
      const body = Buffer.from(largeDocument(lab.scaled(15_000_000)));
      return () => putOverHttp1(server, 8, body);
    },
  },

  // An OADA write reads the range of all links to its resource, and rivals keep adding to that.
  'contended-range': {
    async prepare(lab, server) {
      const link = JSON.stringify({ child: { _id: 'resources/child', _rev: 0 } });
      const parents = range(lab.scaled(5000)).map((n) => [numbered(n), link]);
      await putResources(server, [['child', '{}'], ...parents]);
      return async () => {
        const end = performance.now() + 1000 * lab.seconds;
        const rivals = inParallel(4, async () => {
          const options = { body: link, headers: AS_JSON, agent: oneConnection() };
          while (performance.now() < end) await send(server, 'POST /resources', options);
        });
        const write = async () => {
          while (performance.now() < end) {
            await send(server, 'PUT /resources/child', { body: '{"n":1}', headers: AS_JSON });
          }
        };
        await Promise.all([rivals, write()]);
      };
    },
  },

  // Whether the subscriber may see a replayed version is looked up in history, which is full.
  'resume-under-rules': {
    needsUnreadHistory: true,
    start(lab, flags) {
      const rules = [
        { match: '/**', write: true },
        { match: '/bystander/**', read: true },
        { match: `${DATABASE.replace('/v1', '')}*`, read: { likes: { $gte: 0 } } },
      ];
      const file = lab.write('rules.json', JSON.stringify(rules));
      return startOwldb(lab, [...flags, '--rules', file], {});
    },
    async prepare(lab, server) {
      await fillInBulk(server, lab.scaled(64 * MiB / 64), () => ({ likes: 0 }));
      const since = await currentRevision(server);
      await fillOwldb(server, 1);
      return () => subscribeToEach(server, 1, since);
    },
  },

  // Every stored document is checked against the new schema.
  'definition-check': {
    async prepare(lab, server) {
      const count = lab.scaled(1_000_000);
      await fillInBulk(server, count, (n) => ({ n, title: `Issue ${n}` }));
      /** @type {(required: string[], query: string) => Promise<number>} */
      const violationsOf = async (required, query) => {
        const body = JSON.stringify({ schemas: [{ match: '/*', schema: { required } }] });
        const reply = await send(server, `PUT ${DATABASE}?mode=definition${query}`, { body });
        return JSON.parse(reply.text()).violations;
      };
      return async () => {
        assert.equal(await violationsOf(['absent'], '&dryRun=true'), count);
        assert.equal(await violationsOf(['title'], ''), 0);
      };
    },
  },

  // More logins at once than may wait. Each that is admitted costs a password hash.
  'login-flood': {
    start: (lab, flags) => startOwldb(
      lab, [...flags, '--accounts', 'open', '--admin', 'alice', '--admin', 'bob'], {},
    ),
    async prepare(lab, server) {
      const body = JSON.stringify({ username: 'carol', password: 'a barn owl at dusk' });
      await send(server, 'POST /auth/signup', { body });
      return async () => {
        const replies = await inParallel(lab.scaled(500), () => (
          send(server, 'POST /auth', { body, alsoAccept: 503 })
        ));
        assert.ok(replies.some((reply) => reply.text().includes('"token"')), 'nobody logged in');
      };
    },
  },
};
