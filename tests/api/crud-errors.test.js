// Each way in which /crud and /version/history refuse a request. None of them changes anything.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { test } from 'node:test';

import { KiB, range } from '../support/counts.js';
import { Crud, FORMATS, idNumbered, inBothFormats, OWLS } from '../support/crud.js';
import { revisionNow } from '../support/history.js';
import { OWL_SCHEMA } from '../support/sample.js';
import { restartServer, startDurableServer } from '../support/server.js';

// A and B are there, GONE is deleted, and NONE never was. HID stands for a record of A.
const [A, B, GONE, NONE] = range(4).map(idNumbered);

const CREATE = `POST /crud/create/${OWLS}`;
const UPDATE = `POST /crud/update/${OWLS}`;
const REPLACE = `POST /crud/replace/${OWLS}`;
const QUERY = `POST /crud/query/${OWLS}`;
const put = (id, place = OWLS) => `PUT /crud/update/${place}/${id}`;
const patch = (id, place = OWLS) => `PATCH /crud/update/${place}/${id}`;
const retrieve = (id, place = OWLS) => `GET /crud/retrieve/${place}/_id/${id}`;
const remove = (id, place = OWLS) => `DELETE /crud/delete/${place}/${id}`;
const list = (id, place = OWLS) => `GET /version/history/list/${place}/${id}`;
const record = (hid) => `GET /version/history/document/${hid}`;
const entity = (hid) => `GET /version/history/entity/${hid}`;
const revert = (hid, id, place = OWLS) => `PUT /version/history/revert/${hid}/${place}/${id}`;

/** A request of each operation that would succeed. */
const GOOD = [
  [CREATE, { _id: NONE }], [UPDATE, { filter: {}, update: { a: 1 } }], [put(A), { _id: A }],
  [patch(A), { _id: A }], [REPLACE, { filter: {}, replace: {} }], [QUERY, { query: {} }],
  [retrieve(A)], [remove(A)], [list(A)], [record('HID')], [entity('HID')], [revert('HID', A)],
];
const WITH_BODY = GOOD.filter(([, body]) => body).map(([line]) => line);

const BAD_IDS = ['owl', 'twelve-bytes', 'a'.repeat(23), 'a'.repeat(25), `${'a'.repeat(23)}g`];
const UNKNOWN_RECORDS = [A, '0'.repeat(24), 'f'.repeat(24), '5e0be1001c9d440000a1b2c3'];
const NOT_OBJECTS = [undefined, null, 'all', 1, [], A, new Date(0)];
const BAD_FILTERS = [
  { eggs: { $near: 1 } }, { $where: 'true' }, { $or: [] }, { eggs: { $in: 1 } },
  { kind: { $regex: '(' } }, { $and: [{ _id: A }, { eggs: { $bitsAllSet: 1 } }] },
  { _id: A, eggs: { $near: 1 } },
];
const BAD_UPDATES = [{ $bit: { eggs: 1 } }, { $inc: { eggs: 'one' } }, { $set: 1 }];
const BAD_OPTIONS = [
  'all', { limit: 'few' }, { skip: -1 }, { sort: 'kind' }, { sort: { kind: 2 } }, { projection: 1 },
];
const RECORDS = 'versionHistory/entities';
const LARGE = 'x'.repeat(64 * KiB);

/** An object without those members that are undefined. */
const given = (members) => (
  Object.fromEntries(Object.entries(members).filter(([, value]) => value !== undefined))
);

