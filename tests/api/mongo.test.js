// Seeded filters, sorts, lists of fields and update operators, against mingo: an independent
// implementation of MongoDB's language. Each query also runs on a twin collection with indexes.
//
// mingo departs from MongoDB in the shapes below. They are kept out of the comparison with it;
// mongod.test.js and the tables in tests/filter/ cover them. The twins are still compared on them.
//
// - It ignores the order of an object's keys, and sorts keys and items before comparing them.
// - It orders strings by UTF-16 code units, and numbers as doubles.
// - On a dotted path it flattens nested arrays, and gathers the values from an array of objects
//   into a new array, which $size, $type, $all and equality then see. An item that lacks the key
//   does not equal null, while a position past the end of an array does.
// - $gte and $lte null miss a missing field. $in, $all and comparisons miss a whole array.
// - $all misses a value that is no array, and $type misses the items of one. Every number is a
//   "double", and every integer both an "int" and a "long".
// - $mod keeps fractions, and reads null, booleans and strings as numbers.
// - $elemMatch, $regex and $pull of a value look into nested arrays, and conditions on fields are
//   tried on items that are no objects.
// - A descending sort does not order arrays by their greatest item.
// - An update that cannot apply is skipped, or overwrites a null on its path. $addToSet goes
//   wrong on repeats, in the array or in an $each that makes one. $min and $max look into arrays.
import assert from 'node:assert/strict';
import { test } from 'node:test';

import { find, Query, update } from 'mingo';

import { scaled } from '../support/build.js';
import { numbered, range } from '../support/counts.js';
import { Dice } from '../support/dice.js';
import { startWithDatabase } from '../support/sample.js';
import { askTwins, idsOf, INDEXED, startTwins } from '../support/twins.js';

const NUMBERS = [-7, -1, 0, 0.5, 1, 2, 3, 2.25, 10, 1000];
const STRINGS = ['', 'a', 'ab', 'B', 'owl', 'Owl\nbarn', 'é', '1', '"\\'];
const NOT_NULL = [...NUMBERS, ...STRINGS, true, false];
const SCALARS = [...NOT_NULL, null, null];
const ORDERINGS = ['$gt', '$gte', '$lt', '$lte'];

// The paths that lead to one scalar, by keys or by a position, and those that may lead to several.
const SINGLE = ['any', 'count', 'word', 'nest.x'];
const POSITIONS = ['list.0', 'rows.1.x'];
const MULTIPLE = ['list', 'mixed', 'nest.list', 'rows.x'];
const WILD = ['wild', 'wild.a', 'wild.0', 'wild.a.b', 'wild.0.a'];
const PATHS = [...SINGLE, ...POSITIONS, ...MULTIPLE, ...WILD, 'rows', 'rows.y', 'nest'];

/** Makes documents, and queries and updates that suit them. */
class Generator extends Dice {
  scalar = () => this.pick(SCALARS);
  scalars = () => this.list(this.scalar);
  integer = () => this.below(21) - 10;
  row = () => ({ x: this.scalar(), y: this.below(3) });

  /** Any shape at all, from few enough parts that equal ones meet. */
  wild = (depth = 3) => {
    const inner = () => this.wild(depth - 1);
    if (depth === 0 || this.below(3) === 0) return this.pick([null, 0, 1, 2, 'a', true]);
    return this.either(() => this.list(inner), () => this.mostOf({ a: inner, b: inner }));
  };

  document() {
    const optional = this.mostOf({
      count: this.integer,
      word: () => this.pick(STRINGS),
      list: this.scalars,
      mixed: () => this.either(this.scalar, this.scalars),
      nest: () => this.mostOf({ x: () => this.pick(NOT_NULL), list: this.scalars }),
      rows: () => this.list(this.row),
      wild: this.wild,
    });
    return { any: this.scalar(), ...optional };
  }

