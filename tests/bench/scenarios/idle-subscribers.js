// How much resident memory grows for each subscriber that waits. The kernel's is not counted.
import assert from 'node:assert/strict';

import { inParallel } from '../../support/counts.js';
import { settledBytes } from '../../support/proc.js';
import { RawConnection } from '../../support/raw.js';
import { startNchan, SUBSCRIBE } from '../events.js';
import { valueAtMost } from '../scenario.js';
import { startOwldb } from '../servers.js';

const SUBSCRIBERS = 10_000;
const AT_A_TIME = 100;

/** @param {import('../lab.js').Server} server */
async function measure(server) {
  const subscribe = async () => {
    const connection = await RawConnection.open(server);
    connection.write(SUBSCRIBE);
    assert.equal((await connection.readHead()).status, 200);
    return connection;
  };
  const empty = await settledBytes(server.pid);
  const connections = [];
  while (connections.length < SUBSCRIBERS) {
    connections.push(...await inParallel(AT_A_TIME, subscribe));
  }
  const full = await settledBytes(server.pid);
  for (const connection of connections) connection.reset();
  return { value: (full - empty) / SUBSCRIBERS };
}

/** @type {import('../scenario.js').Scenario} */
export default {
  unit: 'bytes/subscriber',
  peer: 'nchan',
  target: valueAtMost(8000),
  ours: async (lab) => measure(await startOwldb(lab)),
  theirs: async (lab) => measure(await startNchan(lab)),
};
