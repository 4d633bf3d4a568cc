// Which writes a unique index accepts, against a real MongoDB whose index is partial on `$exists`
// of each field. TEST_SEEDS=N tries N seeds in place of one.
import assert from 'node:assert/strict';
import { test } from 'node:test';

import { scaled } from '../support/build.js';
import { range } from '../support/counts.js';
import { Dice } from '../support/dice.js';
import { startMongod, withoutMongod } from '../support/mongod.js';
import { startServer } from '../support/server.js';

const SEEDS = range(Number(process.env.TEST_SEEDS ?? 1)).map((number) => 7001 + number);
const ROUNDS = scaled(120, 50);
const DUPLICATE_KEY = 11000;
// OwlDB takes every combination of such items.
const PARALLEL_ARRAYS = 171;

const INDEXES = [
  { fields: ['a'] },
  { fields: ['a.x'], collation: { locale: 'en', strength: 1 } },
  { fields: ['a', '-b'], collation: { locale: 'en', strength: 2 } },
  { fields: ['a.x', '-a.y'] },
  { fields: ['a.x', 'a.y', 'b'] },
  { fields: ['a.x.x', 'a.x.y'] },
];

function makeDocument(dice) {
  const scalar = () => dice.pick([1, 1, 2, null, 'cafe', 'Cafe', 'café']);
  const value = (depth) => dice.either(
    scalar,
    ...(depth === 0 ? [scalar] : [() => object(depth), () => dice.list(() => object(depth))]),
    () => dice.list(() => (depth > 0 && dice.below(2) ? value(depth - 1) : scalar())),
  );
  const object = (depth) => dice.mostOf({ x: () => value(depth - 1), y: () => value(0) });
  return dice.mostOf({ a: () => value(1 + dice.below(2)), b: scalar });
}

function createIndex(collection, { fields, collation }) {
  const terms = fields.map((field) => (field[0] === '-' ? [field.slice(1), -1] : [field, 1]));
  const present = Object.fromEntries(terms.map(([field]) => [field, { $exists: true }]));
  return collection.createIndex(
    Object.fromEntries(terms),
    { unique: true, partialFilterExpression: present, ...(collation && { collation }) },
  );
}

/** Returns how many writes both refused. */
async function compareWrites(client, collection, index, dice) {
  const target = `/v1/${collection.collectionName}/`;
  await createIndex(collection, index);
  await client.must(`PUT ${target}`);
  await client.must(`PUT ${target}?mode=definition`, {
    indexes: [{ match: '/', unique: true, ...index }],
  });
  let refused = 0;
  for (let round = 0; round < ROUNDS; round++) {
    const [_id, body] = [`d${dice.below(30)}`, makeDocument(dice)];
    const code = await collection.replaceOne({ _id }, body, { upsert: true })
      .then(() => 0, (error) => error.code);
    if (code === PARALLEL_ARRAYS) continue;
    const { status } = await client.send(`PUT ${target}${_id}`, { body });
    if (code !== (status === 409 ? DUPLICATE_KEY : 0) || (status >= 300 && status !== 409)) {
      const stored = await collection.find().toArray();
      assert.fail(`${status} and ${code} for ${JSON.stringify({ index, _id, body, stored })}`);
    }
    if (code !== 0) refused++;
  }
  return refused;
}

test('a unique index accepts what MongoDB accepts', { skip: withoutMongod }, async (t) => {
  const [database, { client }] = await Promise.all([startMongod(t), startServer(t)]);
  for (const seed of SEEDS) {
    const refusals = await Promise.all(INDEXES.map((index, at) => (
      compareWrites(client, database.collection(`s${seed}i${at}`), index, new Dice(seed * 10 + at))
    )));
    assert.ok(refusals.reduce((sum, count) => sum + count) > ROUNDS / 2, `${refusals} refused`);
  }
});
