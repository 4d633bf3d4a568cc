// --cache, and history that keeps differences. Costs are shown by counters and by sizes on disk.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import os from 'node:os';
import { describe, it, test } from 'node:test';

import { addBallast, mustImport } from '../support/archive.js';
import { scaled } from '../support/build.js';
import { inParallel, KiB, MiB, numbered, range } from '../support/counts.js';
import { copyOf, filesIn, freshPath } from '../support/directories.js';
import { contentAt } from '../support/history.js';
import { runMix } from '../support/mix.js';
import { noisyDocument, noisyLines, noisyTarget } from '../support/noise.js';
import { scrape } from '../support/prometheus.js';
import { nameOf, withQuery } from '../support/queries.js';
import { startWithDatabase } from '../support/sample.js';
import {
  IN_MEMORY, mustRun, restartServer, Server, startDurableServer, startServer, TEST_CACHE,
} from '../support/server.js';
import { PatchedDocument } from '../support/versions.js';
import { until } from '../support/wait.js';

const SIZE = 4000;
const TINY = { '--cache': '2KiB' };

async function cacheOf(client) {
  const samples = await scrape(client);
  return {
    bytes: samples.owldb_cache_bytes,
    limit: samples.owldb_cache_limit_bytes,
    hits: samples.owldb_cache_hits_total,
    misses: samples.owldb_cache_misses_total,
  };
}

/** The hits and misses that `work` causes. */
async function costOf(client, work) {
  const before = await cacheOf(client);
  await work();
  const after = await cacheOf(client);
  return { hits: after.hits - before.hits, misses: after.misses - before.misses };
}

async function untilWithinLimit(client) {
  let cache;
  await until(() => `the cache to shrink from ${JSON.stringify(cache)}`, async () => {
    cache = await cacheOf(client);
    return cache.bytes <= cache.limit;
  });
}

async function readEach(client, numbers) {
  for (const n of numbers) {
    assert.deepEqual((await client.must(`GET ${noisyTarget(n)}`)).doc, noisyDocument(n, SIZE));
  }
}

const STORED = 600;
let stored;

async function makeStored() {
  const data = freshPath();
  await mustImport(data, [], noisyLines(STORED, SIZE));
  await addBallast(data);
  // A backup has table files only, which are small and quick to open.
  const backup = freshPath();
  await mustRun(['backup', '--data', data, '--to', backup]);
  return backup;
}

/** A server on STORED documents, of which none is among the last writes. */
async function startStored(t, flags) {
  stored ??= makeStored();
  return startServer(t, { flags: { '--data': copyOf(await stored), ...flags } });
}

const startWithData = (t, flags) => (
  startWithDatabase(t, { flags: { '--data': freshPath(), ...flags } })
);

describe('the size of the cache', () => {
  const SOURCES = {
    'a flag': { flags: { '--cache': '3MiB' } },
    'a variable': { env: { OWLDB_CACHE: '3MiB' } },
    'a file': { flags: { '--config': 'config.json' }, files: { 'config.json': { cache: '3MiB' } } },
  };

  async function assertRefused(options, cause) {
    const server = new Server(options);
    assert.ok((await server.exited()) > 0);
    assert.equal(server.lines.length, 1, server.lines.join('\n'));
    assert.match(server.lines[0], cause);
  }

  for (const [name, { flags, ...options }] of Object.entries(SOURCES)) {
    it(`comes from ${name}`, async (t) => {
      const own = { '--cache': null, ...flags };
      const { client } = await startDurableServer(t, { ...options, flags: own });
      assert.equal((await cacheOf(client)).limit, 3 * MiB);
    });

    it(`from ${name} needs --data`, () => (
      assertRefused({ ...options, flags: { ...IN_MEMORY.flags, ...flags } }, /--data/)
    ));
  }

  for (const size of ['plenty', '-1', '2KiBs']) {
    it(`cannot be ${size}`, () => (
      assertRefused({ flags: { '--data': freshPath(), '--cache': size } }, /cache/)
    ));
  }

  it('is at most a quarter of the memory by default', async (t) => {
    const { client } = await startDurableServer(t, { flags: { '--cache': null } });
    const { limit } = await cacheOf(client);
    assert.ok(limit > MiB && limit <= os.totalmem() / 4, `${limit} bytes`);
  });

  it('is 0 without --data, as are its counters', async (t) => {
    const { client } = await startWithDatabase(t, IN_MEMORY);
    await client.must(`PUT ${noisyTarget(0)}`, noisyDocument(0, SIZE));
    await readEach(client, [0]);
    assert.deepEqual(await cacheOf(client), { bytes: 0, limit: 0, hits: 0, misses: 0 });
  });
});

const IF_TEST_CACHE = { skip: !TEST_CACHE && 'TEST_CACHE is not set' };

test('TEST_CACHE gives a cache to a server that asks for none', IF_TEST_CACHE, async (t) => {
  const { client } = await startServer(t);
  const own = await startDurableServer(t, { flags: { '--cache': TEST_CACHE } });
  assert.equal((await cacheOf(client)).limit, (await cacheOf(own.client)).limit);
});

