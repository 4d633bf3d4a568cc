// CouchDB as a single node with one shard. It listens only for HTTP, on loopback; it logs no
// requests, and asks readers for no password.
import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';

import { numbered, range } from '../support/counts.js';
import { until } from '../support/wait.js';
import { send } from './client.js';
import { newestPost, sampleOf } from './collections.js';
import { untilIdle } from './costs.js';
import { preparedDirectory, warmPageCache } from './directories.js';
import { HOST } from './lab.js';

/** @import { Collection } from './collections.js' */
/** @import { Lab, Server } from './lab.js' */

export const COUCHDB_DATABASE = '/bench/';

const PROGRAM = process.env.COUCHDB ?? '';

/** A scenario's `skip`. Once COUCHDB names a program, a wrong one fails the scenario instead. */
export const withoutCouchdb = !PROGRAM &&
  'it needs CouchDB 3, named by COUCHDB; with micromamba, scripts/bench gets it from conda-forge';

// CouchDB does not start without an administrator.
const PASSWORD = randomUUID();
const AS_ADMIN = { Authorization: `Basic ${btoa(`admin:${PASSWORD}`)}` };

// Without a node name, Erlang opens no port of its own and starts no port mapper. Its threads share
// one core here, so they must not spin while they wait.
const VM_ARGS = '+Bd -noinput +SDio 16 +sbwt none +sbwtdcpu none +sbwtdio none';

const BULK_DOCUMENTS = 1000;

/**
 * @param {string} directory
 * @param {number} port
 */
const configFor = (directory, port) => `
[couchdb]
database_dir = ${directory}
view_index_dir = ${directory}
single_node = true
default_security = everyone
[cluster]
q = 1
n = 1
[chttpd]
bind_address = ${HOST}
port = ${port}
[smoosh]
state_dir = ${directory}
[log]
level = error
[admins]
admin = ${PASSWORD}
`;

/**
 * @param {Lab} lab
 * @param {string} directory
 */
async function launch(lab, directory) {
  const defaults = path.resolve(fs.realpathSync(PROGRAM), '../../etc/default.ini');
  const server = await lab.start((port) => [
    'env', `HOME=${lab.directory}`,
    `COUCHDB_ARGS_FILE=${lab.write('vm.args', VM_ARGS)}`,
    `COUCHDB_INI_FILES=${defaults} ${lab.write('couchdb.ini', configFor(directory, port))}`,
    path.resolve(PROGRAM),
  ]);
  // It listens before it has made its own databases.
  const isReady = () => send(server, 'GET /_users', { headers: AS_ADMIN }).catch(() => false);
  await until('CouchDB to be ready', isReady);
  return server;
}

/**
 * Writes in order of name, which leaves CouchDB's file compact.
 * @param {Server} server
 * @param {Collection} collection
 */
async function fill(server, collection) {
  const headers = { ...AS_ADMIN, 'Content-Type': 'application/json' };
  await send(server, `PUT ${COUCHDB_DATABASE}`, { headers });
  for (let start = 0; start < collection.count; start += BULK_DOCUMENTS) {
    const docs = range(Math.min(BULK_DOCUMENTS, collection.count - start)).map((offset) => (
      { _id: numbered(start + offset), ...JSON.parse(newestPost(collection, start + offset)) }
    ));
    const body = JSON.stringify({ docs });
    await send(server, `POST ${COUCHDB_DATABASE}_bulk_docs`, { headers, body });
  }
}

/**
 * @param {Server} server
 * @param {Collection} collection
 */
async function check(server, collection) {
  const read = async (name = '') => (
    JSON.parse((await send(server, `GET ${COUCHDB_DATABASE}${name}`)).text())
  );
  assert.equal((await read()).doc_count, collection.count);
  for (const number of sampleOf(collection)) {
    const stored = await read(numbered(number));
    const post = JSON.parse(newestPost(collection, number));
    assert.deepEqual(stored, { _id: numbered(number), _rev: stored._rev, ...post });
  }
}

/**
 * An idle CouchDB with the collection in COUCHDB_DATABASE, and its files in the page cache.
 * @param {Lab} lab
 * @param {Collection} collection
 */
export async function startCouchdb(lab, collection) {
  const contents = `CouchDB with ${JSON.stringify(collection)}`;
  const directory = await preparedDirectory(contents, async (empty) => {
    const writer = await launch(lab, empty);
    await fill(writer, collection);
    await untilIdle(writer);
    await lab.stop(writer);
  });
  await warmPageCache(directory);
  const server = await launch(lab, directory);
  await check(server, collection);
  await untilIdle(server);
  return server;
}
