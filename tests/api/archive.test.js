// The subcommands export, import, backup and check.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { describe, it, test } from 'node:test';

import {
  assertFailed, BY_ID, CONCURRENTLY, exportRecords, exportText, imported, importing, INTO, lines,
  mustImport,
} from '../support/archive.js';
import { scaled } from '../support/build.js';
import { range } from '../support/counts.js';
import { directoryWith, filesIn, fingerprint, freshPath } from '../support/directories.js';
import { ENCODINGS } from '../support/encodings.js';
import { Follower } from '../support/follower.js';
import { Random } from '../support/random.js';
import { documentOfSize, OWL_SCHEMA, readSample, startSampleServer } from '../support/sample.js';
import { mustRun, runCommand, startDurableServer } from '../support/server.js';
import { TOKENS } from '../support/tokens.js';
import { Writer } from '../support/writer.js';

const META = { createdAt: 1, createdBy: 'ann', lastModifiedAt: 2, lastModifiedBy: 'ben' };

const nested = (depth) => '['.repeat(depth) + ']'.repeat(depth);
const startSample = (t) => startSampleServer(t, { flags: { '--data': freshPath() } });

test('export lists parents first, beside a running server, and without logins', async (t) => {
  const { client, data } = await startSample(t);
  await client.login('carol');
  await client.must('PUT /v1/db/doc-2', {});
  const records = await exportRecords(data);
  assert.deepEqual(records.map((record) => record.path), [
    '/db/', '/db/doc', '/db/doc/col/', '/db/doc/col/a', '/db/doc/col/b', '/db/doc/col/c',
    '/db/doc-2',
  ]);
  assert.deepEqual(records[0], { path: '/db/' });
  assert.deepEqual(records[1], { ...(await client.must('GET /v1/db/doc')), path: '/db/doc' });
});

test('export, import and export give the same bytes and metadata', async (t) => {
  const { client, data } = await startSample(t);
  const exact = '{"z":1.50,"n":12345678901234567890123,"s":"\\u0000\\"\\\\ /* 🦉"}';
  await client.must('PUT /v1/db/doc', exact, { token: TOKENS.bob });
  await client.must('PUT /v1/db/a%20%22name%22%0A%F0%9F%A6%89', nested(512));
  await client.must('PUT /v1/db/doc/empty/');
  await client.must('PUT /v1/empty');
  const input = await exportText(data);

  const copy = freshPath();
  assert.deepEqual(await runCommand(importing(copy, [], '-'), { input }), {
    status: 0, stdout: 'Imported 5 documents, and made 2 databases and 2 collections\n', stderr: '',
  });
  assert.equal(await exportText(copy), input);
  const restored = await startDurableServer(t, { flags: { '--data': copy } });
  assert.deepEqual(await readSample(restored.client), await readSample(client));
});

test('export fails if its output cannot be written', async (t) => {
  const { data } = await startSample(t);
  const launcher = ['sh', '-c', 'exec "$@" >/dev/full', 'sh'];
  assertFailed(await runCommand(['export', '--data', data], { launcher }), /No space left/);
});

describe('import reads', CONCURRENTLY, () => {
  const OWLS = [{ id: 'a', call: 'é🦉 // ]' }, { id: 'b' }];
  const [A, B] = OWLS.map((owl) => JSON.stringify(owl));
  const FORMS = {
    'JSON Lines with no last line end': `${A}\n${B}`,
    'blank lines, comments and commas': `// owls\r\r${A}, /* "one"\r*/\r{"id": // }\r"b",},\r`,
    'an array': `/* owls */ [\n${A}, // one\n\n${B},\n]\n`,
    'values over several lines': OWLS.map((owl) => JSON.stringify(owl, null, 2)).join('\n'),
  };
  for (const [name, text] of Object.entries(FORMS)) {
    it(name, async () => {
      assert.deepEqual(await imported(BY_ID, text), [['/db/a', OWLS[0]], ['/db/b', OWLS[1]]]);
    });
  }

  // Long enough that characters and line ends fall across the pieces in which a file is read.
  const MANY = range(700).map((number) => ({ number, call: '🦉'.repeat(number % 200) }));
  for (const [name, encode] of Object.entries(ENCODINGS)) {
    it(`${name}, and names documents in the order of the file`, async () => {
      const documents = await imported(INTO, encode(lines(...MANY)));
      assert.deepEqual(documents.map(([, doc]) => doc), MANY);
    });
  }

  it('names from numbers, and from fields within fields', async () => {
    const text = '{"a":{"b":1.50}}\n{"a.b":12345678901234567890}';
    const documents = await imported([...INTO, '--name-from', 'a.b'], text);
    assert.deepEqual(documents.map(([name]) => name), ['/db/1.50', '/db/12345678901234567890']);
  });

  it('part of an export, with a document of the largest size', async () => {
    const doc = JSON.parse(documentOfSize(2 << 20));
    const documents = await imported(['--max-body', '2MiB'], lines({ path: '/db/a', doc }));
    assert.deepEqual(documents, [['/db/a', doc]]);
  });

  it('an empty file', async () => assert.deepEqual(await imported([], ''), []));
});

