// The directories that release 44b96a5 wrote, in format 1, on their way to format 2.
// tests/cluster/upgrade.test.js has a larger one, which needs that release's binary.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { describe, it, test } from 'node:test';

import { exportText, importing, lines } from '../support/archive.js';
import { root, sanitized, scaled } from '../support/build.js';
import { KiB, MiB } from '../support/counts.js';
import { harm } from '../support/damage.js';
import { copyOf, fingerprint, freshPath } from '../support/directories.js';
import { mountDisk } from '../support/disks.js';
import { commit, revisionNow } from '../support/history.js';
import { formatOf, killAt, onChange, onLog, stepsIn } from '../support/migration.js';
import {
  mustRun, restartServer, runCommand, startOrExit, startServer,
} from '../support/server.js';
import { until } from '../support/wait.js';

const RELEASE = path.join(root, 'tests/fixtures/release-44b96a5');
const EXPORT = fs.readFileSync(path.join(RELEASE, 'export.txt'), 'utf8');
const STEPS = fs.readFileSync(path.join(RELEASE, 'stored-data.jsonl'), 'utf8')
  .trimEnd().split('\n').map((line) => JSON.parse(line));
const LAST_REVISION = STEPS[0].through;

/** The release's reads of `data/`: documents, indexes, history, logins, /crud and OADA. */
const READS = STEPS
  .slice(
    STEPS.findIndex(({ start }) => start?.endsWith('--data data')),
    STEPS.findIndex((step) => 'connect' in step),
  )
  .filter(({ send }) => send?.startsWith('GET '))
  // The recording makes the database `new` first, and gives labels to what changes between runs.
  .filter(({ answer: { body = '' } }) => !/"new"|<\w+ \d+>/.test(body));
assert.ok(READS.length > 50, `the recording has only ${READS.length} reads`);

const fixture = (name, copy) => copyOf(path.join(RELEASE, name), copy);
const startOn = (t, data) => startServer(t, { flags: { '--data': data } });

async function assertAnswersAsReleased({ client }) {
  for (const { send, token, headers, answer } of READS) {
    const reply = await client.send(send, { token, headers });
    assert.equal(reply.status, answer.status, `${send} got ${reply.text}`);
    assert.equal(reply.headers.etag, answer.headers.etag, send);
    if ('body' in answer) assert.equal(reply.text, answer.body, send);
  }
}

/** What `check` counts in a directory: documents, commits and the last revision. */
const summaryOf = async (data) => (await mustRun(['check', '--data', data])).replace(data, '');

async function assertWhole(data) {
  const [exported, summary] = await Promise.all([exportText(data), summaryOf(data)]);
  assert.equal(exported, EXPORT);
  assert.match(summary, RegExp(`20 documents and 59 commits, up to revision ${LAST_REVISION}`));
}

/** Stops the server afterwards. */
async function assertServesAll(server) {
  assert.equal(await revisionNow(server.client), LAST_REVISION);
  await assertAnswersAsReleased(server);
  await server.stop();
}

/** Starts a server on a copy of `data/`, which has to end up whole in format 2. */
async function assertMigrates(t, data) {
  const server = await startOn(t, data);
  await assertServesAll(server);
  assert.equal(formatOf(data), 2);
  await assertWhole(data);
  return stepsIn(server.lines);
}

test('a start migrates once, with progress, and keeps every revision and answer', async (t) => {
  const data = fixture('data');
  assert.deepEqual(await assertMigrates(t, data), ['started', 'progress', 'finished']);
  assert.deepEqual(await assertMigrates(t, data), []);

  const server = await startOn(t, data);
  const written = await commit(server.client, 'PUT /v1/db/new', { n: 5 });
  assert.ok(written > LAST_REVISION);
  await server.kill();
  const { client } = await restartServer(t, server);
  assert.equal((await client.send('GET /v1/db/new')).headers.etag, `"${written}"`);
});

test('a backup migrates, and still skips the revisions that its original gave out', async (t) => {
  const server = await startOn(t, fixture('backup'));
  assert.deepEqual(stepsIn(server.lines), ['started', 'progress', 'finished']);
  await assertAnswersAsReleased(server);
  assert.ok((await revisionNow(server.client)) > LAST_REVISION);
  assert.equal(formatOf(server.data), 2);
  assert.equal(await exportText(server.data), EXPORT);
});

test('a directory whose commits are all in its write-ahead log migrates', async (t) => {
  const data = fixture('passwords');
  const before = [await exportText(data), await summaryOf(data)];
  await (await startOn(t, data)).stop();
  assert.equal(formatOf(data), 2);
  assert.deepEqual([await exportText(data), await summaryOf(data)], before);
});

test('an import migrates', async (t) => {
  const data = fixture('data');
  const files = { owls: lines({ path: '/new/' }, { path: '/new/owl', doc: { eggs: 2 } }) };
  const { status, stderr } = await runCommand(importing(data, []), { files });
  assert.equal(status, 0, stderr);
  assert.deepEqual(stepsIn([stderr]), ['started', 'progress', 'finished']);
  assert.equal(formatOf(data), 2);

  const server = await startOn(t, data);
  assert.deepEqual(stepsIn(server.lines), []);
  await assertAnswersAsReleased(server);
  assert.deepEqual((await server.client.must('GET /v1/new/owl')).doc, { eggs: 2 });
});

