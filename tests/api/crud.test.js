// The twelve operations of the Version History API, when they succeed. The first tests cover what
// its specification's code samples expect.
import assert from 'node:assert/strict';

import { ObjectId } from 'bson';

import { inParallel, range } from '../support/counts.js';
import { idNumbered, inBothFormats, OWLS } from '../support/crud.js';
import { OWL_SCHEMA } from '../support/sample.js';

const [A, B, C] = range(3).map(idNumbered);
const BARN = {
  _id: A, kind: 'barn', eggs: 4, span: 0.85, ringed: true, nest: { site: 'loft', height: 6 },
  seen: new Date('2021-03-04T05:06:07.089Z'),
};
const TAWNY = { _id: B, kind: 'tawny', eggs: 2, mate: A };
const SECOND_BARN = { _id: C, kind: 'barn', eggs: 0 };
const FLOCK = [BARN, TAWNY, SECOND_BARN];

const UPDATE = `/crud/update/${OWLS}`;
const revertLine = (historyId, id) => `PUT /version/history/revert/${historyId}/${OWLS}/${id}`;

/** Checks that a reply's `history` names the document's newest record, and what that holds. */
async function assertRecorded(crud, history, action, entity) {
  const { _id, created } = (await crud.list(entity._id)).at(-1);
  const place = { database: 'wood', collection: 'owls' };
  assert.deepEqual(history, { _id, ...place, entity: entity._id });
  assert.deepEqual(await crud.record(_id), { _id, ...place, action, entity, created });
}

/** Checks the reply to a write of one document, and that the document is stored so. */
async function assertUpdated(crud, { history, ...others }, document) {
  assert.deepEqual(others, { document });
  assert.deepEqual(await crud.retrieve(document._id), document);
  await assertRecorded(crud, history, 'update', document);
}

inBothFormats('create makes the database, the document and a record', async (crud) => {
  const sentAt = new Date();
  const { entity: _id, ...others } = await crud.must(`POST /crud/create/${OWLS}`, BARN);
  assert.deepEqual(others, { _id: A, database: 'versionHistory', collection: 'entities' });
  assert.ok(_id instanceof ObjectId && !_id.equals(A));

  const listing = await crud.must(`GET /version/history/list/${OWLS}/${A}`);
  const { created } = listing.results[0];
  assert.ok(created instanceof Date && sentAt <= created && created <= new Date());
  assert.deepEqual(listing, { results: [{ _id, action: 'create', created }] });
  assert.deepEqual(
    await crud.record(_id),
    { _id, database: 'wood', collection: 'owls', action: 'create', entity: BARN, created },
  );
  assert.deepEqual(await crud.must(`GET /version/history/entity/${_id}`), BARN);
});

inBothFormats('retrieve finds one document by id, or all by a string', async (crud) => {
  const retrieve = (rest) => crud.must(`GET /crud/retrieve/${OWLS}/${rest}`);
  assert.deepEqual(await retrieve('kind/barn'), { results: [] }, 'with no database yet');
  await crud.createAll(FLOCK);
  assert.deepEqual(await retrieve(`_id/${B}`), { result: TAWNY });
  assert.deepEqual(await retrieve(`_id/${B.toHexString().toUpperCase()}`), { result: TAWNY });
  assert.deepEqual(await retrieve('kind/barn'), { results: [BARN, SECOND_BARN] });
  assert.deepEqual(await retrieve('nest.site/loft'), { results: [BARN] });
  for (const rest of ['kind/snowy', 'eggs/2', 'ringed/true', `mate/${A}`, 'none/null']) {
    assert.deepEqual(await retrieve(rest), { results: [] }, rest);
  }

  const CALLS = [
    ['a+b', 'a+b'], ['a b', 'a%20b'], ['a%20b', 'a%2520b'], ['a/b', 'a%2Fb'], ['"\\', '%22%5C'],
    ['é🦉', encodeURIComponent('é🦉')], ['{"$ne":1}', encodeURIComponent('{"$ne":1}')],
  ];
  const owls = CALLS.map(([call], index) => ({ _id: idNumbered(10 + index), call }));
  await crud.createAll(owls);
  for (const [index, [, encoded]] of CALLS.entries()) {
    assert.deepEqual(await retrieve(`call/${encoded}`), { results: [owls[index]] }, encoded);
  }
});

inBothFormats('query gives results, or one result for an id, and projects both', async (crud) => {
  const query = (body) => crud.must(`POST /crud/query/${OWLS}`, body);
  assert.deepEqual(await query({ query: {} }), { results: [] }, 'with no database yet');
  await crud.createAll(FLOCK);
  const options = { projection: { kind: 1 } };
  assert.deepEqual(
    await query({ query: { kind: 'barn' }, options }),
    { results: [{ _id: A, kind: 'barn' }, { _id: C, kind: 'barn' }] },
  );
  assert.deepEqual(await query({ query: { _id: B } }), { result: TAWNY });
  assert.deepEqual(
    await query({ query: { _id: B, eggs: 2 }, options }),
    { result: { _id: B, kind: 'tawny' } },
  );
  assert.deepEqual(await query({ query: { _id: { $gt: B } } }), { results: [SECOND_BARN] });
  assert.deepEqual(await query({ query: { _id: `${B}` } }), { results: [] });
});

