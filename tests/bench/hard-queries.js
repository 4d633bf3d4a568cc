// Collections, each with a query that a careless plan makes very costly. They are stored in
// DATABASE, and need the schema `{}`.
import assert from 'node:assert/strict';

import { numbered, range } from '../support/counts.js';
import { send } from './client.js';
import { queryLine } from './queries.js';
import { DATABASE } from './servers.js';

/** @import { Lab, Server } from './lab.js' */

const STEPS_PER_TRANSACTION = 1000;

/**
 * Stores many documents by transactions, which is several times quicker than by PUTs.
 * @param {Server} server
 * @param {number} count
 * @param {(number: number) => object | undefined} documentNumbered A collection has no body.
 */
export async function fillInBulk(
  server, count, documentNumbered, { database = DATABASE, nameOf = numbered } = {},
) {
  for (let start = 0; start < count; start += STEPS_PER_TRANSACTION) {
    const steps = range(Math.min(STEPS_PER_TRANSACTION, count - start)).map((offset) => (
      { method: 'PUT', path: `/${nameOf(start + offset)}`, body: documentNumbered(start + offset) }
    ));
    await send(server, `POST ${database}?mode=transaction`, { body: JSON.stringify(steps) });
  }
}

/**
 * @param {Server} server
 * @param {string} field
 */
export const addIndex = (server, field) => (
  send(server, `PUT ${DATABASE}?mode=index&field=${field}`)
);

/**
 * Stores 5,000 documents with an array of numbers in `a`. Returns a function that counts them by a
 * range that holds every number.
 * @param {Lab} lab
 * @param {Server} server
 */
export async function storeArrays(lab, server, length = 100) {
  const count = lab.scaled(5000);
  await fillInBulk(server, count, (number) => ({ a: range(length).map((n) => number + n) }));
  return async () => {
    const reply = await send(server, queryLine({ a: { $gte: 0 } }, 'count'));
    assert.deepEqual(JSON.parse(reply.text()), { count });
  };
}

/**
 * Stores 2.5 million documents in the order of `t`, of which only the oldest 3,000 are `open`, and
 * indexes `open`. Returns a function that asks for the newest 20 of those.
 * @param {Lab} lab
 * @param {Server} server
 */
export async function storeOldMatches(lab, server) {
  const MATCHES = 3000;
  const count = Math.max(lab.scaled(2_500_000), MATCHES);
  await fillInBulk(server, count, (t) => ({ t, open: t < MATCHES }));
  await addIndex(server, 'open');
  return async () => {
    const reply = await send(server, `${queryLine({ open: true })}&sort=-t&limit=20`);
    /** @type {{ doc: { t: number } }[]} */
    const found = JSON.parse(reply.text());
    assert.deepEqual(found.map(({ doc }) => doc.t), range(20).map((n) => MATCHES - 1 - n));
  };
}

/**
 * Stores documents whose values of `t` are the numbers below `count`, shuffled. Returns a function
 * that reads them all in the order of `t`, and one that checks such a reply.
 * @param {Server} server
 * @param {number} count
 */
export async function storeShuffled(server, count) {
  const PRIME = 15_485_863; // Larger than any count, so its multiples reach every remainder.
  await fillInBulk(server, count, (number) => ({ t: number * PRIME % count }));
  return {
    sort: () => send(server, `GET ${DATABASE}?sort=t`),
    /** @param {{ text: () => string }} reply */
    check(reply) {
      let next = 0;
      for (const [, t] of reply.text().matchAll(/"t":(\d+)/g)) assert.equal(Number(t), next++);
      assert.equal(next, count);
    },
  };
}
