// Seeded queries that compound indexes can serve, against a real MongoDB and against a twin
// collection without indexes. MongoDB has none either, as it refuses one over two arrays.
import assert from 'node:assert/strict';
import { test } from 'node:test';

import { scaled } from '../support/build.js';
import { range } from '../support/counts.js';
import { checkAll, Comparison, SEEDS, sortText } from '../support/differential.js';
import { startMongod, withoutMongod } from '../support/mongod.js';
import { Ragged } from '../support/ragged.js';

const QUERIES = scaled(120, 40);
const PATHS = ['a', 'b', 'c', 'd.a', 'd.b'];
const IGNORING_CASE = { locale: 'en', strength: 2 };

/** Documents with so few values that many share the first fields of an index. */
class Tabular extends Ragged {
  scalar = () => this.pick([0, 1, 1, 2.5, null, 'a', 'A', 'ab', 'B']);
  way = () => this.pick([1, -1]);
  #row = () => this.mostOf({ a: this.scalar, b: this.scalar });

  /** An index is planned differently once a document has an array in it. */
  documentWith(arrays) {
    const maybeMany = (key, make) => () => (
      arrays.includes(key) && this.below(3) === 0 ? this.list(make) : make()
    );
    const makers = Object.entries({ a: this.scalar, b: this.scalar, c: this.scalar, d: this.#row });
    return this.mostOf(Object.fromEntries(makers.map(([key, one]) => [key, maybeMany(key, one)])));
  }

  index(collation) {
    const paths = new Set();
    for (const size = 2 + this.below(2); paths.size < size;) paths.add(this.pick(PATHS));
    return { terms: [...paths].map((path) => [path, this.way()]), collation };
  }

  /** Mostly equalities on the first fields of the index, then a range and a sort on the next. */
  queryFor({ terms, collation }) {
    const equal = () => this.either(this.scalar, this.scalar, () => (
      this.either(() => ({ $in: this.list(this.scalar, 2) }), () => this.list(this.scalar))
    ));
    const bound = (names) => ({ [this.pick(names)]: this.scalar() });
    const [above, below] = [() => bound(['$gt', '$gte']), () => bound(['$lt', '$lte'])];
    const between = () => ({ ...above(), ...below() });
    const fixed = this.below(terms.length + 1);
    const filter = Object.fromEntries(terms.slice(0, fixed).map(([path]) => [path, equal()]));
    const [ranged] = terms[fixed] ?? [];
    if (ranged && this.below(3) > 0) {
      filter[ranged] = this.either(above, below, between, () => this.operators(1));
    }
    if (this.below(5) === 0) filter.$and = [this.filter(1, () => this.pick(PATHS))];

    const turn = this.way();
    const sorted = terms.slice(this.below(4) > 0 ? fixed : 0).slice(0, this.below(4));
    return {
      filter,
      terms: sorted.map(([path, way]) => [path, this.below(8) > 0 ? way * turn : this.way()]),
      collation: this.below(6) > 0 ? collation : this.pick([undefined, IGNORING_CASE]),
      limit: this.pick([3, 7, 20]) * (fixed === 0 ? 3 : 1),
    };
  }
}

async function compare(t, collection, seed, arrays) {
  const make = new Tabular(seed);
  const indexes = range(6).map((number) => make.index(number < 2 ? IGNORING_CASE : undefined));
  const comparison = await Comparison.start(t, collection, {
    count: 90,
    makeDocument: () => make.documentWith(arrays),
    indexes: indexes.map(({ terms, collation }) => (
      { fields: sortText(terms), ...(collation && { collation }) }
    )),
  });
  const queries = range(QUERIES).map(() => make.queryFor(make.pick(indexes)));
  await checkAll(queries, (query) => comparison.check(query));
  const { selective, indexed } = comparison.counts;
  assert.ok(Math.min(selective, indexed) > QUERIES / 4, JSON.stringify(comparison.counts));
}

test('compound indexes, against mongod', { skip: withoutMongod }, async (t) => {
  const database = await startMongod(t);
  for (const seed of SEEDS) {
    for (const arrays of [[], ['b'], ['a', 'd']]) {
      const name = `seed ${seed}, with arrays in ${arrays.join(' and ') || 'no field'}`;
      await t.test(name, (sub) => compare(sub, database.collection(name), seed, arrays));
    }
  }
});