  operators = () => this.either(
    () => ({ [this.pick(['$eq', '$ne'])]: this.scalar() }),
    () => ({ [this.pick(['$in', '$nin'])]: this.scalars() }),
    () => ({ [this.pick(ORDERINGS)]: this.pick(NOT_NULL) }),
    () => ({ $gte: this.pick(NUMBERS), $lt: this.pick(NUMBERS) }),
    () => ({ $regex: this.pick(['^a', 'l$', '^barn', 'l.b', '[b-o]']), $options: this.flags() }),
    () => ({ $not: this.operators() }),
  );

  flags = () => this.some(['i', 'm', 's', '']).join('');
  itemMatch = () => ({ $elemMatch: { x: this.operators(), y: this.below(3) } });
  typeName = () => this.pick(['number', 'string', 'bool', 'null', 'object', 2, 8]);

  /** A condition on which mingo follows MongoDB. */
  clause = () => this.either(
    () => ({ [this.pick([...SINGLE, ...MULTIPLE])]: this.scalar() }),
    () => ({ [this.pick(SINGLE)]: this.operators() }),
    () => ({ [this.pick(MULTIPLE)]: this.operators() }),
    () => ({ [this.pick(POSITIONS)]: { [this.pick(['$ne', ...ORDERINGS])]: this.pick(NOT_NULL) } }),
    () => ({
      [this.pick([...SINGLE, ...POSITIONS, ...MULTIPLE, 'wild'])]: { $exists: this.below(2) > 0 },
    }),
    () => ({ [this.pick(SINGLE)]: { $type: this.either(this.typeName, () => [10, 'string']) } }),
    () => ({ count: { $mod: [this.pick([2, 3, -4]), this.pick([0, 1, -1])] } }),
    () => ({ [this.pick(['list', 'mixed', 'rows', 'wild'])]: { $size: this.below(4) } }),
    () => this.either(() => ({ list: this.scalars() }), () => ({ rows: this.row() })),
    () => ({ list: { $all: this.list(() => this.pick(NOT_NULL)).slice(0, 2) } }),
    () => ({ [this.pick(['list', 'mixed'])]: { $elemMatch: this.operators() } }),
    () => ({ rows: this.either(this.itemMatch, () => ({ $all: this.list(this.itemMatch, 1) })) }),
  );

  wildOperators = () => this.either(
    () => ({ $eq: this.wild(2) }),
    () => ({ [this.pick(['$in', '$all'])]: this.list(() => this.wild(1)) }),
    () => Object.fromEntries(this.some(ORDERINGS).map((name) => [name, this.wild(1)])),
    () => ({ [this.pick(['$elemMatch', '$not'])]: this.wildOperators() }),
    () => ({ $elemMatch: { a: this.wildOperators() } }),
  );

  wildClause = () => ({ [this.pick([...WILD, ...WILD, ...PATHS])]: this.wildOperators() });

  filter(clause, depth = 2) {
    if (depth === 0 || this.below(2) === 0) return clause();
    const parts = this.list(() => this.filter(clause, depth - 1), 1);
    const logic = this.pick(['$and', '$or', '$or', '$nor', undefined]);
    return logic ? { [logic]: parts } : Object.assign({}, ...parts);
  }

  sort(paths) {
    return this.some(paths).map((path) => `${this.pick(['', '-'])}${path}`);
  }

  /** Operators that can apply to `document`, each on a field of its own. */
  update(document) {
    const values = () => this.either(this.scalar, () => ({ $each: this.scalars() }));
    const hasRepeats = new Set(document.list).size < (document.list?.length ?? 0);
    const changes = [
      () => [this.pick(['$inc', '$mul']), 'count', this.pick(NUMBERS)],
      () => [this.pick(['$min', '$max']), this.pick(['any', 'fresh.least']), this.scalar()],
      () => ['$rename', 'word', this.pick(['mixed', 'moved.word'])],
      () => [this.pick(['$set', '$unset']), this.pick(['wild', 'nest.x', 'new.a.b']), this.wild()],
      () => this.either(
        () => [hasRepeats || !document.list ? '$push' : '$addToSet', 'list', values()],
        () => ['$push', 'list', values()],
        () => ['$pull', 'list', this.either(this.scalar, this.operators)],
        () => [this.pick(['$set', '$unset']), `list.${this.below(6)}`, this.scalar()],
      ),
      () => this.either(
        () => ['$pull', 'rows', this.either(() => ({ x: this.operators() }), () => ({ y: 1 }))],
        () => ['$pop', 'rows', this.pick([1, -1])],
      ),
    ];
    const patch = {};
    for (const [operator, path, operand] of this.some(changes).map((make) => make())) {
      patch[operator] = { ...patch[operator], [path]: operand };
    }
    return patch;
  }
}

