// What is the same for every route of /crud and /version/history: formats, gzip, CORS, the
// correlation id and --anonymous.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';

import { OFFER_GZIP, OFFERS, sendForBytes } from '../support/compression.js';
import { range } from '../support/counts.js';
import {
  AS_BSON, AS_JSON, Crud, idNumbered, inBothFormats, OWLS, OWLS_V1,
} from '../support/crud.js';
import { ENCODINGS } from '../support/encodings.js';
import { startDurableServer, startServer } from '../support/server.js';

const [A, B] = range(2).map(idNumbered);
const CREATE = `POST /crud/create/${OWLS}`;
const RETRIEVE = `GET /crud/retrieve/${OWLS}/_id/${A}`;
const CORRELATION = 'x-spt-correlation-id';
const NO_TOKEN = { token: null };

function documentOfSize({ encode }, _id, size) {
  return { _id, fill: 'x'.repeat(size - encode({ _id, fill: '' }).length) };
}

test('a body is known by its bytes, whatever Content-Type says', async (t) => {
  const crud = new Crud((await startServer(t)).client);
  let count = 0;
  const assertRead = async (makeDocument, encode, headers) => {
    const document = makeDocument(idNumbered(count++));
    await crud.must(CREATE, encode(document), { headers });
    assert.deepEqual(await crud.retrieve(document._id), document);
  };
  const owl = (_id) => ({ _id, call: 'é🦉' });

  for (const { encode } of [AS_JSON, AS_BSON]) {
    await assertRead(owl, encode);
    for (const type of [AS_JSON.type, AS_BSON.type, 'application/x-www-form-urlencoded']) {
      await assertRead(owl, encode, { 'Content-Type': type });
    }
    await assertRead(owl, (document) => gzipSync(encode(document)), { 'Content-Encoding': 'gzip' });
  }
  for (const encode of Object.values(ENCODINGS)) {
    await assertRead(owl, (document) => encode(AS_JSON.encode(document).toString()));
  }
  // Lengths that start like JSON, like each byte-order mark of UTF-16, and like gzip.
  for (const size of [0x7b, 0x227b, 0x7b00, 0xfeff, 0xfffe, 0x8b1f]) {
    await assertRead((_id) => documentOfSize(AS_BSON, _id, size), AS_BSON.encode);
  }
});

test('a reply is BSON only if Accept names it', async (t) => {
  const { client } = await startServer(t);
  await new Crud(client, AS_BSON).create({ _id: A });
  const ACCEPTS = [
    [undefined, AS_JSON], ['*/*', AS_JSON], ['text/html', AS_JSON], ['application/json', AS_JSON],
    ['application/bson', AS_BSON], ['application/json, application/bson', AS_BSON],
  ];
  for (const [accept, { type, decode }] of ACCEPTS) {
    const headers = accept && { Accept: accept };
    const found = await sendForBytes(client, RETRIEVE, { headers });
    const refused = await sendForBytes(client, RETRIEVE, { headers, ...NO_TOKEN });
    for (const reply of [found, refused]) assert.ok(reply.headers['content-type'].startsWith(type));
    assert.deepEqual(decode(found.bytes), { result: { _id: A } });
    assert.equal(decode(refused.bytes).code, 401);
  }
});

inBothFormats('a reply above 128 bytes is gzipped, if that is offered', async (crud) => {
  let line;
  for (const size of [127, 128, 129, 200_000]) {
    const document = documentOfSize(crud.format, idNumbered(size), size);
    line = `GET /version/history/entity/${await crud.create(document)}`;
    const packed = await crud.send(line, { headers: OFFER_GZIP });
    assert.deepEqual([packed.isGzipped, packed.bytes.length], [size > 128, size]);
    assert.deepEqual(packed.value, document);
    assert.equal((await crud.send(line)).isGzipped, false);
  }
  for (const [offer, expected] of OFFERS) {
    const { isGzipped } = await crud.send(line, { headers: { 'Accept-Encoding': offer } });
    assert.equal(isGzipped, expected, offer);
  }
  for (const query of [1, { a: { [`$${'long'.repeat(30)}`]: 1 } }, {}]) {
    const options = { body: { query }, headers: OFFER_GZIP };
    const reply = await crud.send(`POST /crud/query/${OWLS}`, options);
    assert.equal(reply.isGzipped, reply.bytes.length > 128, 'errors and lists too');
  }
});

