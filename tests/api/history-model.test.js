// After random writes, every past version and every listing is as a simple model says.
import assert from 'node:assert/strict';
import { test } from 'node:test';

import { range } from '../support/counts.js';
import { filesIn } from '../support/directories.js';
import { Historian } from '../support/historian.js';
import { Random } from '../support/random.js';
import { IN_MEMORY, restartServer, startDurableServer, startServer } from '../support/server.js';

/** HISTORY_SEED tries other writes. */
const historianOf = ({ client }, name) => (
  new Historian(client, new Random(`${name} ${process.env.HISTORY_SEED ?? ''}`))
);

const EVERY_KIND = [
  'PUT document', 'PATCH document', 'DELETE document', 'DELETE collection', 'DELETE database',
  'transaction', 'made again in one commit', 'revert 200', 'revert 201', 'revert 404', 200, 404,
];

function assertSeen({ seen }, kinds) {
  assert.deepEqual(kinds.filter((kind) => !seen[kind]), [], JSON.stringify(seen));
}

async function restart(t, old, historian, flags) {
  const server = await restartServer(t, old, flags);
  historian.client = server.client;
  return server;
}

const statusOf = async ({ client }, target) => (await client.send(`GET ${target}`)).status;

test('in memory', async (t) => {
  const historian = historianOf(await startServer(t, IN_MEMORY), 'memory');
  await historian.write(300);
  await historian.verify();
  assertSeen(historian, EVERY_KIND);
});

test('with --data, across stops and kills', async (t) => {
  let server = await startDurableServer(t);
  const historian = historianOf(server, 'restarts');
  for (const round of range(4)) {
    await historian.write(80);
    if (round === 0) await historian.verify();
    if (round % 2 === 0) await server.kill();
    server = await restart(t, server, historian);
  }
  await historian.verify();
  assertSeen(historian, EVERY_KIND);
});

test('with part of history written behind the log, and part not', async (t) => {
  const first = await startDurableServer(t);
  const historian = historianOf(first, 'behind');
  const tables = () => filesIn(`${first.data}/resources`).filter((file) => file.endsWith('.sst'));
  const atStart = tables().join();

  await historian.write(100);
  await Promise.all([historian.verifyVersions(), historian.writeBallast(18)]);
  await first.until('the first 16 MiB to be written behind', () => tables().join() !== atStart);
  await historian.write(60);
  await historian.verify();

  // This one may die while it writes behind.
  await historian.writeBallast(15);
  await first.kill();
  await restart(t, first, historian);
  await historian.write(30);
  await historian.verify();
});

test('with --keep-history, an answer is the right one or 410', async (t) => {
  const hasty = await startDurableServer(t, { flags: { '--keep-history': '100ms' } });
  const historian = historianOf(hasty, 'pruned');
  historian.keptFrom = Infinity;
  await historian.write(60);
  const overwritten = await historian.writeBallast(2);
  await hasty.until('history to be pruned', async () => {
    await historian.write(5);
    return (await statusOf(hasty, overwritten)) === 410;
  });
  await historian.write(30);
  await historian.verify();

  // What is gone stays gone, and all that follows is kept.
  await hasty.kill();
  const patient = await restart(t, hasty, historian, { '--keep-history': '1d' });
  historian.keptFrom = historian.revision + 1;
  await historian.write(80);
  await historian.verify();
  assert.equal(await statusOf(patient, overwritten), 410);
  assertSeen(historian, [200, 404, 410, 'partial listing']);
});

test('in memory, the newest 64 MiB are kept, and an older answer is right or 410', async (t) => {
  const server = await startServer(t, IN_MEMORY);
  const historian = historianOf(server, 'bounded');
  await historian.write(100);
  const oldest = await historian.writeBallast(8);
  const keptFrom = historian.revision + 1;
  await historian.writeBallast(52);
  assert.equal(await statusOf(server, oldest), 200);

  historian.keptFrom = keptFrom;
  await historian.writeBallast(8);
  assert.equal(await statusOf(server, oldest), 410);
  await historian.verify();
  assertSeen(historian, [200, 404, 410, 'partial listing']);
});