const asJson = (value) => JSON.parse(JSON.stringify(value));

test('queries', async (t) => {
  const make = new Generator(20261);
  const documents = range(60).map((number) => ({ id: numbered(number), ...make.document() }));
  const client = await startTwins(t, documents, PATHS);
  const rounds = scaled(600, 100);

  await t.test('filters select what mingo selects', async () => {
    let selective = 0;
    for (let round = 0; round < rounds; round++) {
      const filter = make.filter(make.clause);
      const text = JSON.stringify(filter);
      const expected = new Query(filter).find(documents).all();
      assert.deepEqual(idsOf(await askTwins(client, { filter: text })), idsOf(expected), text);
      if (expected.length > 0 && expected.length < documents.length) selective++;
    }
    assert.ok(selective > rounds / 2, `only ${selective} filters told documents apart`);
  });

  await t.test('sorts and limits order as mingo orders', async () => {
    for (let round = 0; round < rounds / 4; round++) {
      const filter = make.either(() => ({}), make.clause);
      const sort = make.sort([...SINGLE, ...POSITIONS]);
      const limit = make.pick([1, 7, 100]);
      const terms = sort.map((term) => (term.startsWith('-') ? [term.slice(1), -1] : [term, 1]));
      const order = { ...Object.fromEntries(terms), id: 1 };
      const expected = find(documents, filter).sort(order).limit(limit).all();
      const parameters = { filter: JSON.stringify(filter), sort, limit };
      const actual = await askTwins(client, parameters);
      assert.deepEqual(idsOf(actual), idsOf(expected), JSON.stringify(parameters));
    }
  });

  await t.test('lists of fields keep what mingo keeps', async () => {
    for (let round = 0; round < rounds / 20; round++) {
      const wild = make.pick(['wild', 'wild.a', 'wild.a.b']);
      const fields = make.some(['any', 'list', 'absent', 'nest.x', 'nest.list', 'rows.y', wild]);
      const projection = Object.fromEntries(['id', ...fields].map((path) => [path, 1]));
      const expected = asJson(find(documents, {}, projection).all());
      assert.deepEqual(await askTwins(client, { fields }), expected, String(fields));
    }
  });

  await t.test('indexes change no result, whatever the shapes', async () => {
    let indexed = 0;
    for (let round = 0; round < rounds; round++) {
      const parameters = {
        filter: JSON.stringify(make.below(8) === 0 ? {} : make.filter(make.wildClause, 1)),
        ...(make.below(2) === 0 && { sort: make.sort(PATHS), limit: make.pick([3, 100]) }),
      };
      await askTwins(client, parameters);
      const explain = new URLSearchParams({ ...parameters, mode: 'explain' });
      if ((await client.must(`GET ${INDEXED}?${explain}`)).index !== null) indexed++;
    }
    assert.ok(indexed > rounds / 4, `only ${indexed} queries used an index`);
  });
});

test('update operators change what mingo changes', async (t) => {
  const make = new Generator(20262);
  const { client } = await startWithDatabase(t);
  const headers = { 'Content-Type': 'application/update-operators+json' };
  for (let round = 0; round < scaled(500, 100); round++) {
    const document = make.document();
    const patch = make.update(document);
    const story = `${JSON.stringify(patch)} on ${JSON.stringify(document)}`;
    await client.must('PUT /v1/db/doc', document);
    const { message } = await client.must('PATCH /v1/db/doc', patch, { headers });
    assert.equal(message, 'patch applied', story);
    update(document, patch);
    assert.deepEqual((await client.must('GET /v1/db/doc')).doc, asJson(document), story);
  }
});
