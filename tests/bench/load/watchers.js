// Subscribes to aggregates of one row each, and reads the events. It answers two messages:
// `{ server, queries }` once each has its first row, then `{ check }` with `{ updates }`, the
// number of later rows, once each stream's last row is what its query gives afresh.
import { once } from 'node:events';

import { RawConnection, requestText } from '../../support/raw.js';
import { until } from '../../support/wait.js';
import { ask, lineOf } from '../issues.js';

// Sleeping between turns of the event loop lets one read take several events, and leaves the core
// to the load that shares it.
const SLEEP_MS = 100;

// Every row holds this once.
const MARKER = '"values":';

let rows = 0;

/**
 * Returns the connection, whose unread text starts at its latest row.
 * @param {import('../lab.js').Server} server
 * @param {object} query
 */
async function watch(server, query) {
  const connection = await RawConnection.open(server);
  connection.write(requestText(lineOf({ ...query, mode: 'subscribe' })));
  const skipToLatest = () => {
    let latest = 0;
    for (let at; (at = connection.unread.indexOf(MARKER, latest + 1)) >= 0; latest = at) rows++;
    connection.unread = connection.unread.slice(latest);
  };
  connection.socket.on('data', skipToLatest);
  await until(() => `a row after ${connection.unread}`, () => connection.unread.startsWith(MARKER));
  return connection;
}

process.on('disconnect', () => process.exit());

const [{ server, queries }] = await once(process, 'message');
const connections = [];
for (const query of queries) connections.push(await watch(server, query));
const neverSignalled = new Int32Array(new SharedArrayBuffer(4));
const sleeper = setInterval(() => Atomics.wait(neverSignalled, 0, 0, SLEEP_MS));
process.send?.('subscribed');

await once(process, 'message');
clearInterval(sleeper);
for (const [at, connection] of connections.entries()) {
  const [{ values }] = await ask(server, queries[at]);
  const row = MARKER + JSON.stringify(values);
  await until(() => `${row}, not ${connection.unread}`, () => connection.unread.startsWith(row));
}
process.send?.({ updates: rows - queries.length }, () => process.exit());
