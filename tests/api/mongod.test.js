// Seeded filters, sorts, lists of fields and update operators on ragged documents, against a real
// MongoDB. Each query also runs on a twin collection with indexes. docs/filters.md lists the
// deliberate differences. TEST_SEEDS=N tries N seeds in place of one.
import assert from 'node:assert/strict';
import { test } from 'node:test';

import { BSON } from 'mongodb';

import { scaled } from '../support/build.js';
import { numbered, range } from '../support/counts.js';
import {
  asJson, checkAll, namesOf, SEEDS, sortable, sortText, textOf,
} from '../support/differential.js';
import { startMongod, withoutMongod } from '../support/mongod.js';
import { Ragged } from '../support/ragged.js';
import { startWithDatabase } from '../support/sample.js';
import { askTwins, idsOf, INDEXED, startTwins } from '../support/twins.js';

const ROUNDS = scaled(400, 100);
const INDEXED_PATHS = ['a', 'b', 'a.a', 'a.b', 'a.0', 'a.1', 'b.0', 'a.0.a', 'a.b.0', 'a.0.0'];

async function compareQueries(t, database, seed) {
  const make = new Ragged(seed);
  const documents = new Map(range(60).map((number) => [numbered(number), make.document()]));
  const collection = database.collection(`queries${seed}`);
  await collection.insertMany([...documents].map(([_id, document]) => ({ _id, ...document })));
  const named = [...documents].map(([id, document]) => ({ id, ...asJson(document) }));
  const client = await startTwins(t, named, INDEXED_PATHS);

  function assertSameNames(actual, expected, story) {
    const name = [...expected, ...actual].find((id) => actual.indexOf(id) !== expected.indexOf(id));
    const odd = [...documents.keys()].find((id) => actual.includes(id) !== expected.includes(id));
    assert.deepEqual(actual, expected, `${story} differs at ${textOf(documents.get(odd ?? name))}`);
  }

  await t.test('filters select what MongoDB selects', async () => {
    let selective = 0;
    let indexed = 0;
    await checkAll(range(ROUNDS).map(() => make.filter()), async (filter) => {
      const parameters = { filter: textOf(filter), fields: 'none' };
      const [actual, expected, plan] = await Promise.all([
        askTwins(client, parameters),
        namesOf(collection.find(filter)),
        client.must(`GET ${INDEXED}?mode=explain&${new URLSearchParams(parameters)}`),
      ]);
      assertSameNames(idsOf(actual), expected.sort(), parameters.filter);
      if (expected.length > 0 && expected.length < documents.size) selective++;
      if (plan.index !== null) indexed++;
    });
    assert.ok(selective > ROUNDS / 3, `only ${selective} filters told documents apart`);
    assert.ok(indexed > ROUNDS / 20, `only ${indexed} filters used an index`);
  });

  await t.test('sorts order as MongoDB orders', async () => {
    await checkAll(range(ROUNDS / 10).map(() => make.sort()), async (terms) => {
      const sort = new Map([...terms, ['_id', 1]]);
      const names = await sortable(collection, [...documents.keys()], sort);
      const expected = await namesOf(collection.find({ _id: { $in: names } }).sort(sort));
      const text = sortText(terms);
      const parameters = { sort: text, fields: 'none' };
      const all = idsOf(await askTwins(client, parameters));
      assertSameNames(all.filter((id) => names.includes(id)), expected, `sort=${text}`);
      assert.deepEqual(idsOf(await askTwins(client, { ...parameters, limit: 7 })), all.slice(0, 7));
    });
  });

  await t.test('lists of fields keep what MongoDB keeps', async () => {
    for (let round = 0; round < ROUNDS / 20; round++) {
      const fields = [make.path('a'), make.path('b')];
      const projection = Object.fromEntries(fields.map((path) => [path, 1]));
      const kept = await collection.find({}, { projection }).sort('_id').toArray();
      const expected = kept.map(({ _id, ...document }) => ({ id: _id, ...asJson(document) }));
      assert.deepEqual(await askTwins(client, { fields }), expected, `fields=${fields}`);
    }
  });
}

