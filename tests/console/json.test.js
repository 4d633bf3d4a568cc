// The console's own handling of JSON, which needs no browser.
import assert from 'node:assert/strict';
import test from 'node:test';

import { diff } from '../../http/console/json/diff.js';
import { format } from '../../http/console/json/format.js';
import { compareKeys, compareText, sortKey } from '../../http/console/json/order.js';
import { parse } from '../../http/console/json/parse.js';
import { startServer } from '../support/server.js';

const VALUES = [
  'null', 'true', 'false', '0', '-0.0', '1', '1.0', '10E-1', '0.05', '-1', '-1.5', '-1.55', '-20',
  '1e400', '9007199254740993', '9007199254740992', '""', '"a"', '"B"', '"\uffee"', '"🦉"', '[]',
  '[[]]', '[3,1]', '[[1],"a"]', '[null]', '[7]', '{}', '{"b":1}', '{"b":[2,9]}', '{"b":[]}',
  '{"c":0}', '{"b":"x"}', '{"b":1,"c":1}', '{"0":4}', '[{"b":5},{"b":0}]', '[{"b":5},{}]',
  '[{"b":5},7]', '[{"0":6}]', '[[{"b":1}]]', '{"$oid":"5F3bc9e2502422053e08f9f1"}', '{"$oid":"x"}',
  '{"$date":"2020-08-18T12:30:00Z"}', '{"$date":5}', '{"$date":{"$numberLong":"7"}}',
  '{"$numberDecimal":"1.50"}',
];

test('documents sort as they do on the server', async (t) => {
  const { client } = await startServer(t);
  const documents = new Map([...VALUES, ...VALUES.map((value) => `{"a":${value}}`)]
    .map((text, i) => [`${['\uffee', '🦉', 'a'][i % 3]}${i}`, text]));
  await client.must('PUT /v1/db');
  for (const [name, text] of documents) {
    await client.must(`PUT /v1/db/${encodeURIComponent(name)}`, text);
  }
  for (const field of ['a', 'a.b', 'a.0', 'a.0.b', 'b', '0']) {
    for (const [sign, direction] of [['', 1], ['-', -1]]) {
      const key = (name) => sortKey(parse(documents.get(name)), field, direction);
      const ours = [...documents.keys()]
        .sort((a, b) => compareKeys(key(a), key(b)) * direction || compareText(a, b));
      const theirs = await client.must(`GET /v1/db/?sort=${sign}${field}`);
      theirs.forEach(({ path }, i) => assert.equal(
        documents.get(ours[i]), documents.get(path.slice(1)), `place ${i} by ${sign}${field}`,
      ));
    }
  }
});

test('formatting changes only the space between tokens', () => {
  for (const text of [...VALUES, '{"":"\\\\","\\"":["{",",",":"]}']) {
    assert.equal(format(text).replace(/\s/g, ''), text);
  }
});

test('a difference holds both texts, for every pair of short ones', () => {
  const texts = Array.from({ length: 64 }, (_, n) => [...n.toString(3)].join('\n')).concat('');
  for (const before of texts) {
    for (const after of texts) {
      const without = (left) =>
        diff(before, after).filter(({ kind }) => kind !== left).map(({ text }) => text).join('\n');
      assert.deepEqual([without('added'), without('removed')], [before, after]);
    }
  }
});
