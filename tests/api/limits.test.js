// The limits on bodies, nesting and headers: just within each, and just past it.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';

import { KiB, MiB } from '../support/counts.js';
import { RawConnection, requestText } from '../support/raw.js';
import { documentOfSize, startSampleServer } from '../support/sample.js';
import { table } from '../support/table.js';

const SMALL_BODIES = { flags: { '--max-body': '4KiB' } };
const TOO_LARGE = /large|limit|exceed/i;

const gzipped = (size) => ({
  body: gzipSync(documentOfSize(size)),
  headers: { 'Content-Encoding': 'gzip' },
});
const adding = (path, value) => [{ op: 'ObjectAdd', path, value }];

table('--max-body', [
  ['at the limit', ['PUT /v1/db/new', 201, { body: documentOfSize(4 * KiB) }]],
  ...['PUT /v1/db/new', 'POST /v1/db/', 'PATCH /v1/db/doc', 'POST /auth'].map((line) => [
    `${line} past it`,
    [line, 413, { body: documentOfSize(4 * KiB + 1), error: TOO_LARGE }],
  ]),
  ['at it after inflating', ['PUT /v1/db/new', 201, gzipped(4 * KiB)]],
  ['past it after inflating', ['PUT /v1/db/new', 413, gzipped(4 * KiB + 1)]],
  ['far past it after inflating', ['PUT /v1/db/new', 413, gzipped(2 * MiB)]],
  ['a patch whose result would pass it',
    ['PUT /v1/db/new', 201, { body: documentOfSize(4 * KiB) }],
    ['PATCH /v1/db/new', 200, { body: adding('/more', 1), patchFailed: TOO_LARGE }]],
], SMALL_BODIES);

table('the default body limit', [
  ['16 MiB', ['PUT /v1/db/new', 201, { body: documentOfSize(16 * MiB) }]],
  ['a byte more', ['PUT /v1/db/new', 413, { body: documentOfSize(16 * MiB + 1) }]],
]);

const arrays = (depth) => '['.repeat(depth) + ']'.repeat(depth);
const objects = (depth) => `${'{"a":'.repeat(depth - 1)}{}${'}'.repeat(depth - 1)}`;
const TOO_DEEP = /nest|deep|depth/i;

table('nesting', [
  ...[arrays, objects].map((nested) => [
    nested.name,
    ['PUT /v1/db/new', 201, { body: nested(512) }],
    ['GET /v1/db/new', 200, { docText: nested(512) }],
    ['PUT /v1/db/new', 400, { body: nested(513), error: TOO_DEEP }],
    ['PUT /v1/db/new', 400, { body: nested(100_000), error: TOO_DEEP }],
  ]),
  ['a patch whose result would pass it',
    ['PUT /v1/db/new', 201, { body: objects(512) }],
    ['PATCH /v1/db/new', 200, { body: adding('/a'.repeat(512), {}), patchFailed: TOO_DEEP }]],
]);

const filler = (size) => 'x'.repeat(size);

table('the request line and headers', [
  ['a long target', [`GET /v1/db/doc?${filler(63 * KiB)}`, 200]],
  ['too long a target', [`GET /v1/db/doc?${filler(65 * KiB)}`, 414]],
  ['a long header', ['GET /v1/db/doc', 200, { headers: { A: filler(63 * KiB) } }]],
  ['too long a header', ['GET /v1/db/doc', 431, { headers: { A: filler(65 * KiB) } }]],
  ['too long together',
    ['GET /v1/db/doc', 431, { headers: { A: filler(33 * KiB), B: filler(33 * KiB) } }]],
]);

// None of these bodies is ever finished, so the refusal cannot have waited for it.
const UNFINISHED = [
  ['a declared length', { 'Content-Length': 5 * KiB }, ''],
  ['a length that asks to continue', { 'Content-Length': 5 * KiB, Expect: '100-continue' }, ''],
  ['chunks', { 'Transfer-Encoding': 'chunked' }, `400\r\n${filler(KiB)}\r\n`.repeat(5)],
];

for (const [name, headers, start] of UNFINISHED) {
  test(`413 comes at once for ${name}`, async (t) => {
    const connection = await RawConnection.open(await startSampleServer(t, SMALL_BODIES));
    connection.write(requestText('PUT /v1/db/new', { headers }) + start);
    assert.equal((await connection.readReply()).status, 413);
    assert.equal(await connection.readToEnd(), '');
  });
}
