// What the clients of a running server see when text on its disk is damaged: the whole truth, or an
// error that names the file.
import assert from 'node:assert/strict';
import { test } from 'node:test';

import { addBallast, mustImport } from '../support/archive.js';
import { numbered, range } from '../support/counts.js';
import { harmText, untilChecked } from '../support/damage.js';
import { copyOf, freshPath } from '../support/directories.js';
import { commit, revertLine, revisionNow } from '../support/history.js';
import { noise, noisyDocument, noisyLines, noisyTarget } from '../support/noise.js';
import { withQuery } from '../support/queries.js';
import { mustRun, restartServer, runCommand, startServer } from '../support/server.js';
import { pathOf } from '../support/sse.js';
import { MERGE_PATCH, PatchedDocument } from '../support/versions.js';

const [COUNT, SIZE] = [120, 4000];
// Early enough in a listing to fail it before its reply starts, and late enough to break it off.
const [EARLY, LATE] = [2, 90];

const pieceOf = (text) => text.slice(1000, 1032);
const textOf = (n) => pieceOf(noisyDocument(n, SIZE).noise);
const startOn = (t, data) => startServer(t, { flags: { '--data': data, '--cache': '2KiB' } });

const sample = { data: freshPath(), large: new PatchedDocument('/v1/past/large', 20_000) };
const ERASED = { target: '/v1/past/erased', text: noise('erased', SIZE) };

/** The sample is a backup, since that has all its data in table files. */
async function makeSample(t) {
  const original = freshPath();
  await mustImport(original, [], noisyLines(COUNT, SIZE));
  const server = await startOn(t, original);
  const { client } = server;
  await client.must('PUT /v1/past');
  ERASED.revision = await commit(client, `PUT ${ERASED.target}`, { text: ERASED.text });
  // So that the next changes lie in other blocks of the log.
  for (const n of range(8)) await client.must(`PUT /v1/past/${n}`, [noise(`past ${n}`, SIZE)]);
  await client.must(`DELETE ${ERASED.target}`);
  await sample.large.write(client, 5);
  await server.stop();
  // This much also pushes all else out of RocksDB's block caches, as the background pass reads it.
  await addBallast(original, 2);
  await mustRun(['backup', '--data', original, '--to', sample.data]);
}

function assertNames(text, files) {
  assert.ok(files.some((file) => text.includes(file)), `${text} names none of ${files}`);
}

function assertRefused({ status, text }, files, { data }) {
  assert.equal(status, 503, text.slice(0, 300));
  assertNames(text, files);
  assert.ok(!text.includes(data), `${text} tells a client where the directory is`);
}

async function assertReported(server, files) {
  const entry = await server.until('a report', () => server.logged('storage_damaged')[0]);
  assertNames(JSON.stringify(entry), files);
  assertRefused(await server.client.send('GET /readyz'), files, server);
  assert.equal((await server.client.send('GET /healthz')).status, 200);
}

/** Damages the text once the background pass has ended, so that only a read can find it. */
async function startThenHarm(t, text) {
  const server = await startOn(t, copyOf(sample.data));
  assert.equal(await untilChecked(server), false);
  const files = harmText(server.data, text);
  assert.equal((await server.client.send('GET /readyz')).status, 200);
  return { server, client: server.client, files };
}

/** Only the documents that share a block with the damaged one may be refused too. */
async function assertOthersServed(server, damaged, files) {
  for (const n of range(COUNT)) {
    const reply = await server.client.send(`GET ${noisyTarget(n)}`);
    const isNear = Math.abs(n - damaged) < 10;
    if (n === damaged || (isNear && reply.status !== 200)) assertRefused(reply, files, server);
    else assert.deepEqual(reply.json.doc, noisyDocument(n, SIZE), reply.text);
  }
}

async function assertWritesGoOn({ client }) {
  await client.must('PUT /v1/db/new', { eggs: 2 });
  await client.must(`PATCH ${noisyTarget(COUNT - 1)}`, { n: -1 }, MERGE_PATCH);
  assert.deepEqual((await client.must('GET /v1/db/new')).doc, { eggs: 2 });
  assert.equal((await client.must(`GET ${noisyTarget(COUNT - 1)}`)).doc.n, -1);
}

