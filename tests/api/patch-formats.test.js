// JSON Patch, Merge Patch and PODPORA:PATCH. Documents are compared as text, so order counts.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';

import { root } from '../support/build.js';
import { OWL_SCHEMA, startWithDatabase } from '../support/sample.js';
import { table } from '../support/table.js';

const DOC = '/v1/db/doc';
const ofType = (type) => ({ 'Content-Type': `application/${type}+json` });

/** A row is a document, a patch, and the result: its text, a word of the failure, or 400. */
function formatTest(type, rows) {
  test(type, async (t) => {
    const { client } = await startWithDatabase(t);
    for (const [document, patch, expected] of rows) {
      await t.test(`${patch} on ${document}`, async () => {
        await client.must(`PUT ${DOC}`, document);
        const before = (await client.send(`GET ${DOC}`)).text;
        const reply = await client.send(`PATCH ${DOC}`, { body: patch, headers: ofType(type) });
        const { text } = await client.send(`GET ${DOC}`);

        assert.equal(reply.status, expected === 400 ? 400 : 200, reply.text);
        if (typeof expected === 'string') {
          assert.deepEqual(reply.json, { uri: DOC, patchFailed: false, message: 'patch applied' });
          assert.equal(text.match(/"doc":(.*),"meta":/s)[1], expected);
          return;
        }
        assert.equal(text, before);
        if (expected === 400) return;
        assert.equal(reply.json.patchFailed, true);
        assert.match(reply.json.message, expected);
      });
    }
  });
}

const NESTED = '{"a":23,"b":{"c":123,"d":432}}';
const item = (serial, foo = 'bar') => `{"_":"${serial.repeat(6)}","foo":"${foo}"}`;
const listOf = (...items) => `{"a":23,"b":[${items}]}`;
const SERIALS = listOf(item('1'), item('2'), item('3'));
const FOO = '{"foo":"bar"}';
const LIST = '{"l":[{"_":"a","x":1},{"_":"b"}]}';

formatTest('podpora-patch', [
  // The examples of the format's specification.
  ['{"a":1}', '{"a":6}', '{"a":6}'],
  ['{}', '{"a":[{"a":3},{"a":4}]}', '{"a":[{"a":3},{"a":4}]}'],
  ['{"a":1}', '{"a":{"*":null}}', '{}'],
  ['{"a":1}', '{"a":null}', '{"a":null}'],
  ['{"a":1}', `{"a":{"*":${FOO}}}`, `{"a":${FOO}}`],
  ['{}', `{"a":{"*":${FOO}}}`, `{"a":${FOO}}`],
  ['{}', '{"a":{"*":4,"foo":"bar"}}', '{"a":4}'],
  [NESTED, '{"b":{"d":999}}', '{"a":23,"b":{"c":123,"d":999}}'],
  ['{"a":23}', `{"a":${FOO}}`, /\/a is of type number/],
  [NESTED, '{"b":{"d":{"*":null}}}', '{"a":23,"b":{"c":123}}'],
  [listOf(FOO, FOO, FOO), `{"b":[${FOO},${FOO}]}`, listOf(FOO, FOO)],
  [SERIALS, '{"b":{"222222":{"foo":"baz"}}}', listOf(item('1'), item('2', 'baz'), item('3'))],
  [SERIALS, '{"b":{"222222":{"*":null}}}', listOf(item('1'), item('3'))],
  [SERIALS, `{"b":{"999999":{"*":${FOO}}}}`, listOf(item('1'), item('2'), item('3'), item('9'))],
  [SERIALS, `{"b":{"999999":${FOO}}}`, /\/b\/999999 is the serial of no item/],
  // The cases that it leaves open.
  ['{"a":1}', '{"*":{"b":2},"c":3}', '{"b":2}'],
  ['{"a":1}', '{"*":null}', /whole document/],
  ['[{"_":"a","x":1}]', '{"a":{"x":2}}', '[{"_":"a","x":2}]'],
  ['{}', '[]', 400],
  ['{"_":1,"o":{"_":2}}', '{"_":{"*":null},"o":{"_":3}}', '{"_":1,"o":{"_":2}}'],
  [LIST, '{"l":{"_":5,"a":{"_":"q"}}}', LIST],
  ['{}', '{"a":{"*":{"_":1,"b":{"*":null}}}}', '{"a":{"_":1,"b":{"*":null}}}'],
  ['{}', '{"a":{"b":1}}', /\/a does not exist/],
  ['{}', '{"a":{}}', /\/a does not exist/],
  ['{"a":1}', '{"a":{}}', /number/],
  ['{"a":null}', '{"a":{}}', /null/],
  ['7', '{}', /the document is of type number/],
  ['{}', '{"a":{"*":null}}', '{}'],
  [LIST, '{"l":{"z":{"*":null}}}', LIST],
  [LIST, '{"l":{"z":{"x":1}}}', /no item/],
  [LIST, '{"l":{"a":{"*":{"y":1,"_":"q"}}}}', '{"l":[{"_":"a","y":1},{"_":"b"}]}'],
  ['{"l":[]}', '{"l":{"z":{"*":{}},"c":{"*":{}}}}', '{"l":[{"_":"z"},{"_":"c"}]}'],
  [LIST, '{"l":{"a":{"*":null},"b":{"y":1}}}', '{"l":[{"_":"b","y":1}]}'],
  [LIST, '{"l":{"a":5}}', /must be an object/],
  [LIST, '{"l":{"a":null}}', /must be an object/],
  [LIST, '{"l":{"a":{"*":[1]}}}', /must be an object/],
  ['[{"_":"a"},{"_":"a"}]', '{"a":{"*":null}}', /more than one/],
  ['[{"_":"a"},{"_":"a"},{"_":"b"}]', '{"b":{"*":null}}', '[{"_":"a"},{"_":"a"}]'],
  ['[{"_":1}]', '{"1":{"x":1}}', /no item/],
  ['[1,2]', '{"0":{"x":1}}', /no item/],
  ['[1,2]', '{"0":{"*":{}}}', '[1,2,{"_":"0"}]'],
  ['{"a":1}', '{"a":{"*":false}}', '{"a":false}'],
  ['{"a":1.50}', '{}', '{"a":1.50}'],
  ['{"a":1,"b":1}', '{"a":2,"b":{"c":1}}', /\/b/],
]);

