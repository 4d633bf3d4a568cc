// Streams under rules: a watcher has exactly what it may read, and hears of nothing else.
import assert from 'node:assert/strict';
import { describe, it, test } from 'node:test';

import { Random } from '../support/random.js';
import { startRuledServer } from '../support/rules.js';
import { EventStream, pathOf, summary } from '../support/sse.js';

const OWN = [{ match: '/db/**', read: { owner: '$user' } }];
const HERS = { owner: 'alice' };
const HIS = { owner: 'bob' };

let markers = 0;

/** The events up to now, found by writing a marker that alice may read. */
async function eventsSoFar(admin, stream) {
  const marker = `/~${++markers}`;
  await admin.must(`PUT /v1/db${marker}`, HERS);
  const events = await stream.takeBefore(marker);
  await admin.must(`DELETE /v1/db${marker}`);
  events.push(...(await stream.takeBefore(marker)));
  return events.filter((event) => !pathOf(event)?.startsWith('/~'));
}
const summariesSoFar = async (...args) => (await eventsSoFar(...args)).map(summary);

describe('losing the right to read is a delete', () => {
  for (const query of ['', '?depth=all', '?filter={"x":null}', '?sort=x&limit=5']) {
    it(`on /db/${query}`, async (t) => {
      const { admin, alice } = await startRuledServer(t, OWN);
      await admin.must('PUT /v1/db/hidden', HIS);
      await admin.must('PUT /v1/db/a', HERS);
      const stream = await alice.subscribe(`/v1/db/${query}`);
      await admin.must('PUT /v1/db/a', HIS);
      await admin.must('PUT /v1/db/hidden', HIS);
      await admin.must('DELETE /v1/db/hidden');
      await admin.must('PUT /v1/db/a', HERS);
      const expected = ['update /a', 'delete /a', 'update /a'];
      assert.deepEqual(await summariesSoFar(admin, stream), expected);
    });
  }
});

test("a hidden document's end is told only if something below it was shown", async (t) => {
  const { admin, alice } = await startRuledServer(t, OWN);
  for (const [name, child] of [['mixed', HERS], ['hidden', HIS]]) {
    await admin.must(`PUT /v1/db/${name}`, HIS);
    await admin.must(`PUT /v1/db/${name}/c/`);
    await admin.must(`PUT /v1/db/${name}/c/d`, child);
  }
  const stream = await alice.subscribe('/v1/db/?depth=all');
  await admin.must('DELETE /v1/db/hidden');
  await admin.must('DELETE /v1/db/mixed');
  assert.deepEqual(await summariesSoFar(admin, stream), ['update /mixed/c/d', 'delete /mixed']);
});

test('what is still readable below a lost document is sent again', async (t) => {
  const { admin, alice } = await startRuledServer(t, OWN);
  for (const path of ['a', 'a/c/', 'a/c/d']) await admin.must(`PUT /v1/db/${path}`, HERS);
  const stream = await alice.subscribe('/v1/db/?depth=all');
  await stream.take(2);
  await admin.must('PUT /v1/db/a', HIS);
  assert.deepEqual(await summariesSoFar(admin, stream), ['delete /a', 'update /a/c/d']);
});

test('a replay has no version of a document that may no longer be read', async (t) => {
  const { admin, alice } = await startRuledServer(t, OWN);
  const since = (await admin.send('PUT /v1/db/a', { body: HERS })).headers['owl-revision'];
  await admin.must('PUT /v1/db/a', { ...HERS, n: 2 });
  await admin.must('PUT /v1/db/a', HIS);
  await admin.must('PUT /v1/db/hidden', HIS);
  await admin.must('DELETE /v1/db/hidden');
  await admin.must('PUT /v1/db/b', HERS);
  const stream = await alice.subscribe(`/v1/db/?since=${since}`);
  assert.deepEqual((await stream.takeOpening()).map(summary), ['delete /a', 'update /b', 'ready']);
  const byTime = await alice.subscribe('/v1/db/', { headers: { 'Last-Event-ID': '1' } });
  assert.deepEqual(await summariesSoFar(admin, byTime), ['delete /a', 'update /b']);
});

