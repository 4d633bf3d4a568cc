// Seeded filters and sorts under a collation, against a real MongoDB, with and without indexes.
import assert from 'node:assert/strict';
import { test } from 'node:test';

import { scaled } from '../support/build.js';
import { range } from '../support/counts.js';
import { checkAll, Comparison, SEEDS } from '../support/differential.js';
import { startMongod, withoutMongod } from '../support/mongod.js';
import { Ragged } from '../support/ragged.js';

const COLLATIONS = scaled(16, 4);
const QUERIES_OF_EACH = 12;

// MongoDB bundles an older ICU. These are locales and characters on which the versions agree.
const LOCALES = [
  'en', 'en', 'en_US_POSIX', 'de', 'de@collation=phonebook', 'sv', 'da', 'tr', 'fr_CA', 'cs', 'es',
  'es@collation=traditional', 'vi', 'el', 'ru', 'ja', 'zh', 'th',
];
// The strings of one family are equal at some strength, or change places in some locale.
const FAMILIES = [
  ['a', 'A', 'ä', 'a\u0308', 'Å', 'aa', 'ae', 'æ', 'z'],
  ['i', 'I', 'ı', 'İ', 'ch', 'Ch', 'cz', 'h', 'ñ', 'nz'],
  ['cote', 'côte', 'coté', 'Côté', 'ss', 'ß', 'ﬁ', 'fi'],
  ['2', '02', '10', '²', '1.5', '-1'],
  ['ab', 'a b', 'a-b', 'a_b', 'a\tb', 'a"b', 'a\\b', 'a\u0000b', 'a\u00adb', '', ' '],
  ['ậ', 'a\u0323\u0302', 'a\u0302\u0323', 'σ', 'ς', 'Σ', 'е', 'ё'],
  ['か', 'カ', 'が', 'ｶ', '中', '文', 'เก', 'ก', '𝐚', '\uffff'],
];
const OPTIONS = {
  strength: [1, 1, 2, 2, 3, 4, 5],
  caseLevel: [true, false],
  caseFirst: ['upper', 'lower', 'off'],
  numericOrdering: [true, false],
  alternate: ['shifted', 'non-ignorable'],
  maxVariable: ['punct', 'space'],
  backwards: [true, false],
  normalization: [true, false],
};

class Wordy extends Ragged {
  word = () => this.pick(this.pick(FAMILIES));
  string = () => this.either(this.word, this.word, this.word, () => this.word() + this.word());
  scalar = () => (this.below(8) > 0 ? this.string() : this.pick([null, 1, true]));
  document = () => this.mostOf({ s: this.string, a: () => this.value(2), b: this.scalar });

  collation() {
    const chosen = Object.entries(OPTIONS)
      .filter(([name]) => name === 'strength' || this.below(3) === 0);
    const options = chosen.map(([name, values]) => [name, this.pick(values)]);
    return { locale: this.pick(LOCALES), ...Object.fromEntries(options) };
  }

  query() {
    const compared = () => ({ [this.pick(['$eq', '$ne', '$gt', '$lte'])]: this.string() });
    const filter = this.either(
      () => ({}),
      () => ({ [this.pick(['s', 's', 'a'])]: compared() }),
      () => ({ s: { $in: this.list(this.word, 2) }, b: compared() }),
      () => this.filter(1, () => this.path(this.pick(['s', 'a', 'b']), 1)),
    );
    const paths = this.pick([[], ['s'], ['s'], ['s', 'b'], ['a'], ['a.a', 'a.b']]);
    return { filter, terms: paths.map((path) => [path, this.pick([1, -1])]), limit: 40 };
  }
}

/** MongoDB refuses some combinations of options. */
async function acceptedCollation(make, collection) {
  const collation = make.collation();
  const isAccepted = await collection.findOne({}, { collation }).then(() => true, () => false);
  return isAccepted ? collation : acceptedCollation(make, collection);
}

async function compare(t, collection, seed) {
  const make = new Wordy(seed);
  const collations = [];
  while (collations.length < COLLATIONS) collations.push(await acceptedCollation(make, collection));
  // A query must pass over the indexes of another collation, and the plain one.
  const indexes = collations.slice(0, 4).flatMap((collation) => (
    ['s,-b', 'a'].map((fields) => ({ fields, collation }))
  ));
  const comparison = await Comparison.start(t, collection, {
    count: 100, makeDocument: make.document, indexes: [{ field: 's' }, ...indexes],
  });

  const queries = collations.flatMap((collation) => (
    range(QUERIES_OF_EACH).map(() => ({ ...make.query(), collation }))
  ));
  await checkAll(queries, (query) => comparison.check(query));
  const { selective, indexed } = comparison.counts;
  assert.ok(selective > queries.length / 4 && indexed > 5, JSON.stringify(comparison.counts));
}

test('collation, against mongod', { skip: withoutMongod }, async (t) => {
  const database = await startMongod(t);
  for (const seed of SEEDS) {
    await t.test(`seed ${seed}`, (sub) => compare(sub, database.collection(`${seed}`), seed));
  }
});
