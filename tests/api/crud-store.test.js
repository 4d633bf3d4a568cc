// /crud and /v1 are two views of one store, with one history.
import assert from 'node:assert/strict';
import { describe, it, test } from 'node:test';

import { OFFER_GZIP } from '../support/compression.js';
import { range } from '../support/counts.js';
import {
  AS_BSON, AS_JSON, Crud, idNumbered, inBothFormats, OWLS, OWLS_V1,
} from '../support/crud.js';
import { freshPath } from '../support/directories.js';
import { actionsOf, commit, revertLine, revisionNow } from '../support/history.js';
import { nameOf, withQuery } from '../support/queries.js';
import {
  IN_MEMORY, mustRun, restartServer, startDurableServer, startServer,
} from '../support/server.js';
import { summary } from '../support/sse.js';
import { TOKENS } from '../support/tokens.js';

const [A, B, C] = range(3).map(idNumbered);
const UPDATE = `/crud/update/${OWLS}`;
const QUERY = `POST /crud/query/${OWLS}`;
const TRANSACTION = `POST ${OWLS_V1}?mode=transaction`;
const restoreLine = (historyId, id) => `PUT /version/history/revert/${historyId}/${OWLS}/${id}`;

/** A document as /v1 has it. */
const stored = (id, fields) => ({ _id: { $oid: `${id}` }, ...fields });

inBothFormats('/v1 reads, watches and lists what /crud writes', async (crud, { client }) => {
  await crud.create({ _id: B });
  assert.deepEqual(await client.must('GET /v1/'), ['wood:owls']);
  const stream = await client.subscribe(`${OWLS_V1}?ids=revision`);
  await stream.takeOpening();

  const first = await crud.create({ _id: A, seen: new Date(0) });
  const asBob = { token: TOKENS.bob };
  await crud.must(`PATCH ${UPDATE}/${A}`, { _id: A, eggs: 1 }, asBob);
  const { path, doc, meta } = await client.must(`GET ${OWLS_V1}${A}`);
  assert.deepEqual(
    [path, doc, meta.createdBy, meta.lastModifiedBy],
    [`/${A}`, stored(A, { seen: { $date: '1970-01-01T00:00:00.000Z' }, eggs: 1 }), 'alice', 'bob'],
  );
  await crud.must(`DELETE /crud/delete/${OWLS}/${A}`, '', asBob);
  await crud.must(restoreLine(first, A));

  const events = await stream.take(4);
  assert.deepEqual(
    events.map(summary),
    ['update', 'update', 'delete', 'update'].map((type) => `${type} /${A}`),
  );
  assert.deepEqual(events[3].data.doc, events[0].data.doc);
  const entries = await client.must(`GET ${OWLS_V1}${A}?mode=history`);
  assert.deepEqual(entries.map(({ revision }) => `${revision}`), events.map(({ id }) => id));
  assert.deepEqual(entries.map(({ by }) => by), ['alice', 'bob', 'bob', 'alice']);
  assert.deepEqual(
    entries.map(({ at }) => new Date(at)),
    (await crud.list(A)).map(({ created }) => created),
  );
});

inBothFormats('/crud reads and lists what /v1 writes', async (crud, { client }) => {
  const target = `${OWLS_V1}${A}`;
  await client.must(`PUT ${OWLS_V1}`);
  const first = await commit(client, `PUT ${target}`, stored(A, { eggs: 1 }));
  await client.must(`PATCH ${target}`, [{ op: 'ObjectAdd', path: '/mate', value: stored(B)._id }]);
  const paired = { _id: A, eggs: 1, mate: B };
  assert.deepEqual(await crud.query({ mate: B }), [paired]);
  await client.must(revertLine(target, first));
  await client.must(`DELETE ${target}`);

  const single = { _id: A, eggs: 1 };
  assert.deepEqual(
    await crud.story(A),
    [['create', single], ['update', paired], ['update', single], ['delete', single]],
  );
  await crud.must(restoreLine((await crud.list(A))[1]._id, A));
  assert.deepEqual((await client.must(`GET ${target}`)).doc, stored(A, {
    eggs: 1, mate: stored(B)._id,
  }));
});

