// Reading and overwriting documents under rules that look into each, and without rules.
import assert from 'node:assert/strict';

import { TOKENS } from '../../support/tokens.js';
import { measureGets } from '../gets.js';
import { putsUnder } from '../puts.js';
import { measureRequests, sendOnce } from '../requests.js';
import { ratioAtLeast } from '../scenario.js';
import { DATABASE, fillOwldb, startOwldb } from '../servers.js';
import { CONNECTIONS, documentFor, NAMES } from '../workload.js';

/** @import { Lab, Server } from '../lab.js' */
/** @import { Measurement, Scenario } from '../scenario.js' */

const OWN = { '@createdBy': '$user', likes: { $gte: 0 } };

// Only the last rule lets alice at a document.
const RULES = [
  { match: '/**', users: ['admin'], read: true, write: true, admin: true },
  { match: '/notes/$user/**', read: true, write: true },
  { match: '/bench', create: true },
  { match: '/bench/*', read: OWN, create: { pinned: false }, update: OWN, delete: OWN },
];

/**
 * @param {Lab} lab
 * @param {boolean} ruled
 */
async function start(lab, ruled) {
  const flags = ruled ? ['--rules', lab.write('rules.json', JSON.stringify(RULES))] : [];
  const server = await startOwldb(lab, flags);
  await fillOwldb(server, NAMES.length, CONNECTIONS);

  // Shows whether the filters are in force.
  const target = `${DATABASE}probe`;
  const body = documentFor(NAMES[0]);
  const headers = { Authorization: `Bearer ${TOKENS.bob}` };
  await sendOnce(server, `PUT ${target}`, { body });
  const read = await sendOnce(server, `GET ${target}`, { headers });
  const write = await sendOnce(server, `PUT ${target}`, { body, headers });
  assert.deepEqual([read.status, write.status], ruled ? [403, 403] : [200, 200]);
  return server;
}

/**
 * @param {string} part
 * @param {(lab: Lab, server: Server) => Promise<Measurement>} measure
 * @returns {Scenario}
 */
const comparing = (part, measure) => ({
  part,
  unit: 'requests/s',
  peer: 'OwlDB without',
  target: ratioAtLeast(0.9),
  ours: async (lab) => measure(lab, await start(lab, true)),
  theirs: async (lab) => measure(lab, await start(lab, false)),
});

export default [
  comparing('GET', measureGets),
  comparing('PUT', (lab, server) => measureRequests(lab, server, putsUnder(DATABASE))),
];
