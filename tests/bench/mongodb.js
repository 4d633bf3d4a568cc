// MongoDB as a single node on loopback, with the issues of issues.js and room to cache them all.
import assert from 'node:assert/strict';
import path from 'node:path';

import { BSON, MongoClient } from 'mongodb';

import { untilIdle, withProcessorTime } from './costs.js';
import { preparedDirectory } from './directories.js';
import { batchesBelow, issueNumbered } from './issues.js';
import { HOST } from './lab.js';
import { bestOf } from './scenario.js';

/** @import { Collection, IndexSpecification } from 'mongodb' */
/** @import { Lab, Server } from './lab.js' */
/** @import { Measurement } from './scenario.js' */
/** @typedef {Collection<ReturnType<typeof issueNumbered>>} Issues */

export const MONGO_COLLECTION = 'issues';

const MONGO_DATABASE = 'bench';
const PROGRAM = process.env.PEER_MONGOD ?? '';

/** A scenario's `skip`. Once PEER_MONGOD names a program, a wrong one fails the scenario. */
export const withoutMongodb = !PROGRAM &&
  'it needs mongod, named by PEER_MONGOD; with micromamba, scripts/bench gets it from conda-forge';

/**
 * It logs no slow query, and collects no diagnostics.
 * @param {Lab} lab
 * @param {string} directory
 */
const launch = (lab, directory) => lab.start((port) => [
  path.resolve(PROGRAM), '--dbpath', directory, '--bind_ip', HOST, '--port', port,
  '--nounixsocket', '--noscripting', '--quiet', '--slowms', 1e9, '--wiredTigerCacheSizeGB', 2,
  '--setParameter', 'diagnosticDataCollectionEnabled=false',
]);

/**
 * Runs a job with the official driver, outside any measurement.
 * @template T
 * @param {Server} server
 * @param {(issues: Issues) => Promise<T>} job
 */
export async function withDriver({ host, port }, job) {
  const driver = await MongoClient.connect(`mongodb://${host}:${port}/?directConnection=true`);
  return job(driver.db(MONGO_DATABASE).collection(MONGO_COLLECTION)).finally(() => driver.close());
}

/**
 * Sends a command, and returns the documents of its first batch.
 * @param {Server} server
 * @param {object} command
 */
export const askMongodb = (server, command) => withDriver(server, async ({ db }) => (
  (await db.command(command)).cursor.firstBatch
));

/**
 * MongoDB with `count` issues, all of them in its cache.
 * @param {Lab} lab
 * @param {number} count
 * @param {IndexSpecification} [index]
 */
export async function startMongodbWithIssues(lab, count, index) {
  const contents = `${count} issues in MongoDB ${JSON.stringify(index)}`;
  const server = await launch(lab, await preparedDirectory(contents, async (directory) => {
    const loading = await launch(lab, directory);
    await withDriver(loading, async (issues) => {
      for (const numbers of batchesBelow(count)) {
        await issues.insertMany(numbers.map((number) => issueNumbered(number, count)));
      }
      if (index) await issues.createIndex(index);
    });
    await lab.stop(loading);
  }));
  await withDriver(server, async (issues) => {
    assert.ok(!(await issues.db.admin().buildInfo()).debug, `${PROGRAM} is a debug build`);
    await issues.countDocuments({ points: 0 });
    if (index) await issues.countDocuments({ points: 0 }, { hint: index });
  });
  await untilIdle(server);
  return server;
}

/**
 * A command as an OP_MSG of the wire protocol.
 * @param {object} command
 */
function messageOf(command) {
  const [HEAD_BYTES, OPCODE_AT, OP_MSG] = [21, 12, 2013];
  const body = BSON.serialize({ ...command, $db: MONGO_DATABASE });
  const head = Buffer.alloc(HEAD_BYTES);
  head.writeInt32LE(HEAD_BYTES + body.length);
  head.writeInt32LE(OP_MSG, OPCODE_AT);
  return Buffer.concat([head, body]);
}

/**
 * Sends these commands round and round, and measures replies a second under each of MongoDB's two
 * query engines. No driver takes part, since one would take the load's core to its limit.
 * @param {Lab} lab
 * @param {Server} server
 * @param {object[]} commands
 * @param {number} connections
 * @returns {Promise<Measurement>} That of the faster engine.
 */
export async function measureCommands(lab, server, commands, connections) {
  const file = lab.write('commands', Buffer.concat(commands.map(messageOf)));
  return bestOf(['forceClassicEngine', 'trySbeEngine'], async (engine) => {
    const choice = { setParameter: 1, internalQueryFrameworkControl: engine };
    await withDriver(server, ({ db }) => db.admin().command(choice));
    return withProcessorTime(server, () => lab.load('mongo_load', server, [connections, file]));
  });
}
