// Seeded aggregates of ragged documents, against $group in a real MongoDB.
// TEST_SEEDS=N tries N seeds in place of one.
import assert from 'node:assert/strict';
import { test } from 'node:test';

import { BSON } from 'mongodb';

import { scaled } from '../support/build.js';
import { numbered, range } from '../support/counts.js';
import { startMongod, withoutMongod } from '../support/mongod.js';
import { readPages, withQuery } from '../support/queries.js';
import { Ragged } from '../support/ragged.js';
import { INDEXED, PLAIN, startTwins } from '../support/twins.js';

const SEEDS = range(Number(process.env.TEST_SEEDS ?? 1)).map((number) => 20271 + number);
const ROUNDS = scaled(120, 40);
const WORDS = ['owl', 'Owl', 'OWL', 'öwl', 'ox', 'Zebra', 'a10', 'a9'];
const COLLATIONS = [
  { locale: 'en', strength: 1 }, { locale: 'sv', strength: 2 },
  { locale: 'en', numericOrdering: true },
];
const NUMBERS = [
  () => new BSON.Double(1), () => BSON.Long.fromNumber(1), () => new BSON.Int32(2),
  () => BSON.Long.fromNumber(2 ** 40), () => new BSON.Double(0.25), () => 'one', () => [1, 2],
];

// Canonical Extended JSON keeps each number's wrapper.
const canonical = (value) => JSON.parse(BSON.EJSON.stringify(value, { relaxed: false }));
const fromJson = (value) => BSON.EJSON.deserialize(value, { relaxed: true });
const keyed = (items, entry) => Object.fromEntries(items.map((item, at) => entry(item, at)));

/** MongoDB has an ICU that is older than the owl, and so collates it as an unassigned character. */
class CollatableRagged extends Ragged {
  pick(choices) {
    const choice = super.pick(choices);
    return choice === '🦉' ? '😀' : choice;
  }
}

function makeDocument(make) {
  const word = () => make.pick(WORDS);
  const words = () => make.either(word, word, () => [word()], () => ({ s: word() }));
  return { ...make.document(), ...make.mostOf({ n: () => make.either(...NUMBERS), s: words }) };
}

function makeQuery(make) {
  const field = () => make.either(() => make.path(), () => make.path(undefined, 1),
    () => make.pick(['n', 's', 's.s']));
  const distinct = (makeOne, least) => [...new Set(make.list(makeOne, least))];
  return {
    group: distinct(field, 0),
    functions: distinct(() => `${make.pick(['sum', 'avg', 'min', 'max'])}(${field()})`, 1),
    filter: make.below(4) === 0 ? make.filter(0) : {},
    collation: make.below(3) === 0 ? make.pick(COLLATIONS) : undefined,
  };
}

/**
 * MongoDB's rows in order of group. Which of several equal values it shows is arbitrary, so it
 * judges equality: `place` is the position of our row with equal group, minima and maxima.
 */
function askMongo(collection, { group, functions, filter, collation }, ours) {
  const accumulators = keyed(functions, (text, at) => {
    const [, name, path] = text.match(/(\w+)\((.*)\)/);
    return [`v${at}`, { [`$${name}`]: `$${path}` }];
  });
  // Wrapped in an object, a missing field sorts first, and an array sorts as a whole.
  const order = keyed(group, (_, at) => [`o${at}`, { value: `$_id.g${at}` }]);
  const sorting = [{ $set: order }, { $sort: keyed(group, (_, at) => [`o${at}`, 1]) }];
  const extremes = functions.flatMap((text, at) => (text.startsWith('m') ? [[text, at]] : []));
  const ourRows = ours.map((row) => ({
    ...keyed(group, (path, at) => (
      [`o${at}`, path in row.group ? { value: fromJson(row.group[path]) } : {}])),
    ...keyed(extremes, ([text, at]) => [`v${at}`, fromJson(row.values[text])]),
  }));
  const comparable = keyed(Object.keys(ourRows[0] ?? {}), (key) => [key, `$${key}`]);
  return collection.aggregate([
    { $match: filter },
    { $group: {
      _id: keyed(group, (path, at) => [`g${at}`, `$${path}`]), count: { $sum: 1 }, ...accumulators,
    } },
    ...(group.length > 0 ? sorting : []),
    { $set: { place: { $indexOfArray: [{ $literal: ourRows }, comparable] } } },
  ], { collation }).toArray();
}

async function compare(t, database, seed) {
  const make = new CollatableRagged(seed);
  const documents = range(60).map((number) => ({ id: numbered(number), ...makeDocument(make) }));
  const collection = database.collection(`groups${seed}`);
  await collection.insertMany(documents.map(({ id, ...document }) => ({ _id: id, ...document })));
  const relaxed = (value) => JSON.parse(BSON.EJSON.stringify(value));
  const spelled = documents.map((document, at) => (at % 2 ? canonical : relaxed)(document));
  const client = await startTwins(t, spelled, ['a', 'b', 'a.a', 'a.b']);

  let rowCount = 0;
  for (const query of range(ROUNDS).map(() => makeQuery(make))) {
    const parameters = {
      aggregate: ['count', ...query.functions].join(),
      group: query.group.join(),
      filter: BSON.EJSON.stringify(query.filter),
      collation: query.collation ?? '',
    };
    const story = JSON.stringify(parameters);
    const ours = await client.must(`GET ${withQuery(PLAIN, parameters)}`);
    const [paged, theirs] = await Promise.all([
      readPages(client, withQuery(INDEXED, { ...parameters, limit: 25 })),
      askMongo(collection, query, ours),
    ]);
    assert.deepEqual(paged, ours, story);
    // MongoDB has no row for no documents.
    const rows = ours.filter(({ values }) => values.count > 0);
    const unmatched = theirs.find(({ place }, at) => place !== at);
    assert.equal(unmatched, undefined, `${story} lacks ${BSON.EJSON.stringify(unmatched ?? {})}`);
    const counts = theirs.map(({ count }) => count);
    assert.deepEqual(rows.map(({ values }) => values.count), counts, story);
    for (const [at, text] of query.functions.entries()) {
      if (text.startsWith('m')) continue;
      const expected = theirs.map((row) => row[`v${at}`]);
      assert.deepEqual(rows.map(({ values }) => values[text]), expected, `${text} of ${story}`);
    }
    rowCount += rows.length;
  }
  assert.ok(rowCount > 5 * ROUNDS, `only ${rowCount} rows were compared`);
}

test('aggregates give what $group gives', { skip: withoutMongod }, async (t) => {
  const database = await startMongod(t);
  for (const seed of SEEDS) await t.test(`seed ${seed}`, (each) => compare(each, database, seed));
});