/** Every key of a BSON document, in order. A JavaScript object puts the numeric ones first. */
function keysOfBson(bytes, start = 0, isArray = false) {
  const { object, array } = BSON.BSONType;
  return BSON.onDemand.parseToElements(bytes, start).flatMap(([type, nameAt, length, valueAt]) => [
    ...(isArray ? [] : [bytes.toString('utf8', nameAt, nameAt + length)]),
    ...([object, array].includes(type) ? keysOfBson(bytes, valueAt, type === array) : []),
  ]);
}

const keysOfJson = (text) => [...text.matchAll(/"(\w+)":/g)].map(([, key]) => key);

/** The positions of the updates that MongoDB refuses. `idAt` gives the `_id` that each is for. */
async function refusedUpdates(collection, updates, idAt) {
  const writes = updates.map((update, at) =>
    ({ updateOne: { filter: { _id: idAt(at) }, update } }));
  const errors = await collection.bulkWrite(writes, { ordered: false }).then(
    () => [],
    (error) => error.writeErrors ?? Promise.reject(error),
  );
  return new Set(errors.map(({ index }) => index));
}

async function compareUpdates(t, database, seed) {
  const make = new Ragged(seed);
  const documents = range(3 * ROUNDS).map(make.document);
  const updates = documents.map((document) => make.update(document));
  const start = Date.now();
  // The two servers each write their own time for $currentDate.
  const timeless = (value) => JSON.parse(JSON.stringify(value), (key, held) =>
    (key === '$date' && Date.parse(held) >= start ? 'now' : held));
  const collection = database.collection(`updates${seed}`);
  await collection.insertMany(documents.map((document, _id) => ({ _id, ...document })));
  const malformed = await refusedUpdates(collection, updates, () => 'no document');
  const refused = await refusedUpdates(collection, updates, (at) => at);
  const cursor = collection.find({}, { raw: true }).project({ _id: 0 }).sort('_id');
  const results = await cursor.toArray();

  const { client } = await startWithDatabase(t);
  const headers = { 'Content-Type': 'application/update-operators+json' };
  const counts = { malformed: 0, failed: 0, applied: 0 };
  await checkAll(documents, async (document, at) => {
    const story = `${textOf(updates[at])} on ${textOf(document)}`;
    await client.must(`PUT /v1/db/${at}`, asJson(document));
    const body = asJson(updates[at]);
    const { status, json } = await client.send(`PATCH /v1/db/${at}`, { body, headers });
    const outcome = malformed.has(at) ? 'malformed' : refused.has(at) ? 'failed' : 'applied';
    const expected = { malformed: [400, undefined], failed: [200, true], applied: [200, false] };
    assert.deepEqual([status, json.patchFailed], expected[outcome], `${story}: ${outcome}`);
    counts[outcome]++;

    const stored = await client.send(`GET /v1/db/${at}`);
    const updated = asJson(BSON.deserialize(results[at]));
    assert.deepEqual(timeless(stored.json.doc), timeless(updated), story);
    const [, text] = stored.text.match(/"doc":(.*),"meta":/s);
    assert.deepEqual(keysOfJson(text), keysOfBson(results[at]), `the order of keys after ${story}`);
  });
  assert.ok(Math.min(...Object.values(counts)) > ROUNDS / 20, JSON.stringify(counts));
}

test('against mongod', { skip: withoutMongod }, async (t) => {
  const database = await startMongod(t);
  for (const seed of SEEDS) {
    await t.test(`queries, seed ${seed}`, (sub) => compareQueries(sub, database, seed));
    await t.test(`update operators, seed ${seed}`, (sub) => compareUpdates(sub, database, seed));
  }
});