inBothFormats('/crud keeps indexes and live queries current', async (crud, { client }) => {
  await crud.createAll([{ _id: A, kind: 'barn' }, { _id: B, kind: 'tawny' }]);
  await client.must(`PUT ${OWLS_V1}?mode=index&field=kind`);
  const barn = withQuery(OWLS_V1, { filter: { kind: 'barn' } });
  const stream = await client.subscribe(barn);
  await crud.create({ _id: C, kind: 'barn' });
  await crud.must(`POST ${UPDATE}`, { filter: { kind: 'tawny' }, update: { kind: 'barn' } });
  await crud.must(`POST /crud/replace/${OWLS}`, { filter: { _id: A }, replace: { kind: 'snowy' } });
  assert.deepEqual(
    (await stream.take(4)).map(summary),
    [`update /${A}`, `update /${C}`, `update /${B}`, `delete /${A}`],
  );
  assert.deepEqual((await client.must(`GET ${barn}`)).map(nameOf), [`${B}`, `${C}`]);
  assert.deepEqual(await client.must(`GET ${barn}&mode=explain`), { index: 'kind', examined: 2 });
});

inBothFormats('each database and collection has its own documents', async (crud, { client }) => {
  const PLACES = [['wood', 'owls'], ['wood', 'bats'], ['old barn', 'é🦉']];
  for (const [database, collection] of PLACES) {
    const place = [database, collection].map(encodeURIComponent).join('/');
    const document = { _id: A, collection };
    const { entity } = await crud.must(`POST /crud/create/${place}`, document);
    const record = await crud.record(entity);
    assert.deepEqual(record, { ...record, database, collection, entity: document });
    assert.equal((await crud.must(`GET /version/history/list/${place}/${A}`)).results.length, 1);
  }
  assert.deepEqual(await client.must('GET /v1/'), PLACES.map((names) => names.join(':')).sort());
});

inBothFormats('what only /v1 can write does not break a query', async (crud, { client }) => {
  await crud.create({ _id: A, kind: 'barn' });
  const ODD = [
    '7', '[1]', '{"_id":7}', '{"a":{"$oid":"owl"}}', '{"a":{"$date":"dusk"}}', '{"a\\u0000b":1}',
    '{"a":1e999,"b":12345678901234567890123}',
  ];
  for (const text of ODD) {
    for (const name of [B, 'named']) {
      await client.must(`PUT ${OWLS_V1}${name}`, text);
      assert.deepEqual(await crud.query({ kind: 'barn' }), [{ _id: A, kind: 'barn' }]);
      const { status, bytes } = await crud.send(QUERY, { body: { query: {} } });
      assert.ok(status === 200 || status === 417, `${text} as ${name} gave ${status}`);
      assert.ok(crud.format === AS_BSON ? AS_BSON.decode(bytes) : JSON.parse(bytes));
      await client.must(`DELETE ${OWLS_V1}${name}`);
    }
  }
});

test('an id near that of a record leads to nothing outside /crud', async (t) => {
  const { client } = await startServer(t);
  const crud = new Crud(client);
  const writeElsewhere = async (database) => {
    await client.must(`PUT /v1/${database}`);
    await client.must(`PUT /v1/${database}/${A}`, stored(A, { elsewhere: true }));
    await client.login('bob');
  };
  await writeElsewhere('before');
  const real = `${await crud.create({ _id: A })}`;
  await client.must(`PUT ${OWLS_V1}${A}/young/`);
  await client.must(`PUT ${OWLS_V1}${A}/young/${A}`, stored(A, { elsewhere: true }));
  await writeElsewhere('after');
  for (const place of range(real.length)) {
    for (const digit of '0123456789abcdef'.replace(real[place], '')) {
      const near = real.slice(0, place) + digit + real.slice(place + 1);
      const { status } = await crud.send(`GET /version/history/document/${near}`);
      assert.ok(status === 404 || status === 410, `${near}, near ${real}, got ${status}`);
    }
  }
});

// `settle` comes between a test's writes and its reads, and returns the server to read from.
const STORAGES = [
  {
    name: 'in memory',
    start: (t) => startServer(t, IN_MEMORY),
    settle: (t, old) => old,
    format: AS_JSON,
    many: 2000,
  },
  {
    name: 'with --data, after a restart',
    start: startDurableServer,
    settle: restartServer,
    format: AS_BSON,
    many: 20_000,
  },
];