// Each is a status, a cause, and requests as `[line, body, options]`.
const REFUSALS = [
  [400, 'a malformed id in the path', BAD_IDS.flatMap((id) => [
    [put(id), { _id: A }], [patch(id), { _id: A }], [retrieve(id)], [remove(id)], [list(id)],
    [record(id)], [entity(id)], [revert(id, A)], [revert('HID', id)],
  ])],
  [400, 'a broken escape', [[`GET /crud/retrieve/${OWLS}/kind/%zz`], [retrieve(A, 'wood/%f')]]],
  [400, 'a body that is no document', WITH_BODY.flatMap((line) => (
    ['', '{', '[]', '7', 'null', '{"a":1,"a":2}', '{} {}'].map((body) => [line, body])
  ))],
  [400, 'no ObjectId as _id', [undefined, null, 7, `${A}`, { id: A }, [A]].flatMap((_id) => (
    [CREATE, put(A), patch(A)].map((line) => [line, given({ _id, eggs: 1 })])
  ))],
  [400, 'a malformed id or date in JSON', [
    [CREATE, '{"_id":{"$oid":"owl"}}'],
    [CREATE, '{"_id":{"$oid":7}}'],
    ...['{"$oid":"owl"}', '{"$date":"dusk"}', '{"$date":true}', '{"$date":{"$numberLong":"x"}}']
      .map((value) => [CREATE, `{"_id":{"$oid":"${NONE}"},"a":[${value}]}`]),
  ]],
  [400, "an _id that is not the path's", [[put(A), { _id: B }], [patch(A), { _id: B }]]],
  [400, 'a member that is missing or no object', NOT_OBJECTS.flatMap((bad) => [
    [UPDATE, given({ filter: bad, update: { a: 1 } })],
    [UPDATE, given({ filter: {}, update: bad })],
    [REPLACE, given({ filter: bad, replace: {} })],
    [REPLACE, given({ filter: {}, replace: bad })],
  ])],
  [400, 'a bad filter in a write', BAD_FILTERS.flatMap((filter) => [
    [UPDATE, { filter, update: { a: 1 } }],
    [REPLACE, { filter, replace: {} }],
    ['POST /crud/update/no/such', { filter, update: { a: 1 } }],
  ])],
  [400, 'a bad update operator', BAD_UPDATES.flatMap((update) => [
    [UPDATE, { filter: {}, update }], [patch(A), { _id: A, ...update }],
  ])],

  [401, 'no token, or a wrong one', GOOD.flatMap(([line, body]) => (
    [null, 'wrong'].map((token) => [line, body, { token }])
  ))],
  [401, 'no token, before anything else', [[retrieve('owl'), '', { token: null }]]],

  [404, 'an unknown path', [
    ['GET /crud/'], ['GET /crud/count/wood/owls'], ['GET /version/history/'],
    [`GET /version/history/all/${A}`], ['POST /crud/create/wood', { _id: NONE }],
    [`GET /crud/retrieve/${OWLS}/kind`], [`DELETE /crud/delete/${OWLS}`],
    [`GET /version/history/list/${OWLS}`], [`PUT /version/history/revert/HID/${OWLS}`],
    ...GOOD.map(([line, body]) => [`${line}/${A}/more`, body]),
  ]],
  [404, 'deleting what is not there', [[remove(NONE)], [remove(GONE)], [remove(A, 'no/such')]]],
  [404, 'a document with no history', [[list(NONE)], [list(A, 'no/such')], [list(A, 'wood/bats')]]],
  [404, 'an unknown record', UNKNOWN_RECORDS.flatMap((hid) => (
    [[record(hid)], [entity(hid)], [revert(hid, A)]]
  ))],

  [405, 'a wrong method', GOOD.flatMap(([line, body]) => {
    const [right, target] = line.split(' ');
    const allowed = line.endsWith(`update/${OWLS}/${A}`) ? ['PUT', 'PATCH'] : [right];
    const wrong = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'].filter((m) => !allowed.includes(m));
    return wrong.map((method) => [`${method} ${target}`, body]);
  })],

  [412, 'a query that is missing or bad', [...NOT_OBJECTS, ...BAD_FILTERS].flatMap((query) => (
    [[QUERY, given({ query })], ['POST /crud/query/no/such', given({ query })]]
  ))],
  [412, 'bad options', BAD_OPTIONS.map((options) => [QUERY, { query: {}, options }])],

  [413, 'a body past --max-body', WITH_BODY.map((line) => [line, { _id: A, LARGE }])],

  [417, 'an id in use', [[CREATE, { _id: A }]]],
  [417, 'no such document', [[NONE, OWLS], [GONE, OWLS], [A, 'no/such']].flatMap(([_id, place]) => [
    [put(_id, place), { _id }], [patch(_id, place), { _id }], [retrieve(_id, place)],
    [`POST /crud/query/${place}`, { query: { _id } }],
    [`POST /crud/replace/${place}`, { filter: { _id }, replace: { _id } }],
  ])],
  [417, 'no match', [
    [QUERY, { query: { _id: A, kind: 'snowy' } }],
    [REPLACE, { filter: { kind: 'snowy' }, replace: {} }],
  ]],
  [417, 'a replacement with another id', [[REPLACE, { filter: { _id: A }, replace: { _id: B } }]]],
  [417, 'a breach of the schema', [
    [CREATE, { _id: NONE, wings: 'two' }],
    ['POST /crud/create/no/such', { _id: NONE, wings: 'two' }],
    [put(A), { _id: A, wings: 'two' }],
    [patch(A), { _id: A, wings: 'two' }],
    [REPLACE, { filter: {}, replace: { wings: 'two' } }],
  ]],
  [417, 'an operator that cannot apply', [[patch(A), { _id: A, $inc: { kind: 1 } }]]],
  [417, "another document's record", [
    [revert('HID', B)], [revert('HID', NONE)], [revert('HID', A, 'wood/bats')],
  ]],
  [417, 'a write to the records themselves', [
    [`POST /crud/create/${RECORDS}`, { _id: NONE }],
    [`POST /crud/update/${RECORDS}`, { filter: {}, update: { a: 1 } }],
    [`POST /crud/replace/${RECORDS}`, { filter: {}, replace: {} }],
    [put(A, RECORDS), { _id: A }], [patch(A, RECORDS), { _id: A }],
    [remove('HID', RECORDS)], [revert('HID', A, RECORDS)],
  ]],
];