test('a first read is a miss that fills the cache, and a second is a hit', async (t) => {
  const { client } = await startStored(t, { '--cache': '1MiB' });
  const numbers = range(10).map((n) => 3 * n);
  const before = await cacheOf(client);
  assert.equal((await costOf(client, () => readEach(client, numbers))).misses, 10);
  const added = (await cacheOf(client)).bytes - before.bytes;
  assert.ok(added >= 10 * SIZE && added < 12 * SIZE, `${added} bytes`);
  assert.deepEqual(await costOf(client, () => readEach(client, numbers)), { hits: 10, misses: 0 });
});

test('the cache keeps to its size through writes, reads and deletes', async (t) => {
  const [COUNT, LIMIT] = [200, 128 * KiB];
  const { client } = await startWithData(t, { '--cache': LIMIT });
  await inParallel(COUNT, (n) => client.must(`PUT ${noisyTarget(n)}`, noisyDocument(n, SIZE)));
  await untilWithinLimit(client);

  // The misses show that the text is really gone, whatever the gauge says.
  const { misses } = await costOf(client, () => readEach(client, range(COUNT)));
  assert.ok(misses >= COUNT - LIMIT / SIZE, `${misses} misses`);
  await inParallel(4, (reader) => readEach(client, range(COUNT).filter((n) => n % 4 === reader)));
  await untilWithinLimit(client);
  assert.ok((await cacheOf(client)).bytes > LIMIT / 4, 'the cache is hardly used');

  await client.must('DELETE /v1/db');
  await until('the cache to empty', async () => (await cacheOf(client)).bytes < SIZE);
});

test('a tiny cache gives the same answers as a server in memory', async (t) => {
  for (const seed of range(Number(process.env.TEST_SEEDS ?? 1))) {
    const mix = { seed: 1 + seed, steps: scaled(400, 150) };
    const [expected, cached] = await Promise.all([
      runMix(t, IN_MEMORY.flags, mix), runMix(t, { '--data': freshPath(), ...TINY }, mix),
    ]);
    for (const [index, answer] of expected.transcript.entries()) {
      assert.equal(cached.transcript[index], answer);
    }
    assert.equal(cached.transcript.length, expected.transcript.length);
    const { misses } = await cacheOf(cached.admin);
    assert.ok(misses > mix.steps, `only ${misses} misses`);
  }
});

test('hot documents stay in the cache through scans of many times its size', async (t) => {
  const { client } = await startStored(t, { '--cache': '256KiB' });
  const hot = range(20).map((n) => 7 * n);
  await readEach(client, [...hot, ...hot, ...hot]);

  const get = (parameters) => client.must(`GET ${withQuery('/v1/db/', parameters)}`);
  const SCANS = {
    'a listing': async () => (await get({})).length,
    'a filter': async () => (await get({ filter: { n: { $gte: 0 } }, mode: 'count' })).count,
    'a sort': async () => (await get({ sort: '-n', fields: 'n' })).length,
    'a snapshot': async () => {
      const stream = await client.subscribe('/v1/db/?ids=revision');
      const opening = await stream.takeOpening();
      stream.close();
      return opening.filter(({ type }) => type === 'update').length;
    },
    'the build of an index': async () => {
      await client.must('PUT /v1/db/?mode=index&field=n');
      return STORED;
    },
  };
  for (const [name, scan] of Object.entries(SCANS)) {
    const { misses } = await costOf(client, async () => assert.equal(await scan(), STORED, name));
    assert.ok(misses > STORED / 2, `${name} had ${misses} misses`);
    assert.equal((await costOf(client, () => readEach(client, hot))).misses, 0, `after ${name}`);
  }
});

describe('a start reads no text', () => {
  const flags = { '--cache': '64MiB' };
  const isCold = ({ bytes, misses }) => misses <= 5 && bytes <= 64 * KiB;

  for (const ending of ['stop', 'kill']) {
    it(`after a ${ending}`, async (t) => {
      const first = await startStored(t, flags);
      await readEach(first.client, range(50));
      await first.client.must(`PUT ${noisyTarget(0)}`, noisyDocument(0, SIZE));
      await first[ending]();

      const { client } = await restartServer(t, first);
      assert.deepEqual(await client.must('GET /v1/db/?mode=count'), { count: STORED });
      const cache = await cacheOf(client);
      assert.ok(cache.misses === 0 && isCold(cache), JSON.stringify(cache));
      const { misses } = await costOf(client, () => readEach(client, range(50)));
      assert.ok(misses >= 49, `${misses} misses`);
    });
  }

  it('with indexes, which answer at once', async (t) => {
    let server = await startStored(t, flags);
    await server.client.must('PUT /v1/db/?mode=index&field=n');
    // Nothing but a start shows whether the keys have been stored yet.
    let cache;
    await until(() => `a start that costs less than ${JSON.stringify(cache)}`, async () => {
      server = await restartServer(t, server);
      return isCold((cache = await cacheOf(server.client)));
    });

    await server.client.must(`PUT ${noisyTarget(1)}`, { n: 7 });
    await server.client.must(`PUT ${noisyTarget(STORED)}`, { n: 7 });
    await server.client.must(`DELETE ${noisyTarget(8)}`);
    await server.kill();

    const { client } = await restartServer(t, server);
    const query = { filter: { n: { $in: [1, 7, 8] } } };
    const plan = await client.must(`GET ${withQuery('/v1/db/', { ...query, mode: 'explain' })}`);
    assert.equal(plan.index, 'n');
    assert.ok(plan.examined <= 5, `it examined ${plan.examined}`);
    cache = await cacheOf(client);
    assert.ok(isCold(cache), JSON.stringify(cache));
    const found = await client.must(`GET ${withQuery('/v1/db/', query)}`);
    assert.deepEqual(found.map(nameOf), [1, 7, STORED].map(numbered));
  });
});