for (const { name, start, settle, format, many } of STORAGES) {
  describe(name, () => {
    it('one commit gives each document its own records, which last', async (t) => {
      const server = await start(t);
      const writer = new Crud(server.client);
      const first = await writer.create({ _id: A, life: 1 });
      await writer.create({ _id: B, life: 1 });
      await server.client.must(TRANSACTION, [
        { method: 'DELETE', path: `/${A}` },
        { method: 'PUT', path: `/${A}`, body: stored(A, { life: 2 }) },
        { method: 'PUT', path: `/${B}`, body: stored(B, { life: 1, older: true }) },
      ]);
      await server.client.must(`DELETE ${OWLS_V1}`);
      await writer.must(restoreLine(first, A));
      const listed = [...await writer.list(A), ...await writer.list(B)];
      assert.equal(new Set(listed.map(({ _id }) => `${_id}`)).size, listed.length);

      const crud = new Crud((await settle(t, server)).client);
      assert.deepEqual([...await crud.list(A), ...await crud.list(B)], listed);
      const [one, two] = [{ _id: A, life: 1 }, { _id: A, life: 2 }];
      assert.deepEqual(await crud.story(A), [
        ['create', one], ['delete', one], ['create', two], ['delete', two], ['update', one],
      ]);
      assert.deepEqual((await crud.record(listed[4]._id)).metadata, { revertedFrom: first });
      const older = { _id: B, life: 1, older: true };
      assert.deepEqual((await crud.story(B)).slice(1), [['update', older], ['delete', older]]);
      assert.deepEqual(await crud.must(restoreLine(listed.at(-1)._id, B)), older);
    });

    it(`an update of ${many} documents commits at one revision`, async (t) => {
      const BATCH = 1000;
      const server = await start(t);
      await server.client.must(`PUT ${OWLS_V1}`);
      for (const batch of range(many / BATCH)) {
        await server.client.must(TRANSACTION, range(BATCH).map((offset) => {
          const n = batch * BATCH + offset;
          return { method: 'PUT', path: `/${idNumbered(n)}`, body: stored(idNumbered(n), { n }) };
        }));
      }
      const before = await revisionNow(server.client);
      const ringed = withQuery(OWLS_V1, { filter: { ringed: true }, mode: 'count' });

      const counting = server.until('the update', async () => {
        const { count } = await server.client.must(`GET ${ringed}`);
        assert.ok(count === 0 || count === many, `a reader saw ${count} of them changed`);
        return count;
      });
      const updating = new Crud(server.client, format)
        .must(`POST ${UPDATE}`, { filter: {}, update: { ringed: true } });
      const [reply] = await Promise.all([updating, counting]);
      assert.deepEqual([reply.success, reply.failure], [many, []]);
      assert.equal(new Set(reply.history.map(String)).size, many);
      assert.equal(await revisionNow(server.client), before + 1);

      const { client } = await settle(t, server);
      const crud = new Crud(client, format);
      for (const n of [0, 255, 256, 1234, many - 1]) {
        const _id = idNumbered(n);
        assert.deepEqual((await crud.record(reply.history[n])).entity, { _id, n, ringed: true });
        assert.deepEqual((await crud.list(_id))[1]._id, reply.history[n]);
        assert.deepEqual((await actionsOf(client, `${OWLS_V1}${_id}`))[1], ['update', before + 1]);
      }
      const all = { query: { ringed: true }, options: {} };
      const { results } = await crud.must(QUERY, all, { headers: OFFER_GZIP });
      assert.deepEqual(results.map(({ n }) => n).sort((a, b) => a - b), range(many));
    });
  });
}

test('a restored backup knows the records before it, and none from after', async (t) => {
  const original = await startDurableServer(t);
  const kept = await new Crud(original.client).create({ _id: A });
  const copy = freshPath();
  await mustRun(['backup', '--data', original.data, '--to', copy]);
  const lost = await new Crud(original.client).create({ _id: B, lost: true });

  const crud = new Crud((await startDurableServer(t, { flags: { '--data': copy } })).client);
  await crud.create({ _id: B });
  assert.deepEqual((await crud.record(kept)).entity, { _id: A });
  const { status } = await crud.send(`GET /version/history/document/${lost}`);
  assert.ok(status === 404 || status === 410, `${status}`);
});
