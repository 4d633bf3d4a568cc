// The console's own handling of JSON, which needs no browser.
import assert from 'node:assert/strict';
import test from 'node:test';

import { diff } from '../../console/json/diff.js';
import { format } from '../../console/json/format.js';
import { compareByTerms, compareText, parseSort, sortKeys } from '../../console/json/order.js';
import { parse } from '../../console/json/parse.js';
import { range } from '../support/counts.js';
import { Ragged } from '../support/ragged.js';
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

async function assertSortsAsServer(t, texts, sorts) {
  const { client } = await startServer(t);
  const documents = new Map(texts.map((text, i) => [`${['\uffee', '🦉', 'a'][i % 3]}${i}`, text]));
  await client.must('PUT /v1/db');
  for (const [name, text] of documents) {
    await client.must(`PUT /v1/db/${encodeURIComponent(name)}`, text);
  }
  for (const sort of sorts) {
    const terms = parseSort(sort);
    const ours = [...documents]
      .map(([name, text]) => ({ name, keys: sortKeys(parse(text), terms) }))
      .sort((a, b) => compareByTerms(terms, a.keys, b.keys) || compareText(a.name, b.name));
    const theirs = await client.must(`GET /v1/db/?sort=${sort}`);
    theirs.forEach(({ path }, i) => assert.equal(
      documents.get(ours[i].name), documents.get(path.slice(1)), `place ${i} by ${sort}`,
    ));
  }
}

test('documents sort as they do on the server', (t) => assertSortsAsServer(
  t,
  [...VALUES, ...VALUES.map((value) => `{"a":${value}}`)],
  ['a', 'a.b', 'a.0', 'a.0.b', 'b', '0'].flatMap((field) => [field, `-${field}`]),
));

test('so do ragged ones, by several fields', (t) => {
  const ragged = new Ragged(7);
  const written = (sort) => sort.map(([path, way]) => (way < 0 ? '-' : '') + path).join();
  return assertSortsAsServer(
    t,
    range(150).map(() => JSON.stringify(ragged.document())),
    range(100).map(() => written(ragged.sort())),
  );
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
