// BSON in /crud: every type comes back as it was sent, and damaged input is refused.
import assert from 'node:assert/strict';
import { test } from 'node:test';

import {
  Binary, BSONRegExp, BSONSymbol, Code, Decimal128, Double, EJSON, Long, MaxKey, MinKey, Timestamp,
} from 'bson';

import {
  element, framed, idElement, int32, int64, nested, string, TYPE,
} from '../support/bson-bytes.js';
import { range } from '../support/counts.js';
import { AS_BSON, AS_JSON, Crud, FORMATS, idNumbered, OWLS, OWLS_V1 } from '../support/crud.js';
import { revisionNow } from '../support/history.js';
import { Random } from '../support/random.js';
import { startServer } from '../support/server.js';

const ID = idNumbered(0);
const CREATE = `POST /crud/create/${OWLS}`;
const entityLine = (historyId) => `GET /version/history/entity/${historyId}`;
const hex = (bytes) => bytes.toString('hex');

async function start(t) {
  const { client } = await startServer(t);
  return { client, bson: new Crud(client, AS_BSON), json: new Crud(client, AS_JSON) };
}

const doubles = (...numbers) => numbers.map((number) => new Double(number));

// Each is a value in JavaScript, or as bytes the whole member `v`.
const VALUES = {
  'whole doubles': doubles(0, -0, 123, 2 ** 31, 2 ** 53, 2 ** 63, 1e21, -1e22),
  'other doubles': doubles(0.1, 1 / 3, 1e-7, Number.MIN_VALUE, Number.MAX_VALUE),
  'doubles that are no numbers': doubles(NaN, Infinity, -Infinity),
  int32: [0, -1, 2 ** 31 - 1, -(2 ** 31)],
  'small int64': [0, 5, -5, 2 ** 31 - 1, -(2 ** 31)].map((number) => Long.fromNumber(number)),
  'large int64': [2n ** 31n, 2n ** 53n + 1n, 2n ** 63n - 1n, -(2n ** 63n)]
    .map((number) => Long.fromBigInt(number)),
  decimal128: ['1.50', '5', '-0', '1E+6000', '0.1000000000000000000000000000000001', 'NaN']
    .map((text) => Decimal128.fromString(text)),
  strings: ['', 'é🦉', 'a\0b', '"\\\n\u001f\u2028', '$oid'],
  'documents and arrays': { z: {}, a: [], '': [[1], { 'é"\n': null }], 'a.b': 1, $price: 1 },
  'a long array': range(1001),
  binary: [0, 1, 2, 4, 5, 0x80].map((kind) => new Binary(Buffer.alloc(16, 0xfb), kind)),
  'short binary': range(4).map((length) => new Binary(Buffer.alloc(length, 0xff))),
  ObjectId: idNumbered(7),
  'booleans and null': [true, false, null],
  dates: [0, 1, -1, 1e12, 951782400000, 253402300799999, 253402300800000, -62135596800001, 8e15]
    .map((ms) => new Date(ms)),
  'the first date': element(TYPE.date, 'v', int64(-(2n ** 63n))),
  'the last date': element(TYPE.date, 'v', int64(2n ** 63n - 1n)),
  'regular expressions': [new BSONRegExp('^"o\\wl/', 'imsx'), new BSONRegExp('')],
  code: [new Code('hoot()'), new Code('hoot(n)', { n: 1, at: new Date(1) })],
  symbol: new BSONSymbol('owl'),
  timestamps: [new Timestamp({ t: 1, i: 2 }), new Timestamp({ t: 2 ** 32 - 1, i: 2 ** 32 - 1 })],
  'least and greatest keys': [new MinKey(), new MaxKey()],
  'a reference': { $ref: 'owls', $id: idNumbered(7) },
  undefined: element(TYPE.undefined, 'v'),
  'a pointer': element(TYPE.pointer, 'v', string('wood.owls'), idNumbered(7).id),
};