test('--max-memory counts a document the same, cached or not', async (t) => {
  const limit = { '--max-memory': '256KiB' };
  const put = (client, n) => client.send(`PUT ${noisyTarget(n)}`, { body: noisyDocument(n, SIZE) });
  const dataBytes = async (client) => (await scrape(client)).owldb_data_bytes;
  async function fill({ client }) {
    const statuses = [];
    for (const n of range(80)) statuses.push((await put(client, n)).status);
    return { statuses, bytes: await dataBytes(client) };
  }

  const inMemory = await startWithDatabase(t, { flags: { ...IN_MEMORY.flags, ...limit } });
  const expected = await fill(inMemory);
  assert.ok(expected.statuses.includes(507) && expected.bytes > 200 * KiB);
  const first = await startWithData(t, { ...TINY, ...limit });
  assert.deepEqual(await fill(first), expected);
  await untilWithinLimit(first.client);
  assert.equal(await dataBytes(first.client), expected.bytes);

  const { client } = await restartServer(t, first);
  assert.equal(await dataBytes(client), expected.bytes);
  assert.equal((await put(client, 80)).status, 507);
  await client.must(`DELETE ${noisyTarget(10)}`);
  assert.equal((await put(client, 80)).status, 201);
});

describe('small patches of a large document', () => {
  const LARGE = 100_000;
  const bytesIn = (directory) => filesIn(directory)
    .reduce((sum, file) => sum + fs.statSync(file).size, 0);

  async function backUp({ data }) {
    const copy = freshPath();
    await mustRun(['backup', '--data', data, '--to', copy]);
    await mustRun(['check', '--data', copy]);
    return copy;
  }

  it('take little disk, and all can be read, after a restart and in a backup too', async (t) => {
    const VERSIONS = scaled(200, 100);
    const first = await startWithData(t, TINY);
    const document = new PatchedDocument('/v1/db/large', LARGE);
    await document.write(first.client, VERSIONS);
    await document.verify(first.client);
    await first.kill();
    const assertSmall = (directory) => {
      const bytes = bytesIn(directory);
      assert.ok(bytes < VERSIONS * LARGE / 10, `${VERSIONS} versions take ${bytes} bytes`);
    };
    assertSmall(first.data);

    const second = await restartServer(t, first);
    await document.write(second.client, 5);
    await document.verify(second.client);

    const copy = await backUp(second);
    assertSmall(copy);
    await document.verify((await startServer(t, { flags: { '--data': copy, ...TINY } })).client);
  });

  it('stay readable when the versions before them are pruned', async (t) => {
    let server = await startWithData(t, TINY);
    const document = new PatchedDocument('/v1/db/large', LARGE / 5);
    const isPruned = async (revision) => (
      (await contentAt(server.client, document.target, revision)) === 410
    );
    // Pruning goes by the clock, so on a slow machine it may leave nothing. Then this starts over.
    const statuses = await until('pruning to leave some versions', async () => {
      server = await restartServer(t, server, { '--keep-history': '200ms' });
      await document.write(server.client, 2);
      const doomed = document.revisions.at(-1);
      await server.until('pruning', async () => {
        await document.write(server.client);
        return isPruned(doomed);
      });
      server = await restartServer(t, server, { '--keep-history': null });
      const found = await document.readVersions(server.client);
      return found.filter((status) => status !== 410).length >= 3 && found;
    });

    const oldest = statuses.indexOf(200);
    assert.ok(oldest > 0);
    assert.deepEqual(statuses, statuses.map((_, version) => (version < oldest ? 410 : 200)));
    const listed = await server.client.must(`GET ${document.target}?mode=history`);
    assert.ok(listed.every(({ revision }) => revision >= document.revisions[oldest]));

    const restored = await startServer(t, { flags: { '--data': await backUp(server), ...TINY } });
    assert.deepEqual(await document.readVersions(restored.client), statuses);
  });
});
