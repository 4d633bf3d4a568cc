// A real MongoDB server on loopback, for the length of one test.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';

import { MongoClient } from 'mongodb';

import { atEnd } from './cleanup.js';
import { directoryWith } from './directories.js';
import { freePort } from './ports.js';
import { Program } from './programs.js';

const command = process.env.MONGOD || 'mongod';
const version = spawnSync(command, ['--version'], { encoding: 'utf8' });
const isUsable = /^db version v8\./m.test(version.stdout ?? '');

/** A test's `skip` option. Once MONGOD names a program, a wrong one fails the test instead. */
export const withoutMongod = !isUsable && !process.env.MONGOD &&
  'this needs mongod 8, on PATH or named by MONGOD; .ci/run gets it from conda-forge';

/** Returns an empty database of the official driver. */
export async function startMongod(t) {
  const answer = version.error ?? version.stdout + version.stderr;
  assert.ok(isUsable, `${command} is not mongod 8: ${answer}`);
  const port = await freePort();
  const server = new Program(t, [
    command, '--dbpath', directoryWith(), '--bind_ip', '127.0.0.1', '--port', String(port),
    '--nounixsocket', '--noscripting', '--quiet', '--wiredTigerCacheSizeGB', '0.25',
    '--setParameter', 'diagnosticDataCollectionEnabled=false',
  ]);
  await server.until('mongod to listen', () => server.output.includes('Waiting for connections'));
  const driver = await MongoClient.connect(`mongodb://127.0.0.1:${port}/?directConnection=true`);
  atEnd(t, () => driver.close());
  return driver.db('owl');
}