test('OPTIONS is 204 under every route, with no token', async (t) => {
  const { client } = await startServer(t);
  const PREFIXES = [
    ...['create', 'update', 'replace', 'retrieve', 'query', 'delete'].map((n) => `/crud/${n}/`),
    ...['list', 'document', 'entity', 'revert'].map((name) => `/version/history/${name}/`),
  ];
  const assertLists = (value, items) => {
    const listed = value.toLowerCase().split(/\s*,\s*/);
    assert.deepEqual(items.filter((item) => !listed.includes(item)), [], value);
  };
  const preflight = { Origin: 'http://app.example', 'Access-Control-Request-Method': 'PUT' };
  for (const prefix of PREFIXES) {
    for (const [rest, headers] of [['', {}], [OWLS, preflight], ['a/b/c/d/e/f', {}]]) {
      const reply = await client.send(`OPTIONS ${prefix}${rest}`, { headers, ...NO_TOKEN });
      assert.deepEqual([reply.status, reply.text], [204, ''], prefix + rest);
      assert.equal(reply.headers['access-control-allow-origin'], '*');
      assertLists(
        reply.headers['access-control-allow-methods'],
        ['get', 'post', 'put', 'patch', 'delete', 'options'],
      );
      assertLists(
        reply.headers['access-control-allow-headers'],
        ['authorization', 'content-type', CORRELATION],
      );
    }
  }
  const { headers } = await new Crud(client).expect(200, CREATE, { _id: A });
  assert.equal(headers['access-control-allow-origin'], '*');
});

test('a correlation id is echoed and logged, whatever the answer', async (t) => {
  const server = await startServer(t);
  const REQUESTS = [
    [200, CREATE, { body: AS_JSON.encode({ _id: A }) }],
    [200, `GET /version/history/list/${OWLS}/${A}`],
    [400, CREATE],
    [401, RETRIEVE, NO_TOKEN],
    [404, 'GET /crud/nothing'],
    [204, `OPTIONS /crud/create/${OWLS}`],
  ];
  const logged = () => server.lines.map((line) => JSON.parse(line))
    .filter((entry) => 'correlation_id' in entry);
  const ids = REQUESTS.map((_, index) => `trace ${index} "\\{}`);
  for (const [index, [status, line, options]] of REQUESTS.entries()) {
    const plain = await server.client.send(RETRIEVE);
    assert.equal(plain.headers[CORRELATION], undefined);
    const headers = { [CORRELATION]: ids[index] };
    const reply = await server.client.send(line, { ...options, headers });
    assert.deepEqual([reply.status, reply.headers[CORRELATION]], [status, ids[index]]);
    await server.until(`a log of ${line}`, () => logged().length > index);
  }
  assert.deepEqual(
    logged().map((entry) => [entry.level, entry.correlation_id]),
    ids.map((id) => ['info', id]),
  );
});

// The flag takes no value, so `flags` cannot give it.
const ANONYMOUS = { launcher: ['sh', '-c', 'exec "$@" --anonymous', 'sh'] };

inBothFormats('with --anonymous, no token is needed', async (crud, { client }) => {
  const send = (line, body) => crud.must(line, body, NO_TOKEN);
  const { entity } = await send(CREATE, { _id: A });
  await crud.must(`PUT /crud/update/${OWLS}/${A}`, { _id: A, signed: true });
  assert.deepEqual(await send(`PUT /version/history/revert/${entity}/${OWLS}/${A}`), { _id: A });
  assert.deepEqual(await send(RETRIEVE), { result: { _id: A } });
  await send(`DELETE /crud/delete/${OWLS}/${A}`);
  assert.equal((await send(`GET /version/history/list/${OWLS}/${A}`)).results.length, 4);
  assert.deepEqual(
    (await client.must(`GET ${OWLS_V1}${A}?mode=history`)).map(({ by }) => by),
    ['(anonymous)', 'alice', '(anonymous)', '(anonymous)'],
  );

  await crud.expect(401, CREATE, { _id: B }, { token: 'wrong' });
  for (const line of [`GET ${OWLS_V1}`, `GET ${OWLS_V1}${A}?mode=history`, 'GET /metrics']) {
    assert.equal((await client.send(line, NO_TOKEN)).status, 401, line);
  }
}, ANONYMOUS);

test('nobody logs in as the anonymous user', async (t) => {
  for (const options of [ANONYMOUS, {}]) {
    const { client } = await startServer(t, options);
    const body = { username: '(anonymous)' };
    const { status } = await client.send('POST /auth', { body, ...NO_TOKEN });
    assert.ok([400, 401, 403].includes(status), `${status}`);
  }
});

test('--anonymous does not open lasting data to a foreign web page', async (t) => {
  const { client } = await startDurableServer(t, ANONYMOUS);
  const headers = { Origin: 'http://app.example' };
  await new Crud(client).expect(403, CREATE, { _id: A }, { headers, ...NO_TOKEN });
  assert.deepEqual(await client.must('GET /v1/'), []);
});