describe('export, check and backup', () => {
  for (const name of ['data', 'backup', 'passwords', 'node']) {
    it(`leave ${name}/ in format 1, and the backup too`, async () => {
      const [data, to] = [fixture(name), freshPath()];
      const before = fingerprint(data);
      const read = (directory) => Promise.all([exportText(directory), summaryOf(directory)]);
      const original = await read(data);
      await mustRun(['backup', '--data', data, '--to', to]);
      assert.deepEqual(fingerprint(data), before);
      assert.equal(formatOf(to), 1);
      assert.deepEqual(await read(to), original);
    });
  }

  it('keep format 2 once a directory has it', async (t) => {
    const [server, to] = [await startOn(t, fixture('data')), freshPath()];
    await mustRun(['backup', '--data', server.data, '--to', to]);
    assert.equal(formatOf(to), 2);
    await assertWhole(to);
    const restored = await startOn(t, to);
    assert.deepEqual(stepsIn(restored.lines), []);
    await assertAnswersAsReleased(restored);
  });
});

describe('a start changes nothing, so that the release can still be used, if the directory', () => {
  async function assertRefused(t, data, cause) {
    const before = fingerprint(data);
    const server = await startOrExit(t, { flags: { '--data': data } });
    assert.equal(server.exitStatus, 1);
    assert.ok(server.lines.at(-1).includes(cause), server.lines.at(-1));
    assert.deepEqual(fingerprint(data), before);
  }

  it('belongs to a cluster', (t) => assertRefused(t, fixture('node'), 'belongs to a cluster'));

  for (const file of ['log/000022.sst', 'resources/000016.sst']) {
    it(`has damage in ${file}`, (t) => {
      const data = fixture('data');
      harm(path.join(data, file), 'start');
      return assertRefused(t, data, file);
    });
  }
});

test('a migration that is killed is finished by the next start', async (t) => {
  const moments = [
    onLog('migration_started'), onChange(1, /^FORMAT$/), onLog('migration_progress'),
    ...scaled([1, 8, 16, 32, 48, 64], [16, 48]).map((count) => onChange(count)),
  ];
  await until('a kill that falls inside the migration', async () => {
    let inside = 0;
    for (const moment of moments) {
      const data = fixture('data');
      if (await killAt(moment, data)) inside++;
      await assertWhole(data);
      await assertMigrates(t, data);
    }
    t.diagnostic(`${inside} of ${moments.length} kills fell inside the migration`);
    return inside > 0;
  });
});

test('a migration that is killed again and again is finished in the end', async (t) => {
  const data = fixture('data');
  for (let count = 1; count < 100; count += scaled(7, 21)) await killAt(onChange(count), data);
  await assertMigrates(t, data);
});

// Side by side, since RocksDB pauses for a second after a write that fails.
describe('a migration that runs out of room', { concurrency: true }, () => {
  const DISK = 8 * MiB;

  const startWithin = (t, data, fileSize) => (
    startOrExit(t, { flags: { '--data': data }, launcher: ['prlimit', `--fsize=${fileSize}`] })
  );

  function assertFileTooLarge(server) {
    assert.equal(server.exitStatus, 1);
    assert.match(server.lines.at(-1), /File too large/);
  }

  /** Leaves so many bytes of a disk free, and returns a function that frees the rest. */
  function fill(disk, room) {
    const ballast = path.join(disk, 'ballast');
    assert.throws(() => fs.writeFileSync(ballast, Buffer.alloc(DISK)), /ENOSPC/);
    fs.truncateSync(ballast, fs.statSync(ballast).size - room);
    return () => fs.rmSync(ballast);
  }

  const UNSANITIZED = { skip: sanitized && 'ThreadSanitizer writes a file as it starts' };

  it('before it has rewritten FORMAT changes nothing', UNSANITIZED, async (t) => {
    const data = fixture('data');
    const before = fingerprint(data);
    assertFileTooLarge(await startWithin(t, data, 0));
    assert.deepEqual(fingerprint(data), before);
    await assertMigrates(t, data);
  });

  it('under a limit on file size loses nothing', async (t) => {
    for (const fileSize of [100, 4 * KiB]) {
      const data = fixture('data');
      const server = await startWithin(t, data, fileSize);
      // No server starts if it cannot write its log for another cause than a full disk.
      if (server.client) await assertServesAll(server);
      else assertFileTooLarge(server);
      await assertWhole(data);
      assert.ok((await assertMigrates(t, data)).includes('finished'));
    }
  });

  it('on a full disk serves all the data, and is finished by a later start', async (t) => {
    const disk = mountDisk(t, DISK);
    if (!disk) return;
    for (const room of scaled([0, 4, 16, 32, 48], [0, 32]).map((size) => size * KiB)) {
      const data = fixture('data', path.join(disk, `data-${room}`));
      const free = fill(disk, room);
      const server = await startOn(t, data);
      await assertServesAll(server);
      await assertWhole(data);
      free();

      const steps = stepsIn(server.lines);
      const isFinished = steps.includes('finished');
      assert.ok(steps.includes('postponed') || (room > 0 && isFinished), `${room}: ${steps}`);
      assert.equal((await assertMigrates(t, data)).includes('finished'), !isFinished);
    }
  });

  it('on a full disk takes writes once there is room, which outlast a kill', async (t) => {
    const disk = mountDisk(t, DISK);
    if (!disk) return;
    const data = fixture('data', path.join(disk, 'data'));
    const free = fill(disk, 0);
    const server = await startOn(t, data);
    assert.ok(stepsIn(server.lines).includes('postponed'));
    const write = async () => (await server.client.send('PUT /v1/new')).status;
    assert.equal(await write(), 507);
    free();
    await server.until('a write to succeed', async () => (await write()) === 201);
    await server.kill();

    const restarted = await restartServer(t, server);
    await restarted.client.must('GET /v1/new/');
    await assertAnswersAsReleased(restarted);
    await mustRun(['check', '--data', data]);
  });
});
