// Which changes to an answer the replay lets pass, and which it reports.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { isDeepStrictEqual } from 'node:util';

import { describeReply, eventsIn, withoutAdditions } from './answers.js';

const PAGE = { status: 200, headers: { etag: '"1"', vary: 'Origin' }, text: '[{"a":1.50,"b":2}]' };
const REFUSAL = { status: 404, headers: {}, text: '"There is no such document"' };

const describe = ({ text, ...head }) => describeReply({ ...head, bytes: Buffer.from(text) }, {});
const withHeader = (name, value) => ({ headers: { ...PAGE.headers, [name]: value } });

for (const [name, passes, released, change] of [
  ['a new header', true, PAGE, withHeader('owl-ignored', 'offset')],
  ['a longer Vary', true, PAGE, withHeader('vary', 'Accept, Origin')],
  ['a reworded error', true, REFUSAL, { text: '"It does not exist"' }],
  ['another status', false, REFUSAL, { status: 410 }],
  ['an error in another shape', false, REFUSAL, { text: '{"message":"It does not exist"}' }],
  ['an error without a message', false, REFUSAL, { text: '""' }],
  ['a lost header', false, PAGE, { headers: { vary: 'Origin' } }],
  ['a changed header', false, PAGE, withHeader('etag', 'W/"1"')],
  ['a Vary that lacks an item', false, PAGE, withHeader('vary', 'Accept')],
  ['a new Link', false, PAGE, withHeader('link', '</v1/db/?after=x>; rel="next"')],
  ['a lost digit', false, PAGE, { text: '[{"a":1.5,"b":2}]' }],
  ['keys in another order', false, PAGE, { text: '[{"b":2,"a":1.50}]' }],
]) {
  test(`${name} ${passes ? 'passes' : 'is reported'}`, () => {
    const recorded = describe(released);
    const answer = withoutAdditions(describe({ ...released, ...change }), recorded);
    assert.equal(isDeepStrictEqual(answer, recorded), passes);
  });
}

test('comments and blocks without data are no events', () => {
  const event = 'event: update\ndata: {}\nid: 2';
  assert.deepEqual(eventsIn(`id: 1\n\n: keep-alive\n\n${event}\n\nevent: upd`), [event]);
});