inBothFormats('a request is refused', async (crud, { client }, t) => {
  const hid = await crud.create({ _id: A, kind: 'barn', eggs: 4 });
  await crud.createAll([{ _id: B }, { _id: GONE }]);
  await crud.must(remove(GONE));

  for (const [status, cause, requests] of REFUSALS) {
    await t.test(`with ${status} for ${cause}`, async () => {
      const revision = await revisionNow(client);
      const wrong = [];
      for (const [line, body, options] of requests) {
        const reply = await crud.send(line.replace('HID', hid), { body, ...options });
        if (reply.status !== status) wrong.push(`${line} ${JSON.stringify(body)}: ${reply.status}`);
        assert.equal(reply.headers['access-control-allow-origin'], '*');
        if (reply.status === 401) assert.match(reply.headers['www-authenticate'], /^Bearer/);
        if (reply.status === 405) assert.match(reply.headers.allow, /OPTIONS/);
      }
      assert.deepEqual(wrong, []);
      assert.equal(await revisionNow(client), revision, 'a refusal commits nothing');
    });
  }
}, { files: { 'schema.json': OWL_SCHEMA }, flags: { '--max-body': '64KiB' } });

const clientsOf = ({ client }) => FORMATS.map((format) => new Crud(client, format));

test("a revert that today's schema refuses is 417", async (t) => {
  const lax = await startDurableServer(t, { files: { 'strict.json': OWL_SCHEMA } });
  const hid = await new Crud(lax.client).create({ _id: A, wings: 'two' });
  await new Crud(lax.client).must(put(A), { _id: A });
  for (const crud of clientsOf(await restartServer(t, lax, { '-s': 'strict.json' }))) {
    assert.match((await crud.expect(417, revert(hid, A))).value.cause, /wings/);
    assert.deepEqual(await crud.story(A), [
      ['create', { _id: A, wings: 'two' }], ['update', { _id: A }],
    ]);
  }
});

test('a record that is pruned is 410', async (t) => {
  const server = await startDurableServer(t, { flags: { '--keep-history': '50ms' } });
  const writer = new Crud(server.client);
  const hid = await writer.create({ _id: A, old: true });
  await writer.must(put(A), { _id: A });
  await server.until('pruning', async () => (await writer.send(record(hid))).status !== 200);
  for (const crud of clientsOf(server)) {
    for (const line of [record(hid), entity(hid), revert(hid, A)]) await crud.expect(410, line);
    assert.deepEqual(await crud.retrieve(A), { _id: A });
  }
});

test('while storage fails, writes are 507 and reads go on', async (t) => {
  const server = await startDurableServer(t);
  const writer = new Crud(server.client);
  const hid = await writer.create({ _id: A });
  execFileSync('prlimit', [`--pid=${server.pid}`, '--fsize=0:']);
  await server.until('a write to be refused', async () => {
    const { status } = await writer.send(put(A), { body: { _id: A } });
    assert.ok([200, 503, 507].includes(status), `${status}`);
    return status === 507;
  });
  for (const crud of clientsOf(server)) {
    for (const [line, body] of GOOD) {
      const isRead = line.startsWith('GET') || line === QUERY;
      await crud.expect(isRead ? 200 : 507, line.replace('HID', hid), body);
    }
  }
  await server.kill();
});