test('damaged text', async (whole) => {
  await whole.test('(the sample is made)', makeSample);

  await whole.test('is found by the background pass, before any read', async (t) => {
    const data = copyOf(sample.data);
    const files = harmText(data, textOf(LATE));
    const server = await startOn(t, data);
    await assertReported(server, files);
    await assertOthersServed(server, LATE, files);
    await assertWritesGoOn(server);
    assert.deepEqual(server.logged('storage_verified'), []);

    const { status, stderr } = await runCommand(['check', '--data', data]);
    assert.equal(status, 1);
    assertNames(stderr, files);

    const restarted = await restartServer(t, server);
    await assertReported(restarted, files);
    assert.deepEqual((await restarted.client.must('GET /v1/db/new')).doc, { eggs: 2 });
  });

  await whole.test('is found by the read that meets it', async (t) => {
    const { server, client, files } = await startThenHarm(t, textOf(LATE));
    assertRefused(await client.send(`GET ${noisyTarget(LATE)}`), files, server);
    await assertReported(server, files);
    await assertOthersServed(server, LATE, files);
    await assertWritesGoOn(server);
  });

  await whole.test('fails every request that needs it, and changes nothing', async (t) => {
    const { server, client, files } = await startThenHarm(t, textOf(EARLY));
    const revision = await revisionNow(client);
    const steps = [
      { method: 'PUT', path: '/new', body: {} }, { method: 'GET', path: `/${numbered(EARLY)}` },
    ];
    for (const [line, options] of [
      ['GET /v1/db/'],
      [`GET ${withQuery('/v1/db/', { filter: { n: EARLY } })}`],
      [`GET ${withQuery('/v1/db/', { filter: { n: { $gte: 0 } }, mode: 'count' })}`],
      [`GET ${withQuery('/v1/db/', { sort: '-n', limit: 1 })}`],
      [`GET ${noisyTarget(EARLY)}?version=${revision}`],
      [`PATCH ${noisyTarget(EARLY)}`, { body: { n: -1 }, ...MERGE_PATCH }],
      ['POST /v1/db/?mode=transaction', { body: steps }],
    ]) {
      await t.test(line.replace(revision, 'N'), async () => {
        assertRefused(await client.send(line, options), files, server);
      });
    }
    assert.equal(await revisionNow(client), revision);
  });

  await whole.test('is not left out of a listing, a snapshot or an index', async (t) => {
    const { server, client, files } = await startThenHarm(t, textOf(LATE));
    const listing = await client.send('GET /v1/db/').catch((error) => ({ error }));
    if (listing.error) assert.doesNotMatch(listing.error.message, /Timed out/);
    else assertRefused(listing, files, server);

    const stream = await client.subscribe('/v1/db/?ids=revision');
    await stream.untilClosed();
    const [reset, ...events] = stream.events;
    assert.ok(events.length <= LATE && (!reset || reset.type === 'reset'));
    assert.deepEqual(events.map(pathOf), range(events.length).map((n) => `/${numbered(n)}`));

    // Whether or not the index gets built, a query must not say that nothing matches.
    await client.send('PUT /v1/db/?mode=index&field=n');
    const query = withQuery('/v1/db/', { filter: { n: LATE } });
    assertRefused(await client.send(`GET ${query}`), files, server);
  });

  await whole.test('in history fails the reads of that version, and a replay', async (t) => {
    const { server, client, files } = await startThenHarm(t, pieceOf(ERASED.text));
    const { target, revision } = ERASED;
    assertRefused(await client.send(`GET ${target}?version=${revision}`), files, server);
    await assertReported(server, files);
    assertRefused(await client.send(revertLine(target, revision)), files, server);

    const replay = await client.subscribe(`/v1/past/?since=${revision - 1}`);
    await replay.untilClosed();
    assert.deepEqual(replay.events, []);
    await sample.large.verify(client);
  });

  await whole.test('in history is found by the background pass', async (t) => {
    const data = copyOf(sample.data);
    const files = harmText(data, pieceOf(ERASED.text));
    await assertReported(await startOn(t, data), files);
  });

  await whole.test('in a whole version fails the differences from it too', async (t) => {
    const { target, revisions } = sample.large;
    const { first } = sample.large.contentOf(0);
    const { server, client, files } = await startThenHarm(t, pieceOf(first));
    for (const revision of revisions) {
      assertRefused(await client.send(`GET ${target}?version=${revision}`), files, server);
    }
  });
});
