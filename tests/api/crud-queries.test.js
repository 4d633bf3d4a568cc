// Filters and options of /crud, with ObjectIds and dates as values.
import assert from 'node:assert/strict';
import { test } from 'node:test';

import { Double, Long } from 'bson';

import { range } from '../support/counts.js';
import { Crud, idNumbered, inBothFormats, OWLS, OWLS_V1 } from '../support/crud.js';
import { fill } from '../support/queries.js';
import { startServer } from '../support/server.js';

const NOON = new Date('2020-06-01T12:00:00.000Z');
const afterNoon = (ms) => new Date(NOON.getTime() + ms);
const [X, Y] = [idNumbered(98), idNumbered(99)];

const FLOCK = [
  { kind: 'barn', eggs: 4, seen: afterNoon(1), mate: Y, young: [X, Y] },
  { kind: 'tawny', eggs: 2.5, seen: NOON, mate: X, young: [] },
  { kind: 'barn', eggs: 10, seen: afterNoon(-1), mate: `${X}`, nest: { built: NOON } },
  { kind: 'Boreal', eggs: 0, seen: afterNoon(1000) },
  { kind: 'barn', eggs: 2, seen: new Date('1969-07-01T00:00:00.000Z') },
  { kind: 'snowy', seen: new Date('1901-01-01T00:00:00.000Z') },
  { kind: 7, seen: afterNoon(5).toISOString() },
].map((owl, n) => ({ _id: idNumbered(n), n, ...owl }));

// Each is a filter, the numbers of the owls that it gives, and any options.
const QUERIES = [
  [{}, range(7)],
  [{ kind: 'barn', eggs: 4 }, [0]],
  [{ kind: 'barn', seen: { $gt: NOON } }, [0]],
  [{ seen: NOON }, [1]],
  [{ seen: { $gt: NOON } }, [0, 3]],
  [{ seen: { $gte: afterNoon(-1), $lt: afterNoon(1000) } }, [0, 1, 2]],
  [{ seen: { $lt: new Date(0) } }, [4, 5]],
  [{ seen: { $lt: new Date('1950-01-01T00:00:00.000Z') } }, [5]],
  [{ seen: { $gt: '2020' } }, [6]],
  [{ seen: { $gt: X } }, []],
  [{ mate: { $lt: NOON } }, []],
  [{ 'nest.built': { $lte: NOON } }, [2]],
  [{ mate: X }, [1]],
  [{ mate: `${X}` }, [2]],
  [{ mate: { $ne: X }, n: { $lt: 3 } }, [0, 2]],
  [{ mate: { $gt: X } }, [0]],
  [{ young: X }, [0]],
  [{ young: { $all: [Y, X] } }, [0]],
  [{ young: { $elemMatch: { $gt: X } } }, [0]],
  [{ _id: { $in: [idNumbered(1), idNumbered(5), X] } }, [1, 5]],
  [{ _id: { $eq: idNumbered(1) } }, [1]],
  [{ _id: { $gt: idNumbered(1), $lte: idNumbered(3) } }, [2, 3]],
  [{ $or: [{ mate: Y }, { seen: NOON }] }, [0, 1]],
  [{ eggs: Long.fromInt(4) }, [0]],
  [{ eggs: { $gt: new Double(2) } }, [0, 1, 2]],
  [{ eggs: { $exists: false } }, [5, 6]],
  [{ kind: { $regex: '^b', $options: 'i' } }, [0, 2, 3, 4]],
  [{ kind: { $type: 'number' } }, [6]],
  [{}, [6, 5], { limit: 2, sort: { _id: -1 } }],
  [{}, [2, 3], { limit: Long.fromInt(2), skip: new Double(2), sort: { _id: 1 } }],
  [{}, [], { skip: 7 }],
  [{ n: { $lt: 6 } }, [5, 4, 2, 1, 0, 3], { sort: { seen: 1 } }],
  [{ n: { $lt: 6 } }, [3, 0, 1], { sort: { seen: -1 }, limit: 3 }],
  [{ n: { $lt: 5 } }, [3, 2, 0, 4, 1], { sort: { kind: 1, eggs: -1 } }],
];