test('a round trip keeps every byte of', async (t) => {
  const { bson, json } = await start(t);
  for (const [index, [name, v]] of Object.entries(VALUES).entries()) {
    await t.test(name, async () => {
      const id = idNumbered(index);
      const member = Buffer.isBuffer(v) ? v : AS_BSON.encode({ v }).subarray(4, -1);
      const document = framed(idElement(id), member);
      const target = `/crud/update/${OWLS}/${id}`;
      const assertKept = async (how) => {
        const { bytes } = await bson.expect(200, `GET /crud/retrieve/${OWLS}/_id/${id}`);
        assert.equal(hex(bytes), hex(framed(element(TYPE.document, 'result', document))), how);
      };

      const historyId = await bson.create(document);
      await assertKept('as created');
      assert.equal(hex((await bson.expect(200, entityLine(historyId))).bytes), hex(document));

      await bson.expect(200, `PUT ${target}`, { _id: id });
      await bson.expect(200, `PATCH ${target}`, document);
      await assertKept('as merged');

      // A plain number in JSON does not say how wide it was.
      if (name === 'small int64') return;
      const { bytes: text } = await json.expect(200, entityLine(historyId));
      await json.expect(200, `PUT ${target}`, text);
      await assertKept(`through ${text}`);

      // JavaScript has one kind of number, and so cannot judge those.
      if (Buffer.isBuffer(v) || /double|int64/.test(name)) return;
      const read = EJSON.parse(text.toString(), { relaxed: false });
      assert.equal(hex(AS_BSON.encode(read)), hex(document), `another reader takes ${text}`);
    });
  }
});

test('JSON has plain numbers, wrapped ids, and dates in milliseconds', async (t) => {
  const { client, bson, json } = await start(t);
  const historyId = await bson.create({
    _id: ID, int: 123, whole: new Double(123), part: 0.1, small: Long.fromInt(5),
    large: Long.fromString('9007199254740993'), at: new Date(1e12),
  });
  const expected = (small) => `{"_id":{"$oid":"${ID}"},"int":123,"whole":123.0,"part":0.1,` +
    `"small":${small},"large":9007199254740993,"at":{"$date":"2001-09-09T01:46:40.000Z"}}`;
  assert.equal((await json.expect(200, entityLine(historyId))).bytes.toString(), expected('5'));
  const { text } = await client.send(`GET ${OWLS_V1}${ID}`);
  assert.ok(text.includes(`"doc":${expected('5E0')},`), `the store marks an int64: ${text}`);
});

test('a number in JSON becomes the narrowest BSON type that its form allows', async (t) => {
  const { bson } = await start(t);
  const historyId = await bson.create(`{"_id":{"$oid":"${ID}"},"v":[7,2147483648,7.0,1e2,-0.5]}`);
  const v = [7, Long.fromNumber(2 ** 31), ...doubles(7, 100, -0.5)];
  const { bytes } = await bson.expect(200, entityLine(historyId));
  assert.equal(hex(bytes), hex(AS_BSON.encode({ _id: ID, v })));
});

const withId = (...members) => framed(idElement(ID), ...members);
const ONE = int32(1);

const DAMAGED = {
  'a string that runs past the end': withId(element(TYPE.string, 'v', int32(999), Buffer.of(0))),
  'a string of negative length': withId(element(TYPE.string, 'v', int32(-1), Buffer.of(0))),
  'a string with no end': withId(element(TYPE.string, 'v', int32(2), Buffer.from('ab'))),
  'a string that is not UTF-8': withId(element(TYPE.string, 'v', string(Buffer.of(0xff)))),
  'a key that is not UTF-8': withId(element(TYPE.int32, Buffer.of(0xc3), ONE)),
  'a key twice': withId(element(TYPE.int32, 'v', ONE), element(TYPE.int32, 'v', ONE)),
  'an id twice': withId(idElement(idNumbered(1))),
  'an unknown type': withId(element(0x42, 'v', ONE)),
  'a boolean of 2': withId(element(TYPE.boolean, 'v', Buffer.of(2))),
  'binary that runs past the end': withId(element(TYPE.binary, 'v', int32(2 ** 31 - 1), ONE)),
  'a child longer than its parent': withId(element(TYPE.document, 'v', int32(99), Buffer.of(0))),
  'a child of length 0': withId(element(TYPE.document, 'v', int32(0), Buffer.of(0))),
  'a child with no end': withId(element(TYPE.document, 'v', int32(5), Buffer.of(1))),
  'damage within a child': withId(element(TYPE.array, 'v', framed(element(0x42, '0', ONE)))),
  'an early end': withId(Buffer.of(0), element(TYPE.int32, 'v', ONE)),
  'bytes after the end': Buffer.concat([withId(), Buffer.of(0)]),
  'two documents': Buffer.concat([withId(), withId()]),
};