formatTest('merge-patch', [
  ['{"z":1.50,"a":1}', '{"m":2,"a":3}', '{"z":1.50,"a":3,"m":2}'],
  ['{"a":1,"b":2}', '{"a":null,"absent":null}', '{"b":2}'],
  ['{"a":{"b":1,"c":2}}', '{"a":{"b":null,"d":3}}', '{"a":{"c":2,"d":3}}'],
  ['{"a":[{"b":1}]}', '{"a":[null]}', '{"a":[null]}'],
  ['{"a":null}', '{"b":{"c":{"d":null}}}', '{"a":null,"b":{"c":{}}}'],
  ['[1]', '{"a":1,"b":null}', '{"a":1}'],
  ['{"a":1}', '[2]', '[2]'],
  ['{"a":1}', 'null', 'null'],
  ['{}', '{', 400],
]);

formatTest('json-patch', [
  ['{"z":1.50,"a":1}', '[{"op":"replace","path":"/z","value":2.50}]', '{"z":2.50,"a":1}'],
  ['{"a":1}', '[{"op":"test","path":"/a","value":1.0}]', '{"a":1}'],
  ['{"a":1}', '[{"op":"remove","path":"/a"},{"op":"test","path":"/a","value":1}]', /Operation 2/],
  ['{"a":{"b":1}}', '[{"op":"move","from":"/a","path":"/a/b"}]', /into itself/],
  ['{"a":{"b":1}}', '[{"op":"move","from":"/a","path":""}]', '{"b":1}'],
  ['{"a":1}', '[{"op":"remove","path":""}]', /whole document/],
  ['{}', '{}', 400],
  ['{}', '[{"op":"ObjectAdd","path":"/a","value":1}]', 400],
  ['{}', '[{"op":"add","path":"a","value":1}]', 400],
  ['{}', '[{"op":"copy","path":"/a"}]', 400],
]);

const SUITE = path.join(root, '../shared/data/json-patch-tests');

test('json-patch-tests', { skip: !fs.existsSync(SUITE) && `${SUITE} is absent` }, async (t) => {
  const { client } = await startWithDatabase(t);
  const cases = ['tests.json', 'spec_tests.json']
    .flatMap((name) => JSON.parse(fs.readFileSync(path.join(SUITE, name), 'utf8')))
    .filter(({ disabled }) => !disabled);
  assert.equal(cases.length, 108);
  for (const record of cases) {
    const what = JSON.stringify(record);
    await client.must(`PUT ${DOC}`, JSON.stringify(record.doc));
    const options = { body: JSON.stringify(record.patch), headers: ofType('json-patch') };
    const reply = await client.send(`PATCH ${DOC}`, options);
    const failed = reply.status === 400 || reply.json.patchFailed;
    assert.equal(failed, 'error' in record, what);
    assert.deepEqual(
      (await client.must(`GET ${DOC}`)).doc,
      failed ? record.doc : record.expected,
      what,
    );
  }
});

const refused = (type, body, patchFailed) => [
  `${type}: ${patchFailed}`,
  [`PATCH ${DOC}`, 200, { body, headers: ofType(type), patchFailed }],
];
const LARGE = 'x'.repeat(980);

table(
  'every format',
  [
    [
      'is advertised',
      [
        `OPTIONS ${DOC}`,
        200,
        {
          lists: {
            'accept-patch': ['json-patch', 'merge-patch', 'podpora-patch'].map(
              (type) => `application/${type}+json`,
            ),
          },
        },
      ],
    ],
    [
      'is chosen whatever the case and parameters',
      [
        `PATCH ${DOC}`,
        200,
        {
          body: { wings: 2 },
          headers: { 'Content-Type': 'Application/Merge-Patch+JSON; charset=utf-8' },
          patchFailed: false,
        },
      ],
    ],
    refused('json-patch', [{ op: 'add', path: '/wings', value: 'two' }], /schema/),
    refused('merge-patch', { wings: 'two' }, /schema/),
    refused('podpora-patch', { wings: 'two' }, /schema/),
    refused(
      'json-patch',
      [...'abcdefgh'].map((key) => ({ op: 'copy', from: '', path: `/${key}` })),
      /larger/,
    ),
    refused('merge-patch', { more: LARGE }, /larger/),
    refused('podpora-patch', { more: LARGE }, /larger/),
  ],
  { files: { 'schema.json': OWL_SCHEMA }, flags: { '--max-body': '1KiB' } },
);