inBothFormats('a query has the same answer with and without indexes', async (crud, { client }) => {
  await crud.createAll(FLOCK);
  for (const indexed of [[], ['_id', 'kind', 'eggs', 'seen', 'mate', 'young']]) {
    for (const field of indexed) await client.must(`PUT ${OWLS_V1}?mode=index&field=${field}`);
    for (const [filter, expected, options] of QUERIES) {
      const found = (await crud.query(filter, options)).map(({ n }) => n);
      const what = `${JSON.stringify([filter, options])} gave [${found}], indexed: [${indexed}]`;
      assert.deepEqual(options?.sort ? found : found.sort(), expected, what);
    }
  }
});

inBothFormats('a projection keeps the id and the fields named', async (crud) => {
  await crud.createAll(FLOCK);
  const project = async (projection) => (await crud.query({ n: 2 }, { projection }))[0];
  const { _id, seen, kind, nest } = FLOCK[2];
  assert.deepEqual(await project({ seen: 1, kind: true, none: 1 }), { _id, kind, seen });
  assert.deepEqual(await project({ 'nest.built': 1 }), { _id, nest });
  assert.deepEqual(await project({ _id: 1 }), { _id });
  assert.deepEqual(await project({}), FLOCK[2]);
});

inBothFormats('only a query without options stops at 100', async (crud, server) => {
  await server.client.must(`PUT ${OWLS_V1}`);
  const ids = range(250).map(idNumbered);
  await fill(server, OWLS_V1, ids.length, (n) => [ids[n], { _id: { $oid: ids[n] }, kind: 'barn' }]);
  assert.equal((await crud.query({})).length, 100);
  assert.equal((await crud.query({}, {})).length, 250);
  assert.equal((await crud.query({}, { sort: { _id: -1 } })).length, 250);
  assert.equal((await crud.query({}, { limit: 101 })).length, 101);
  assert.equal((await crud.must(`GET /crud/retrieve/${OWLS}/kind/barn`)).results.length, 250);

  const options = { limit: 100, sort: { _id: 1 } };
  const paged = await crud.query({}, options);
  for (const length of [100, 50, 0]) {
    const page = await crud.query({ _id: { $gt: paged.at(-1)._id } }, options);
    assert.equal(page.length, length);
    paged.push(...page);
  }
  assert.deepEqual(paged.map(({ _id }) => _id), ids);
});

inBothFormats('a sort that outgrows its memory is whole', async (crud, server) => {
  await server.client.must(`PUT ${OWLS_V1}`);
  const ids = range(100).map(idNumbered);
  const padding = 'x'.repeat(100_000);
  await fill(server, OWLS_V1, ids.length, (n) => [ids[n], { call: `${ids[n]}${padding}` }]);
  const found = await crud.query({}, { sort: { call: -1 } });
  assert.deepEqual(
    found.map(({ _id }) => _id),
    ids.toReversed(),
  );
});

test('each way to write a date or an id in JSON is the same value', async (t) => {
  const crud = new Crud((await startServer(t)).client);
  const ms = NOON.getTime();
  const DATES = [`"${NOON.toISOString()}"`, '"2020-06-01T12:00:00Z"', ms, `{"$numberLong":"${ms}"}`]
    .map((form) => `{"$date":${form}}`);
  for (const [n, date] of DATES.entries()) {
    const id = idNumbered(n).toHexString().toUpperCase();
    await crud.create(`{"_id":{"$oid":"${id}"},"at":${date}}`);
  }
  const results = range(DATES.length).map((n) => ({ _id: idNumbered(n), at: NOON }));
  for (const date of DATES) {
    const found = await crud.must(`POST /crud/query/${OWLS}`, `{"query":{"at":${date}}}`);
    assert.deepEqual(found, { results }, date);
  }
});

test('a condition on _id finds a document that was written under /v1 without one', async (t) => {
  const { client } = await startServer(t);
  const crud = new Crud(client);
  await crud.create({ _id: X });
  await client.must(`PUT ${OWLS_V1}${Y}`, { eggs: 1 });
  for (const filter of [
    { _id: { $gt: X } }, { _id: { $eq: Y } }, { _id: { $in: [Y] } }, { _id: { $nin: [X] } },
    { _id: { $not: { $lte: X } } }, { $or: [{ _id: Y }, { eggs: 7 }] },
  ]) {
    assert.deepEqual(await crud.query(filter), [{ _id: Y, eggs: 1 }], JSON.stringify(filter));
  }
});
