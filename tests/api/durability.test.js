// What --data keeps across a restart, and which directories it refuses.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { describe, it, test } from 'node:test';
import { isDeepStrictEqual } from 'node:util';

import { openEventSource } from '../support/event-source.js';
import { directoryWith, filesIn, fingerprint, freshPath } from '../support/directories.js';
import { whilePaused } from '../support/proc.js';
import { readSample, startSampleServer } from '../support/sample.js';
import { restartServer, runCommand, startDurableServer } from '../support/server.js';
import { summary } from '../support/sse.js';
import { TOKENS } from '../support/tokens.js';
import { until } from '../support/wait.js';

const COL = '/v1/db/doc/col/';

const startSample = (t, flags) => (
  startSampleServer(t, { flags: { '--data': freshPath(), ...flags } })
);
const revisionOf = (reply) => Number(reply.headers['owl-revision']);

for (const ending of ['stop', 'kill']) {
  test(`documents, metadata, revisions and deletions outlast a ${ending}`, async (t) => {
    const first = await startSample(t);
    await first.client.must(`PUT ${COL}a`, '{"z":1.50,"a":"\\u0000"}', { token: TOKENS.bob });
    await first.client.must(`PUT ${COL}b/below/`);
    await first.client.must(`DELETE ${COL}b`);
    await first.client.must(`PUT ${COL}b`, {});
    await first.client.must('PUT /v1/empty');
    const sample = await readSample(first.client);
    const before = await first.client.send(`GET ${COL}a`);
    await first[ending]();

    const { client } = await restartServer(t, first);
    assert.deepEqual(await readSample(client), sample);
    assert.equal((await client.send(`GET ${COL}a`)).headers.etag, before.headers.etag);
    assert.equal((await client.send(`GET ${COL}b/below/`)).status, 404);
    assert.deepEqual(await client.must('GET /v1/empty/'), []);
    assert.ok(revisionOf(await client.send('PUT /v1/next')) > revisionOf(before));
  });
}

test('logins and logouts outlast a crash, and no token reaches the disk', async (t) => {
  const first = await startSample(t);
  const [kept, revoked] = [await first.client.login('carol'), await first.client.login('dave')];
  await first.client.must('DELETE /auth', '', { token: revoked });
  await first.kill();

  const bytes = Buffer.concat(filesIn(first.data).map((file) => fs.readFileSync(file)));
  assert.ok(bytes.includes('carol'), 'the search can see what a login stores');
  for (const token of [kept, revoked, ...Object.values(TOKENS)]) assert.ok(!bytes.includes(token));

  const { client } = await restartServer(t, first);
  await client.must('PUT /v1/db/new', {}, { token: kept });
  assert.equal((await client.must('GET /v1/db/new')).meta.createdBy, 'carol');
  assert.equal((await client.send('GET /v1/db/new', { token: revoked })).status, 401);
});

/** Keeps a copy of a collection as a web page would, by path. */
function mirror(t, server, query) {
  const source = openEventSource(t, server, `${COL}?mode=subscribe&${query}`);
  const copy = { documents: new Map(), resets: 0 };
  const on = (type, act) => source.addEventListener(type, ({ data }) => act(JSON.parse(data)));
  on('update', (document) => copy.documents.set(document.path, document));
  on('delete', (deleted) => copy.documents.delete(deleted));
  on('reset', () => {
    copy.documents.clear();
    copy.resets++;
  });
  return copy;
}

async function untilMirrored(client, copy) {
  const documents = new Map((await client.must(`GET ${COL}`)).map((each) => [each.path, each]));
  await until(
    () => `a true copy, with ${JSON.stringify([...copy.documents.values()])}`,
    () => isDeepStrictEqual(copy.documents, documents),
  );
}

// Side by side, since an EventSource waits for seconds before it reconnects.
describe('a real EventSource is right again after a crash', { concurrency: true }, () => {
  for (const [name, query, resets] of [['times', '', 0], ['revisions', '&ids=revision', 1]]) {
    it(`with ${name} for ids`, async (t) => {
      const first = await startSample(t);
      const copy = mirror(t, first, `access_token=${await first.client.login('carol')}${query}`);
      await untilMirrored(first.client, copy);
      await first.client.must(`PUT ${COL}seen`, {});
      await untilMirrored(first.client, copy);
      await first.kill();

      // On another port, so that these are sure to fall in the gap.
      const hidden = await startDurableServer(t, { flags: { '--data': first.data } });
      await hidden.client.must(`DELETE ${COL}a`);
      await hidden.client.must(`PUT ${COL}b`, { changed: true });
      await hidden.client.must(`DELETE ${COL}c`);
      await hidden.client.must(`PUT ${COL}c`, { again: true });
      await hidden.client.must(`PUT ${COL}missed`, {});
      await hidden.stop();

      const { client } = await restartServer(t, first);
      await untilMirrored(client, copy);
      await client.must(`DELETE ${COL}seen`);
      await untilMirrored(client, copy);
      assert.equal(copy.resets, resets);
    });
  }
});

test('--keep-history prunes old changes, and keeps the documents', async (t) => {
  const first = await startSample(t, { '--keep-history': '1d' });
  const since = revisionOf(await first.client.send(`DELETE ${COL}a`));
  await first.client.must(`DELETE ${COL}b`);
  const sample = await readSample(first.client);
  const resume = async ({ client }) => {
    const stream = await client.subscribe(`${COL}?since=${since}`);
    const opening = await stream.takeOpening();
    stream.close();
    return opening.map(summary);
  };

  const patient = await restartServer(t, first);
  assert.deepEqual(await resume(patient), ['delete /doc/col/b', 'ready']);

  const hasty = await restartServer(t, patient, { '--keep-history': '50ms' });
  await hasty.until('history to be pruned', async () => (await resume(hasty))[0] === 'reset');

  const unlimited = await restartServer(t, hasty, { '--keep-history': null });
  assert.deepEqual(await resume(unlimited), ['reset', 'update /doc/col/c', 'ready']);
  assert.deepEqual(await readSample(unlimited.client), sample);
});

describe('a directory is refused, and no byte of it changes', () => {
  async function assertRefused(directory, cause) {
    const before = fingerprint(directory);
    const args = ['-p', 0, '-s', 'schema.json', '--data', directory];
    const { status, stderr } = await runCommand(args);
    assert.equal(status, 1);
    assert.match(stderr, cause);
    assert.ok(stderr.includes(directory), stderr);
    assert.deepEqual(fingerprint(directory), before);
  }

  it('while another server has it', async (t) => {
    const server = await startSample(t);
    // So that no change to the directory can be the first server's.
    await whilePaused(server, () => assertRefused(server.data, /in use/));
    await server.client.must('PUT /v1/db/still', {});
  });

  it('if it holds files of something else', async () => {
    await assertRefused(directoryWith({ 'notes.txt': 'owls' }), /not an OwlDB data directory/);
  });

  it('if its format is newer', async (t) => {
    const server = await startSample(t);
    await server.stop();
    const marker = path.join(server.data, 'FORMAT');
    fs.writeFileSync(marker, fs.readFileSync(marker, 'utf8').replace(/\d+/, '999'));
    await assertRefused(server.data, /999.*newer|newer.*999/);
  });
});
