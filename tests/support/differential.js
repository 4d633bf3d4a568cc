// What the seeded comparisons of queries with MongoDB share.
import assert from 'node:assert/strict';

import { BSON } from 'mongodb';

import { inParallel, numbered, range } from './counts.js';
import { nameOf, readPages, withQuery } from './queries.js';
import { askTwins, idsOf, INDEXED, PLAIN, startTwins } from './twins.js';

/** TEST_SEEDS=N tries N seeds in place of one. */
export const SEEDS = range(Number(process.env.TEST_SEEDS ?? 1)).map((number) => 20263 + number);

// The codes of a sort through parallel arrays, and by a number that is both position and key.
const UNSORTABLE = [2, 16746];

export const textOf = (value) => BSON.EJSON.stringify(value);
export const asJson = (value) => JSON.parse(textOf(value));
export const namesOf = (cursor) => cursor.project({ _id: 1 }).map(({ _id }) => _id).toArray();

/** Runs `check` on each of the cases and its position, several at a time. */
export function checkAll(cases, check) {
  const remaining = cases.entries();
  return inParallel(8, async () => {
    for (const [at, one] of remaining) await check(one, at);
  });
}

/** Those of the named documents that MongoDB does not refuse to sort. */
export async function sortable(collection, names, sort) {
  try {
    // It would not sort at all for a single name.
    await namesOf(collection.find({ _id: { $in: [...names, 'no document'] } }).sort(sort));
    return names;
  } catch (error) {
    if (!UNSORTABLE.includes(error.code)) throw error;
    if (names.length === 1) return [];
    const halves = [names.slice(0, names.length >> 1), names.slice(names.length >> 1)];
    return (await Promise.all(halves.map((half) => sortable(collection, half, sort)))).flat();
  }
}

/** Turns pairs of a path and 1 or -1 into a list such as `a,-b`. */
export const sortText = (terms) => terms.map(([path, way]) => (way < 0 ? `-${path}` : path)).join();

/** The same documents in MongoDB, and in two collections of OwlDB, of which one has indexes. */
export class Comparison {
  documents = new Map();
  /** How many queries matched some documents but not all, and how many used an index. */
  counts = { selective: 0, indexed: 0 };

  constructor(client, collection) {
    this.client = client;
    this.collection = collection;
  }

  /**
   * Half of the indexes are built from the documents, and half are kept up from the start. Some
   * documents are then replaced or deleted. Each index is given by its parameters.
   */
  static async start(t, collection, { count, makeDocument, indexes }) {
    const made = new Comparison(await startTwins(t, [], []), collection);
    const addIndexes = async (parity) => {
      for (const index of indexes.filter((_, position) => position % 2 === parity)) {
        await made.client.must(`PUT ${withQuery(INDEXED, { mode: 'index', ...index })}`);
      }
    };
    const names = range(count).map(numbered);
    await addIndexes(0);
    for (const name of names) await made.#write(name, makeDocument());
    await addIndexes(1);
    for (const [at, name] of names.entries()) {
      if (at % 5 === 0) await made.#write(name, at % 15 === 0 ? null : makeDocument());
    }
    await collection.insertMany([...made.documents].map(([_id, fields]) => ({ _id, ...fields })));
    return made;
  }

  /** Null deletes. */
  #write(name, document) {
    if (document) this.documents.set(name, document);
    else this.documents.delete(name);
    return Promise.all([PLAIN, INDEXED].map((twin) => (document
      ? this.client.must(`PUT ${twin}${name}`, asJson(document))
      : this.client.must(`DELETE ${twin}${name}`))));
  }

  /** MongoDB's result, and the matches that it refuses to sort, which are left out of that. */
  async #askMongod({ filter, terms, collation }) {
    const find = (sort) => namesOf(this.collection.find(filter, { collation }).sort(sort));
    const sort = new Map([...terms, ['_id', 1]]);
    try {
      return { expected: await find(sort), unsortable: [] };
    } catch (error) {
      if (!UNSORTABLE.includes(error.code)) throw error;
      const matches = await find('_id');
      const names = await sortable(this.collection, matches, sort);
      const cursor = this.collection.find({ _id: { $in: names } }, { collation }).sort(sort);
      const unsortable = matches.filter((name) => !names.includes(name));
      return { expected: await namesOf(cursor), unsortable };
    }
  }

  /** Checks the whole result of a query, and then its pages of `limit` and its count. */
  async check({ filter, terms = [], collation, limit }) {
    const parameters = {
      filter: textOf(filter),
      fields: 'none',
      ...(terms.length > 0 && { sort: sortText(terms) }),
      ...(collation && { collation: JSON.stringify(collation) }),
    };
    const story = Object.entries(parameters).map((pair) => pair.join('=')).join('&');
    const ask = (more) => this.client.must(`GET ${withQuery(INDEXED, { ...parameters, ...more })}`);
    const [all, { expected, unsortable }, plan] = await Promise.all([
      askTwins(this.client, parameters).then(idsOf),
      this.#askMongod({ filter, terms, collation }),
      ask({ mode: 'explain', limit }),
    ]);
    const actual = all.filter((name) => !unsortable.includes(name));
    const at = [...expected, null].findIndex((name, position) => actual[position] !== name);
    const [ours, theirs] = [actual, expected].map((names) => textOf(this.documents.get(names[at])));
    assert.deepEqual(actual, expected, `${story} has ${ours} where MongoDB has ${theirs}`);
    assert.equal(all.length, expected.length + unsortable.length, story);

    const pages = await readPages(this.client, withQuery(INDEXED, { ...parameters, limit }));
    assert.deepEqual(pages.map(nameOf), all, `the pages of ${story}&limit=${limit}`);
    assert.deepEqual(await ask({ mode: 'count' }), { count: all.length }, story);
    if (all.length > 0 && all.length < this.documents.size) this.counts.selective++;
    if (plan.index !== null) this.counts.indexed++;
  }
}