inBothFormats('update merges into every match, and records each', async (crud) => {
  const update = (filter, fields) => crud.must(`POST ${UPDATE}`, { filter, update: fields });
  const NOTHING = { success: 0, failure: [], history: [] };
  assert.deepEqual(await update({}, { a: 1 }), NOTHING, 'with no database yet');
  await crud.createAll(FLOCK);
  assert.deepEqual(await update({ kind: 'snowy' }, { a: 1 }), NOTHING);

  // It changes the very field that it filters on.
  const fields = { kind: 'masked', checked: new Date(1e12), keeper: { _id: B, name: 'alice' } };
  const { history, ...counts } = await update({ kind: 'barn' }, { _id: B, ...fields });
  assert.deepEqual(counts, { success: 2, failure: [] });
  const merged = [BARN, SECOND_BARN].map((owl) => ({ ...owl, ...fields }));
  assert.deepEqual(await crud.query({}), [merged[0], TAWNY, merged[1]]);
  const records = await Promise.all(history.map((historyId) => crud.record(historyId)));
  assert.deepEqual(records.map(({ entity }) => entity), merged);
  assert.deepEqual(await crud.story(A), [['create', BARN], ['update', merged[0]]]);

  const unchanged = await update({ _id: B }, { eggs: 2 });
  assert.deepEqual(unchanged, { success: 1, failure: [], history: [(await crud.list(B))[1]._id] });
  assert.deepEqual(await crud.story(B), [['create', TAWNY], ['update', TAWNY]]);
});

inBothFormats('PUT replaces a document, and PATCH merges into it', async (crud) => {
  await crud.createAll(FLOCK);
  const wrapped = { _id: A, was: BARN };
  await assertUpdated(crud, await crud.must(`PUT ${UPDATE}/${A}`, wrapped), wrapped);
  const patched = await crud.must(`PATCH ${UPDATE}/${A}`, { _id: A, call: 'screech' });
  await assertUpdated(crud, patched, { ...wrapped, call: 'screech' });
  await assertUpdated(crud, await crud.must(`PUT ${UPDATE}/${B}`, TAWNY), TAWNY);
  assert.equal((await crud.list(B)).length, 2, 'a write that changes nothing is recorded');
});

inBothFormats('replace takes the first match, which keeps its id', async (crud) => {
  await crud.createAll(FLOCK);
  const replace = (filter, document) => (
    crud.must(`POST /crud/replace/${OWLS}`, { filter, replace: document })
  );
  await assertUpdated(crud, await replace({ _id: B }, { call: 'hoot' }), { _id: B, call: 'hoot' });
  await assertUpdated(crud, await replace({ kind: 'barn', eggs: { $gte: 0 } }, {}), { _id: A });
  assert.deepEqual(await crud.story(C), [['create', SECOND_BARN]]);
  const whole = { eggs: 1, _id: C };
  await assertUpdated(crud, await replace({ kind: 'barn' }, whole), whole);
});

inBothFormats('delete records the document as it was, and frees its id', async (crud) => {
  await crud.createAll(FLOCK);
  const { document } = await crud.must(`PATCH ${UPDATE}/${A}`, { _id: A, eggs: 5 });
  const { history, ...others } = await crud.must(`DELETE /crud/delete/${OWLS}/${A}`);
  assert.deepEqual(others, { _id: A });
  await assertRecorded(crud, history, 'delete', document);
  assert.deepEqual(await crud.must(`GET /version/history/entity/${history._id}`), document);
  assert.deepEqual(await crud.query({}), [TAWNY, SECOND_BARN]);

  await crud.create({ _id: A });
  assert.deepEqual(
    await crud.story(A),
    [['create', BARN], ['update', document], ['delete', document], ['create', { _id: A }]],
  );
});

inBothFormats('revert restores the entity of the record named, and says so', async (crud) => {
  const first = await crud.create(BARN);
  const second = await crud.must(`PUT ${UPDATE}/${A}`, { _id: A, second: true });
  await crud.must(`PUT ${UPDATE}/${A}`, { _id: A, third: true });
  const assertReverts = async (revertedFrom, document) => {
    const earlier = await crud.list(A);
    assert.deepEqual(await crud.must(revertLine(revertedFrom, A)), document);
    assert.deepEqual(await crud.retrieve(A), document);
    const listed = await crud.list(A);
    assert.deepEqual(listed.slice(0, -1), earlier);
    assert.equal(listed.at(-1).action, 'update');
    const { action, entity, metadata } = await crud.record(listed.at(-1)._id);
    assert.deepEqual([action, entity, metadata], ['update', document, { revertedFrom }]);
  };

  await assertReverts(second.history._id, second.document);
  await assertReverts(first, BARN);
  const deletion = await crud.must(`DELETE /crud/delete/${OWLS}/${A}`);
  await assertRecorded(crud, deletion.history, 'delete', BARN);
  await assertReverts(deletion.history._id, BARN);
  await assertUpdated(crud, await crud.must(`PATCH ${UPDATE}/${A}`, { _id: A }), BARN);
});

