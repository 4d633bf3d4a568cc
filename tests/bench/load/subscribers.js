// Subscribes to the posts of each of many authors, and reads the events. It answers two messages:
// `{ server, authors, parameters }` once all are subscribed, then `{ events }` once that many have
// arrived. The optional `parameters`, such as `&limit=20`, go into each subscription's query.
// It fails if a subscriber gets a post of another author, or loses its connection.
import assert from 'node:assert/strict';
import {once} from 'node:events';

import {inParallel} from '../../support/counts.js';
import {RawConnection, requestText} from '../../support/raw.js';
import {until} from '../../support/wait.js';
import {queryLine} from '../queries.js';

// Sleeping between turns of the event loop lets one read take several events, and leaves the core
// to the load that shares it.
const SLEEP_MS = 100;

// Every post holds this once, at the start of its author.
const MARKER = '~';

let received = 0;

/**
 * @param {import('../lab.js').Server} server
 * @param {string} author
 * @param {string} parameters
 */
async function subscribe(server, author, parameters) {
  const connection = await RawConnection.open(server);
  connection.write(requestText(queryLine({author}, 'subscribe') + parameters));
  assert.equal((await connection.readHead()).status, 200);
  connection.socket.on('close', () => assert.fail(`The subscriber of ${author} was cut off`));
  connection.socket.on('data', () => {
    const text = connection.unread;
    let at = text.indexOf(MARKER);
    for (; at >= 0 && at + author.length <= text.length; at = text.indexOf(MARKER, at + 1)) {
      if (!text.startsWith(author, at)) assert.fail(`The subscriber of ${author} got ${text}`);
      received++;
    }
    connection.unread = at >= 0 ? text.slice(at) : '';
  });
}

process.on('disconnect', () => process.exit());

const [{server, authors, parameters = ''}] = await once(process, 'message');
await inParallel(authors.length, (index) => subscribe(server, authors[index], parameters));
const neverSignalled = new Int32Array(new SharedArrayBuffer(4));
setInterval(() => Atomics.wait(neverSignalled, 0, 0, SLEEP_MS));
process.send?.('subscribed');

const [{events}] = await once(process, 'message');
await until(() => `${events} events, of which ${received} came`, () => received >= events);
// It ends before the server does, which would cut the subscribers off.
process.send?.('received', () => process.exit());