describe('a bad import names its place and cause, and leaves no directory', CONCURRENTLY, () => {
  const DOC = { path: '/db/a', doc: {}, meta: META };
  const ROWS = [
    ['bad JSON', INTO, '{}\r\n\r\n  {"a":NaN}', /owls, line 3: .*NaN.* at line 3, column 8$/m],
    ['bad JSON within an item', INTO, '[{},\n{\n"a":1,"a":2}]', /duplicate.* line 3, column 7/],
    ['a line cut short', INTO, '{}\n{"a":1\n{}\n', /line 2: not valid JSON/],
    ['an array cut short', INTO, '[{},\n{}', /line 2: .*ends before the array/],
    ['a missing comma', INTO, '[{}\n{}]', /line 2: .*missing comma/],
    ['a second array', INTO, '[{}]\n[{}]', /line 2: .*one array/],
    ['two values on a line', INTO, '{},{}', /line 1: .*more text/],
    ['an endless comment', INTO, '{}\n/* {}\n{}', /line 2: .*never closed/],
    ['Latin-1', INTO, Buffer.from('{}\n{"a":"é"}', 'latin1'), /line 2: .*invalid UTF-8/],
    ['broken UTF-16', INTO, Buffer.from('{}\n"\ud800"', 'utf16le'), /line 2: .*surrogate/],
    ['a breach of the schema', INTO, '{}\n{"wings":"two"}', /line 2: .*wings/],
    ['too large a document', [...INTO, '--max-body', 99], documentOfSize(100), /line 1: .*99 b/],
    ['too deep a document', [], `{"path":"/db/a","doc":${nested(513)}}`, /line 1: .*nesting/],
    ['a name twice, before worse', BY_ID, '{"id":1}\n{"id":"1"}\n?', /line 2: .*\/db\/1 .*twice/],
    ['no name', BY_ID, '{"id":1}\n{}', /line 2: .*no field "id"/],
    ['a null name', BY_ID, '{"id":null}', /line 1: .*not null/],
    ['a slash in a name', BY_ID, '{"id":"a/b"}', /line 1: .*slash/],
    ['--into a document', ['--into', '/db/a'], '{}', /--into takes a collection/],
    ['--into below nothing', ['--into', '/db/a/b/'], '{}', /--into: .*\/db\/a does not exist/],
    ['plain documents without --into', [], '{"id":1}', /line 1: .*--into/],
    ['a key that would be lost', [], lines({ ...DOC, note: 1 }), /line 1: .*"note"/],
    ['an orphan', [], lines(DOC, { ...DOC, path: '/db/b/c/d' }), /line 2: .*\/db\/b does not/],
    ['no content', [], lines({ path: '/db/a' }), /line 1: .*no "doc"/],
    ['a bad time', [], lines({ ...DOC, meta: { ...META, createdAt: '1' } }), /"createdAt"/],
  ];
  for (const [name, args, owls, cause] of ROWS) {
    it(name, async () => {
      const parent = directoryWith();
      const files = { owls, 'schema.json': OWL_SCHEMA };
      assertFailed(await runCommand(importing(`${parent}/new/data`, args), { files }), cause);
      assert.deepEqual(fs.readdirSync(parent), []);
    });
  }
});

test('import adds to a directory, but replaces nothing and undoes all that it began', async () => {
  const data = freshPath();
  await mustImport(data, [], lines({ path: '/db/old', doc: {}, meta: META }));
  const before = await exportText(data);
  const many = lines(...range(1000).map((id) => ({ id })));

  const refused = await runCommand(importing(data, BY_ID, '-'), { input: `${many}{"id":"old"}` });
  assertFailed(refused, /standard input, line 1001: Document \/db\/old already exists/);
  assert.equal(await exportText(data), before);

  await mustImport(data, ['--into', '/db/old/col/'], many);
  assert.ok((await exportText(data)).startsWith(before));
  assert.match(await mustRun(['check', '--data', data]), /is sound: 1001 documents/);
});

test('import refuses a directory that a server has', async (t) => {
  const { client, data } = await startSample(t);
  assertFailed(await runCommand(importing(data, INTO), { files: { owls: '{}' } }), /in use/);
  assert.equal((await client.must('GET /v1/db/')).length, 1);
  assert.equal((await exportRecords(data)).length, 6);
});