test('new rules reach an open stream as deletes and updates', async (t) => {
  const { admin, alice, reload } = await startRuledServer(t, [
    ...OWN, { match: '/db/lost', read: true },
  ]);
  for (const name of ['gained', 'lost']) await admin.must(`PUT /v1/db/${name}`, HIS);
  await admin.must('PUT /v1/db/kept', HERS);
  const stream = await alice.subscribe('/v1/db/');
  await stream.take(2);
  await reload([...OWN, { match: '/db/gained', read: true }]);
  await admin.must('PUT /v1/db/lost', HIS);
  assert.deepEqual(await summariesSoFar(admin, stream), ['update /gained', 'delete /lost']);
});

test('whether a resumption works tells nothing of a hidden name', async (t) => {
  const { admin, alice } = await startRuledServer(t, OWN);
  const since = (await admin.send('PUT /v1/db/hidden', { body: HIS })).headers['owl-revision'];
  await admin.must('DELETE /v1/db/hidden');
  const opening = async (name) =>
    (await (await alice.subscribe(`/v1/db/${name}?depth=all&since=${since}`)).takeOpening());
  assert.deepEqual(await opening('hidden'), await opening('absent'));
});

test('a reader who is behind does not get the rest after a reload', async (t) => {
  const { admin, alice, reload } = await startRuledServer(t, OWN);
  // The first event outgrows the socket's buffers, so the reader is behind however slow the server.
  await admin.must('PUT /v1/db/a', { ...HERS, text: 'x'.repeat(15 << 20) });
  await admin.must('PUT /v1/db/b', HERS);
  const response = await alice.open('GET /v1/db/?mode=subscribe');
  await reload([]);
  const stream = new EventStream(response);
  await stream.untilClosed();
  assert.ok(!stream.events.map(pathOf).includes('/b'));
});

/** What a client makes of its events. */
function apply(held, events) {
  for (const event of events) {
    const path = event.type === 'reset' ? '/' : pathOf(event);
    if (event.type === 'update') held.set(path, event.data.doc);
    if (event.type !== 'delete' && event.type !== 'reset') continue;
    const below = path.endsWith('/') ? path : `${path}/`;
    for (const key of held.keys()) if (key === path || key.startsWith(below)) held.delete(key);
  }
}

describe('through random writes, reloads and reconnections, a watcher equals a fresh one', () => {
  const RULES = [OWN, [...OWN, { match: '/db/*/c/*', read: { n: 1 } }]];
  const queries = [
    'depth=all', 'depth=all&ids=revision', 'filter={"n":{"$ne":0}}', 'sort=n&limit=20',
  ];
  for (const query of queries) {
    it(query, async (t) => {
      const random = new Random(query);
      const pick = (choices) => choices[random.below(choices.length)];
      const { admin, alice, reload } = await startRuledServer(t, OWN);
      // A window's `reset` has no id.
      const subscribe = async (options) => new EventStream(
        await alice.open(`GET /v1/db/?mode=subscribe&${query}`, options), { byRevision: true });
      const held = new Map();
      let stream = await subscribe();
      for (let round = 0; round < 25; round++) {
        const isAway = random.below(3) === 0;
        if (isAway) stream.close();
        for (let step = 0; step < 8; step++) {
          const top = pick(['a', 'b', 'secret']);
          const path = `/v1/db/${top}${pick(['', '', '/c/', '/c/x', '/c/y'])}`;
          const mine = top !== 'secret' && random.below(2) === 0;
          const body = { ...(mine ? HERS : HIS), n: top === 'secret' ? 2 : random.below(3) };
          await admin.send(`${random.below(5) === 0 ? 'DELETE' : 'PUT'} ${path}`, { body });
          if (random.below(8) === 0) await reload(pick(RULES));
        }
        if (isAway) {
          const headers = { 'Last-Event-ID': stream.events.findLast(({ id }) => id)?.id ?? '1' };
          stream = await subscribe({ headers });
        }
        const events = await eventsSoFar(admin, stream);
        assert.doesNotMatch(JSON.stringify(events), /secret/);
        apply(held, events);
        const fresh = await subscribe();
        const expected = new Map();
        apply(expected, await eventsSoFar(admin, fresh));
        fresh.close();
        assert.deepEqual(held, expected, `round ${round}`);
      }
    });
  }
});