// Each is what to merge into BARN, and how the result differs from it.
const MERGES = [
  [{ nest: { site: 'oak' } }, { nest: { site: 'oak' } }],
  [{ 'nest.site': 'oak' }, { nest: { site: 'oak', height: 6 } }],
  [{ eggs: null, prey: [] }, { eggs: null, prey: [] }],
  [{ seen: B, eggs: new Date(5) }, { seen: B, eggs: new Date(5) }],
  [{ $set: { mate: B }, $inc: { eggs: 2 } }, { mate: B, eggs: 6 }],
  [{ $unset: { 'nest.site': '' } }, { nest: { height: 6 } }],
  [{ $addToSet: { young: { $each: [B, C, B] } } }, { young: [B, C] }],
  [{ $max: { seen: new Date(2e12) } }, { seen: new Date(2e12) }],
  [{ $max: { seen: new Date(1e12) } }, {}],
];

inBothFormats('a merge sets each field whole, or applies operators', async (crud) => {
  await crud.create(BARN);
  for (const [update, changes] of MERGES) {
    const merged = { ...BARN, ...changes };
    await crud.must(`PUT ${UPDATE}/${A}`, BARN);
    const reply = await crud.must(`PATCH ${UPDATE}/${A}`, { _id: A, ...update });
    await assertUpdated(crud, reply, merged);
    await crud.must(`PUT ${UPDATE}/${A}`, BARN);
    await crud.must(`POST ${UPDATE}`, { filter: {}, update });
    assert.deepEqual(await crud.retrieve(A), merged);
  }
});

inBothFormats('no operator takes an id from its document', async (crud) => {
  await crud.create(TAWNY);
  const UPDATES = [
    { $set: { _id: C } }, { $unset: { _id: '' } }, { $rename: { _id: 'old' } },
    { $rename: { mate: '_id' } }, { '_id.x': 1 },
  ];
  for (const update of UPDATES) {
    for (const [line, body] of [
      [`PATCH ${UPDATE}/${B}`, { _id: B, ...update }], [`POST ${UPDATE}`, { filter: {}, update }],
    ]) {
      assert.ok([200, 400, 417].includes((await crud.send(line, { body })).status));
      assert.deepEqual((await crud.retrieve(B))._id, B, JSON.stringify(update));
    }
  }
});

inBothFormats('update leaves out each match that is refused, and lists it', async (crud) => {
  const owls = [{ _id: A, wings: 2 }, { _id: B, wings: 1 }, { _id: C, wings: 4, age: 'old' }];
  await crud.createAll(owls);
  const update = { $mul: { wings: 0.5 }, $inc: { age: 1 } };
  const { history, ...counts } = await crud.must(`POST ${UPDATE}`, { filter: {}, update });
  assert.deepEqual(counts, { success: 1, failure: [B, C] });
  assert.deepEqual(history, [(await crud.list(A))[1]._id]);
  assert.deepEqual(await crud.query({}), [{ _id: A, wings: 1, age: 1 }, owls[1], owls[2]]);
  for (const id of [B, C]) assert.equal((await crud.list(id)).length, 1);

  assert.deepEqual(
    await crud.must(`POST ${UPDATE}`, { filter: {}, update: { wings: 'two' } }),
    { success: 0, failure: [A, B, C], history: [] },
  );
}, { files: { 'schema.json': OWL_SCHEMA } });

inBothFormats('an update of over 1,000 documents lists its records and failures', async (crud) => {
  const owlNumbered = (number) => ({ _id: idNumbered(number), wings: number === 7 ? 1 : 2 });
  await inParallel(10, async (first) => {
    for (let number = first; number < 1010; number += 10) await crud.create(owlNumbered(number));
  });
  const update = { $mul: { wings: 0.5 } };
  const { history, ...counts } = await crud.must(`POST ${UPDATE}`, { filter: {}, update });
  assert.deepEqual(counts, { success: 1009, failure: [idNumbered(7)] });
  assert.deepEqual((await crud.record(history.at(-1))).entity, { _id: idNumbered(1009), wings: 1 });
}, { files: { 'schema.json': OWL_SCHEMA } });

inBothFormats('writes that race lose nothing', async (crud) => {
  const create = (_id) => crud.send(`POST /crud/create/${OWLS}`, { body: { _id, count: 0 } });
  const created = await inParallel(9, (index) => create(idNumbered(index % 3)));
  assert.deepEqual(
    created.map(({ status }) => status).sort(),
    [...Array(3).fill(200), ...Array(6).fill(417)],
  );
  const update = { $inc: { count: 1 } };
  await inParallel(20, (index) => (index % 2 === 0
    ? crud.must(`POST ${UPDATE}`, { filter: {}, update })
    : crud.must(`PATCH ${UPDATE}/${A}`, { _id: A, ...update })));
  assert.deepEqual((await crud.query({})).map(({ count }) => count), [20, 10, 10]);
  assert.deepEqual((await crud.story(A)).map(([, { count }]) => count), range(21));
});