test('a backup under load is a prefix of the history', async (t) => {
  const server = await startDurableServer(t);
  const beginning = (await server.client.send('PUT /v1/db')).headers['owl-revision'];
  const history = async ({ client }) => {
    const follower = new Follower(beginning);
    await follower.connect(client);
    follower.disconnect();
    return follower.takeChanges();
  };
  const writers = range(4).map((number) => new Writer(`w${number}`, new Random(`${number}`)));
  const moreWrites = () => {
    const goal = writers[0].acknowledged + scaled(100, 20);
    return server.until('more writes', () => writers[0].acknowledged >= goal);
  };

  let isOver = false;
  const load = Promise.all(writers.map((writer) => writer.run(server.client, () => isOver)));
  await moreWrites();
  const earlier = await history(server);
  const copy = freshPath();
  const summary = await mustRun(['backup', '--data', server.data, '--to', copy]);
  await moreWrites();
  isOver = true;
  await load;

  const revision = Number(summary.match(/revision (\d+)\n$/)[1]);
  const whole = await history(server);
  const prefix = whole.filter(({ id }) => Number(id) <= revision);
  assert.ok(earlier.length <= prefix.length && prefix.length < whole.length);
  const documents = new Map();
  for (const change of prefix) {
    if (change.doc) documents.set(change.path, change.doc);
    const below = change.path.replace(/\/?$/, '/');
    const erased = (name) => !change.doc && `${name}/`.startsWith(below);
    for (const name of [...documents.keys()].filter(erased)) documents.delete(name);
  }

  const restored = await startDurableServer(t, { flags: { '--data': copy } });
  assert.deepEqual(await history(restored), prefix);
  // However many revisions the copy makes, none is taken for one that only the original made.
  for (const number of range(whole.length - prefix.length + 100)) {
    await restored.client.must(`PUT /v1/other${number}`);
  }
  const stream = await restored.client.subscribe(`/v1/db/?depth=all&since=${whole.at(-1).id}`);
  const [reset, ...snapshot] = (await stream.takeOpening()).slice(0, -1);
  assert.equal(reset.type, 'reset');
  assert.deepEqual(new Map(snapshot.map(({ data }) => [data.path, data.doc])), documents);
});

test('backup overwrites nothing', async (t) => {
  const { data } = await startSample(t);
  const occupied = directoryWith({ 'notes.txt': 'owls' });
  const before = fingerprint(occupied);
  assertFailed(await runCommand(['backup', '--data', data, '--to', occupied]), /empty/);
  assert.deepEqual(fingerprint(occupied), before);
});

test('check passes a good directory, and finds one changed byte', async () => {
  const data = freshPath();
  await mustImport(data, INTO, lines(...range(2000).map((number) => ({ number }))));
  assert.match(await mustRun(['check', '--data', data]), /is sound: 2000 documents/);

  const [largest] = filesIn(data).sort((a, b) => fs.statSync(b).size - fs.statSync(a).size);
  const bytes = fs.readFileSync(largest);
  bytes[bytes.length >> 1] ^= 0xff;
  fs.writeFileSync(largest, bytes);
  const before = fingerprint(data);
  assertFailed(await runCommand(['check', '--data', data]), /damaged/);
  assert.deepEqual(fingerprint(data), before);
});

test('check -s counts the documents that break a schema, and --strict then fails', async (t) => {
  const { client, data } = await startDurableServer(t);
  await client.login('carol');
  await client.must('PUT /v1/db');
  await client.must('PUT /v1/db/deep', nested(512));
  await client.must('PUT /v1/db/deep/col/');
  const open = { items: { $ref: '#' }, properties: { done: { const: false } }, required: ['done'] };
  const files = { 'tasks.json': open };
  const check = (...flags) => runCommand(['check', '--data', data, ...flags], { files });
  const strictly = () => check('-s', 'tasks.json', '--strict');
  const passed = await strictly();
  assert.match(passed.stdout, /is sound: 1 document .*\n0 documents break the schema\n$/);
  assert.equal(passed.status, 0);

  await client.must('PUT /v1/db/deep/col/a%0Ab', { done: true });
  const one = (await strictly()).stdout;
  assert.match(one, /1 document breaks .*:\n {2}"\/db\/deep\/col\/a\\nb": .*at \/done.*\n$/);

  for (const number of range(13)) {
    await client.must(`PUT /v1/db/task${10 + number}`, { done: number > 0 });
  }
  await client.must('DELETE /v1/db/task11');
  const { status, stdout } = await check('-s', 'tasks.json');
  assert.equal(status, 0);
  assert.match(stdout, /\n12 documents break the schema:\n(.*\n){10} {2}and 2 more\n$/);
  assert.deepEqual(stdout.match(/task\d+/g), range(9).map((number) => `task${12 + number}`));
  const stderr = 'owldb: 12 documents break the schema\n';
  assert.deepEqual(await strictly(), { status: 1, stdout, stderr });

  assert.doesNotMatch((await check()).stdout, /schema/);
  assertFailed(await check('--strict'), /No schema/);
  assertFailed(await check('-s', 'absent.json'), /absent\.json/);

  files['owldb.json'] = { schema: 'absent.json' };
  const configured = await check('--config', 'owldb.json');
  assert.equal(configured.status, 0);
  assert.match(configured.stdout, /is sound/);
  assert.match(configured.stderr, /No document is checked.*absent\.json/);
  assertFailed(await check('--config', 'owldb.json', '--strict'), /absent\.json/);
});

test('commands that only read make no directory', async () => {
  const parent = directoryWith();
  const data = path.join(parent, 'absent');
  for (const args of [['export'], ['check'], ['backup', '--to', path.join(parent, 'copy')]]) {
    assertFailed(await runCommand([...args, '--data', data]), /absent/);
  }
  assert.deepEqual(fs.readdirSync(parent), []);
});
