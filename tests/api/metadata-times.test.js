// @createdAt and @lastModifiedAt compare with milliseconds, dates and RFC 3339 text alike.
import assert from 'node:assert/strict';
import { test } from 'node:test';

import { nameOf, withQuery } from '../support/queries.js';
import { expectStatuses, startRuledServer } from '../support/rules.js';
import { startWithDatabase } from '../support/sample.js';
import { summary } from '../support/sse.js';
import { until } from '../support/wait.js';

const DB = '/v1/db/';
const HOUR = 3_600_000;
const textOf = (time) => new Date(time).toISOString();
const SPELLINGS = [
  (time) => time,
  textOf,
  (time) => textOf(time + 2 * HOUR).replace('Z', '+02:00'),
  (time) => ({ $date: textOf(time) }),
  (time) => ({ $date: time }),
  (time) => ({ $date: { $numberLong: String(time) } }),
];

/** Makes /db/a, /db/b and /db/c, each in a millisecond of its own, and returns the time of b. */
async function createThree(client) {
  const times = [];
  for (const name of ['a', 'b', 'c']) {
    await client.must(`PUT ${DB}${name}`, {});
    times.push((await client.must(`GET ${DB}${name}`)).meta.createdAt);
    await until('the next millisecond', () => Date.now() > times.at(-1));
  }
  return times[1];
}

const rowsFor = (time) => [
  [time, 'b'],
  [{ $eq: time }, 'b'],
  [{ $ne: time }, 'ac'],
  [{ $gt: time }, 'c'],
  [{ $gte: time }, 'bc'],
  [{ $lt: time }, 'a'],
  [{ $lte: time }, 'ab'],
  [{ $in: [0, time] }, 'b'],
  [{ $nin: [time] }, 'ac'],
  [{ $nin: ['', time] }, 'ac'],
  [{ $all: [time] }, 'b'],
  [{ $not: { $gt: time } }, 'ab'],
];

for (const field of ['@createdAt', '@lastModifiedAt']) {
  test(`${field} with every operator and spelling, with and without an index`, async (t) => {
    const { client } = await startWithDatabase(t);
    const time = await createThree(client);
    for (const index of [null, field]) {
      if (index) await client.must(`PUT ${DB}?mode=index&field=${index}`);
      for (const spell of SPELLINGS) {
        for (const [condition, names] of rowsFor(spell(time))) {
          const filter = { [field]: condition };
          const found = await client.must(`GET ${withQuery(DB, { filter })}`);
          assert.equal(found.map(nameOf).join(''), names, JSON.stringify(filter));
        }
        const explain = { filter: { [field]: { $gt: spell(time) } }, mode: 'explain' };
        const plan = await client.must(`GET ${withQuery(DB, explain)}`);
        assert.deepEqual(plan, { index, examined: index ? 1 : 3 });
      }
    }
  });
}

test('a bound that is no time is refused', async (t) => {
  const { client } = await startWithDatabase(t);
  const filter = { '@createdAt': { $gte: 'yesterday' } };
  const { status, text } = await client.send(`GET ${withQuery(DB, { filter })}`);
  assert.equal(status, 400);
  assert.match(text, /@createdAt cannot be compared with .*yesterday.*RFC 3339/);
});

test('streams compare times', async (t) => {
  const { client } = await startWithDatabase(t);
  const time = await createThree(client);
  const watch = (filter) => client.subscribe(withQuery(DB, { filter, ids: 'revision' }));
  const equal = await watch({ '@createdAt': textOf(time) });
  const later = await watch({ '@lastModifiedAt': { $gt: { $date: textOf(time) } } });
  assert.deepEqual((await equal.takeOpening()).map(summary), ['reset', 'update /b', 'ready']);
  assert.deepEqual((await later.takeOpening()).map(summary), ['reset', 'update /c', 'ready']);
  for (const name of ['a', 'b']) await client.must(`PUT ${DB}${name}`, { changed: true });
  assert.deepEqual((await equal.take(1)).map(summary), ['update /b']);
  assert.deepEqual((await later.take(2)).map(summary), ['update /a', 'update /b']);
});

test('rules compare times', async (t) => {
  const { admin, alice, reload } = await startRuledServer(t, []);
  const time = await createThree(admin);
  await reload([{
    match: '/db/*',
    read: { '@createdAt': { $gte: { $date: textOf(time) } } },
    update: { '@lastModifiedAt': { $lte: textOf(time) } },
  }]);
  assert.deepEqual((await alice.must(`GET ${DB}`)).map(nameOf), ['b', 'c']);
  await expectStatuses([
    [alice, `GET ${DB}a`, 403],
    [alice, `PUT ${DB}c`, 403, { n: 1 }],
    [alice, `PUT ${DB}b`, 200, { n: 1 }],
    [alice, `PUT ${DB}b`, 403, { n: 2 }],
  ]);
});
