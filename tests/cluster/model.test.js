// The model has to reject a record with any flaw that it is there to find.
import assert from 'node:assert/strict';
import { test } from 'node:test';

import { checkRecord } from './model.js';

const answered = (method, status, rest) => ({ method, outcome: 'answered', status, ...rest });

/** Requests follow one another, 10 apart. */
function soundRecord() {
  const requests = {
    create: answered('PUT', 201, { value: 'one', revision: 2 }),
    read: answered('GET', 200, { value: 'one', revision: 2, etag: 2 }),
    swap: answered('PUT', 200, { value: 'two', revision: 3, ifMatch: 2 }),
    mismatch: answered('PUT', 412, { value: 'mismatched', ifMatch: 2 }),
    refused: { method: 'PUT', outcome: 'refused', value: 'refused' },
    vanished: { method: 'PUT', outcome: 'unknown', value: 'vanished' },
    late: { method: 'PUT', outcome: 'unknown', value: 'late' },
    reread: answered('GET', 200, { value: 'two', revision: 3, etag: 3 }),
    unknownDelete: { method: 'DELETE', outcome: 'unknown' },
    absent: answered('GET', 404),
    recreate: answered('PUT', 201, { value: 'three', revision: 6 }),
    remove: answered('DELETE', 204, { revision: 7 }),
    last: answered('PUT', 201, { value: 'four', revision: 8 }),
  };
  Object.values(requests).forEach((request, index) => {
    Object.assign(request, { path: '/a', start: 10 * index, end: 10 * index + 5 });
  });
  const changes = ['one', 'two', 'late', undefined, 'three', undefined, 'four']
    .map((value, index) => ({ revision: index + 2, path: '/a', value }));
  const node = { revision: 8, changes, documents: [{ path: '/a', doc: { value: 'four' } }] };
  return { ...requests, requests: Object.values(requests), changes, node };
}

function check({ requests, changes, node, otherNode = node, stream = changes }) {
  return checkRecord({ beginning: 1, requests, nodes: [node, otherNode], streams: [stream] });
}

const moveAfter = (request, { end }) => Object.assign(request, { start: end + 1, end: end + 2 });

test('a sound record passes, with an unknown write that lands after its client gave up', () => {
  assert.equal(check(soundRecord()), 2);
});

test('a read may miss a write that it overlaps', () => {
  const record = soundRecord();
  Object.assign(record.read, { start: record.swap.end - 1, end: record.swap.end + 1 });
  check(record);
});

const FLAWS = [
  ['a lost write', /write is lost/, (r) => r.changes.splice(4, 1)],
  ['a lost delete', /write is lost/, (r) => (r.remove.revision = 9)],
  ['two deletes at one revision', /write is lost/, (r) => r.requests.push({ ...r.remove })],
  ['a write applied twice', /applied twice/, (r) => (r.changes[2].value = 'one')],
  ['a 503 that was applied', /refused write was/, (r) => (r.changes[2].value = 'refused')],
  ['a 412 that was applied', /refused write was/, (r) => (r.changes[2].value = 'mismatched')],
  ['a refused delete that was applied', /No request/, (r) => (r.unknownDelete.outcome = 'refused')],
  ['a delete seen before it was sent', /No request/, (r) => moveAfter(r.unknownDelete, r.absent)],
  ['a change that nobody made', /No request/, (r) => (r.changes[2].value = 'invented')],
  ['writes out of order', /out of order/, (r) => moveAfter(r.create, r.swap)],
  ['a write seen before it was sent', /out of order/, (r) => moveAfter(r.late, r.absent)],
  ['a broken If-Match', /ignored its condition/, (r) => (r.swap.ifMatch = 1)],
  ['a broken If-Match of unknown outcome', /ignored its condition/, (r) => (r.late.ifMatch = 2)],
  ['a 201 for a document that existed', /wrong status/, (r) => (r.swap.status = 201)],
  ['a stale read', /read is stale/, (r) => moveAfter(r.read, r.swap)],
  ['a read that goes back on a 404', /read is stale/, (r) => moveAfter(r.reread, r.absent)],
  ['a read of a write that vanished', /never was/, (r) => (r.reread.value = 'vanished')],
  ['a read with the wrong ETag', /never was/, (r) => (r.reread.etag = 2)],
  ['a stale 404', /404 or 412 is stale/, (r) => moveAfter(r.absent, r.last)],
  ['a stale 412', /404 or 412 is stale/, (r) => (moveAfter(r.mismatch, r.last).ifMatch = 8)],
  ['a 412 ahead of its cause', /out of order/, (r) => moveAfter(r.mismatch, r.read)],
  ['a 500', /contract/, (r) => (r.read.status = 500)],
  ['nodes that differ', /nodes differ/, (r) => (r.otherNode = { ...r.node, documents: [] })],
  ['documents that the log does not leave', /log leaves/, (r) => r.node.documents.pop()],
  ['a log that goes backwards', /backwards/, (r) => r.changes.reverse()],
  ['a stream with a gap', /stream/, (r) => (r.stream = r.changes.filter((c) => c.revision !== 4))],
  ['a stream that ends early', /stream/, (r) => (r.stream = r.changes.slice(0, -1))],
  ['a stream with a repeat', /stream/, (r) => (r.stream = [...r.changes, r.changes.at(-1)])],
  ['a stream out of order', /stream/, (r) => (r.stream = [...r.changes].reverse())],
];

for (const [name, complaint, doctor] of FLAWS) {
  test(`the model rejects ${name}`, () => {
    const record = soundRecord();
    doctor(record);
    assert.throws(() => check(record), complaint);
  });
}
