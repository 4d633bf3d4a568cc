// A disk that really refuses to take more, and then has room again.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';

import { KiB, MiB, numbered } from '../support/counts.js';
import { mountDisk } from '../support/disks.js';
import { documentOfSize } from '../support/sample.js';
import { mustRun, restartServer, startDurableServer } from '../support/server.js';
import { pathOf } from '../support/sse.js';

const DOCUMENT = documentOfSize(256 * KiB);

/** `fill` and `free` act on the disk of the running server. */
async function checkOutage(t, server, { fill, free }) {
  const { client } = server;
  const statuses = new Map();
  const write = async () => {
    const name = `/${numbered(statuses.size)}`;
    const reply = await client.send(`PUT /v1/db${name}`, { body: DOCUMENT });
    assert.ok([201, 503, 507].includes(reply.status), `${reply.status} ${reply.text}`);
    assert.equal(reply.headers['retry-after'], undefined, 'which would say that it was not made');
    statuses.set(name, reply.status);
    return reply.status;
  };
  const readiness = async () => (await client.send('GET /readyz')).status;
  const stored = () => [...statuses.keys()].filter((name) => statuses.get(name) === 201);
  const listed = async (reader) => (await reader.must('GET /v1/db/')).map((entry) => entry.path);

  await client.must('PUT /v1/db');
  const stream = await client.subscribe('/v1/db/');
  assert.equal(await write(), 201);
  assert.equal(await readiness(), 200);

  fill();
  // Space that was set aside for the log may take a few more.
  await server.until('a write to fail', async () => (await write()) !== 201);
  // A repair starts a new file, which is within a limit on size until the next write or two. So the
  // server can rightly be ready again just after a refusal.
  await server.until('a write to be refused outright, and /readyz to say so', async () => (
    (await write()) === 507 && (await readiness()) === 503
  ));
  assert.equal((await client.send('GET /healthz')).status, 200);
  assert.deepEqual(await listed(client), stored());
  const lateStream = await client.subscribe('/v1/db/');
  assert.deepEqual((await lateStream.take(stored().length)).map(pathOf), stored());

  free();
  await server.until('/readyz to recover with no write', async () => (await readiness()) === 200);
  assert.equal(await write(), 201);
  assert.deepEqual((await stream.take(stored().length)).map(pathOf), stored());

  // A write that succeeds also settles those before it whose outcome was unknown.
  await server.kill();
  const restarted = await restartServer(t, server);
  assert.deepEqual(await listed(restarted.client), stored());
  await restarted.stop();
  await mustRun(['check', '--data', server.data]);
}

function limitFileSize({ pid }, bytes) {
  execFileSync('prlimit', [`--pid=${pid}`, `--fsize=${bytes}:`]);
}

test('under a limit on file size, writes are refused and then come back', async (t) => {
  const server = await startDurableServer(t);
  await checkOutage(t, server, {
    // Room for part of a write, so that one is torn.
    fill: () => limitFileSize(server, 300 * KiB),
    free: () => limitFileSize(server, 'unlimited'),
  });
});

test('on a full disk, writes are refused and then come back', async (t) => {
  const disk = mountDisk(t, 128 * MiB);
  if (!disk) return;

  const ballast = path.join(disk, 'ballast');
  const server = await startDurableServer(t, { flags: { '--data': path.join(disk, 'data') } });
  await checkOutage(t, server, {
    fill: () => assert.throws(() => fs.writeFileSync(ballast, Buffer.alloc(128 * MiB)), /ENOSPC/),
    free: () => fs.rmSync(ballast),
  });
});

test('a write that got 507 is absent after a crash during the outage', async (t) => {
  const server = await startDurableServer(t);
  await server.client.must('PUT /v1/db');
  limitFileSize(server, 0);
  let count = 0;
  const write = () => server.client.send(`PUT /v1/db/${numbered(++count)}`, { body: {} });
  await server.until('a write to be refused', async () => (await write()).status === 507);
  await server.kill();

  const { client } = await restartServer(t, server);
  assert.equal((await client.send(`GET /v1/db/${numbered(count)}`)).status, 404);
  await client.must('PUT /v1/db/after', {});
});