/** Sends each body to create, and has the reply in each format. */
async function assertAllRefused(client, bodies, line = CREATE) {
  const revision = await revisionNow(client);
  for (const [name, body] of bodies) {
    for (const format of FORMATS) {
      const { status } = await new Crud(client, format).send(line, { body });
      assert.equal(status, 400, `${line} with ${name} got ${status}`);
    }
  }
  assert.equal(await revisionNow(client), revision);
}

const SOUND = AS_BSON.encode({
  _id: ID, s: 'owl', d: { a: [1.5, Long.ONE] }, b: new Binary(Buffer.of(1, 2)), at: new Date(1),
  r: new BSONRegExp('a', 'i'), c: new Code('f', { n: 1 }),
});

test('damaged BSON is 400', async (t) => {
  await assertAllRefused((await start(t)).client, Object.entries(DAMAGED));
});

test('truncated BSON is 400, also if its length is made to fit', async (t) => {
  const { client, bson } = await start(t);
  const isSound = (bytes) => {
    try {
      return Boolean(AS_BSON.decode(bytes));
    } catch {
      return false;
    }
  };
  const cuts = range(SOUND.length - 1).map((length) => SOUND.subarray(0, length + 1));
  const refitted = cuts.slice(4).map((cut) => framed(cut.subarray(4)));
  const bodies = [...cuts, ...refitted.filter((bytes) => !isSound(bytes))];
  await assertAllRefused(client, bodies.map((bytes) => [hex(bytes), bytes]));

  await bson.create(SOUND);
  const cut = framed(element(TYPE.document, 'filter', framed()), SOUND.subarray(4, 30));
  for (const route of ['update', 'replace', 'query']) {
    await assertAllRefused(client, [['a cut', cut]], `POST /crud/${route}/${OWLS}`);
  }
  for (const method of ['PUT', 'PATCH']) {
    const line = `${method} /crud/update/${OWLS}/${ID}`;
    await assertAllRefused(client, [['a cut', framed(SOUND.subarray(4, 30))]], line);
  }
});

test('BSON with a byte changed is refused, or stored so that it can be read', async (t) => {
  const { client, bson, json } = await start(t);
  await bson.create(SOUND);
  const random = new Random('bytes');
  const afterId = withId().length - 1;
  for (const offset of range(SOUND.length - 1).slice(afterId)) {
    const body = Buffer.from(SOUND);
    body[offset] ^= 1 << random.below(8);
    const revision = await revisionNow(client);
    const { status } = await bson.send(`PUT /crud/update/${OWLS}/${ID}`, { body });
    assert.ok(status === 200 || status === 400, `${hex(body)} got ${status}`);
    assert.equal(await revisionNow(client), revision + (status === 200 ? 1 : 0));
    const line = `GET /crud/retrieve/${OWLS}/_id/${ID}`;
    assert.ok(JSON.parse((await json.expect(200, line)).bytes).result);
    await bson.expect(200, line);
  }
});

test('nesting has the same limit in both formats', async (t) => {
  const { client, bson, json } = await start(t);
  const inBson = (type, depth) => withId(element(type, 'v', nested(type, depth - 1)));
  const inJson = (depth) => (
    `{"_id":{"$oid":"${ID}"},"v":${'['.repeat(depth - 1)}${']'.repeat(depth - 1)}}`
  );
  const inScopes = (depth) => range(depth).reduce((scope) => {
    const code = Buffer.concat([string('f'), scope]);
    return withId(element(TYPE.codeWithScope, 'v', int32(code.length + 4), code));
  }, framed());
  await assertAllRefused(client, [
    ...[513, 100_000].flatMap((depth) => [
      [`${depth} documents`, inBson(TYPE.document, depth)],
      [`${depth} arrays`, inBson(TYPE.array, depth)],
      [`${depth} arrays in JSON`, inJson(depth)],
    ]),
    ['scopes within scopes', inScopes(1000)],
  ]);
  const deepFilter = framed(element(TYPE.document, 'query', nested(TYPE.document, 100_000)));
  await assertAllRefused(client, [['a deep filter', deepFilter]], `POST /crud/query/${OWLS}`);

  const deepest = inBson(TYPE.array, 512);
  const historyId = await bson.create(deepest);
  assert.equal((await json.expect(200, entityLine(historyId))).bytes.toString(), inJson(512));
  await json.must(`PUT /crud/update/${OWLS}/${ID}`, inJson(512));
  for (const crud of [bson, json]) {
    const { entity } = await crud.record(historyId);
    assert.equal(hex(AS_BSON.encode(entity)), hex(deepest));
    assert.deepEqual(await crud.query({}), [entity]);
  }
});
