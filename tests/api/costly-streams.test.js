// A live query that is costly to match delays nobody else.
import assert from 'node:assert/strict';
import { text as readText } from 'node:stream/consumers';
import { test } from 'node:test';

import { scaled } from '../support/build.js';
import { atEnd } from '../support/cleanup.js';
import { Client } from '../support/client.js';
import { inParallel, MiB, range } from '../support/counts.js';
import { freshPath } from '../support/directories.js';
import { withQuery } from '../support/queries.js';
import { startWithDatabase } from '../support/sample.js';
import { summary } from '../support/sse.js';
import { TOKENS } from '../support/tokens.js';
import { inTime } from '../support/wait.js';

const DB = '/v1/db/';
const backtracking = (number) => ({ s: { $regex: `^(\\w+\\s?)*(owl${number})?$` } });

test('costly streams fall behind alone, on one loop, and miss nothing', async (t) => {
  const server = await startWithDatabase(t, { flags: { '--threads': 1 } });
  const alice = server.client;
  const bob = new Client(server, TOKENS.bob);
  atEnd(t, () => bob.disconnect());
  const costly = await inParallel(scaled(60, 12), (number) =>
    alice.subscribe(withQuery(DB, { filter: backtracking(number) })),
  );
  const cheap = [await bob.subscribe(DB), await alice.subscribe(withQuery(DB, { limit: 9 }))];

  await alice.must(`PUT ${DB}a`, { s: 'quick' });
  await alice.must(`PUT ${DB}b`, { s: `${'x'.repeat(19)}!` });
  await bob.must(`PUT ${DB}c`, { s: 'quick' });
  for (const stream of cheap)
    assert.deepEqual((await stream.take(3)).map(summary), ['update /a', 'update /b', 'update /c']);
  const { subscription } = await server.metrics();
  assert.ok(subscription.lagging_views > 0, 'the others were served before these caught up');

  for (const stream of costly)
    assert.deepEqual((await stream.take(2)).map(summary), ['update /a', 'update /c']);
  await server.untilMetrics(({ subscription: now }) => now.lagging_views === 0);
});

test('a stream that cannot go on ends after its last event, and says why', async (t) => {
  const server = await startWithDatabase(t);
  const { client } = server;
  const query = { filter: backtracking(0), ids: 'revision' };
  const response = await client.open(`GET ${withQuery(DB, { ...query, mode: 'subscribe' })}`);
  await client.must(`PUT ${DB}a`, { s: 'quick' });
  await client.must(`PUT ${DB}b`, { s: `${'x'.repeat(60)}!` });

  const text = await inTime('the stream to end', readText(response));
  const [lastEvent, comment] = text.trimEnd().split('\n\n').slice(-2);
  assert.match(lastEvent, /"\/a".*\nid: \d+$/);
  assert.match(comment, /^: closed: The regular expression .* is too costly to match$/);
  assert.equal((await server.metrics()).subscription.dismissed, 1);
  assert.equal(server.logged('live query ended')[0].user, 'alice');
});

test('a write is tested only against the window that it could enter', async (t) => {
  const server = await startWithDatabase(t);
  const { client } = server;
  const windows = await inParallel(50, (number) =>
    client.subscribe(withQuery(DB, { filter: { owner: `u${number}` }, sort: '-t', limit: 20 })),
  );
  await client.must(`PUT ${DB}a`, { owner: 'u7', t: 1 });
  assert.deepEqual((await windows[7].take(1)).map(summary), ['update /a']);
  await server.untilMetrics(({ subscription }) => subscription.changes_tested === 1);
});

test('a window that would load too much at once is closed, and says why', async (t) => {
  const server = await startWithDatabase(t, { flags: { '--data': freshPath() } });
  const { client } = server;
  const names = range(9);
  const large = JSON.stringify('x'.repeat(4 * MiB));
  for (const n of names) await client.must(`PUT ${DB}a${n}`, {});
  for (const n of names) await client.must(`PUT ${DB}b${n}`, large);
  const response = await client.open(`GET ${withQuery(DB, { limit: 9, mode: 'subscribe' })}`);
  const deletes = names.map((n) => ({ method: 'DELETE', path: `/a${n}` }));
  await client.must(`POST ${DB}?mode=transaction`, deletes);

  const text = await inTime('the stream to end', readText(response));
  assert.match(text, /: closed: One write has moved too much into the result/);
  assert.doesNotMatch(text, /"\/b\d"/);
});
