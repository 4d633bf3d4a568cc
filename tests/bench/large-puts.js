// Many large PUTs at once. All write one document, so what is stored stays small.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import http2 from 'node:http2';

import { inParallel } from '../support/counts.js';
import { originOf } from '../support/sockets.js';
import { TOKENS } from '../support/tokens.js';
import { send } from './client.js';
import { DATABASE } from './servers.js';

/** @import { Server } from './lab.js' */
/** @typedef {(server: Server, count: number, body: Buffer) => Promise<void>} LargePuts */

const TARGET = `${DATABASE}large`;

/** @type {LargePuts} Each has a connection of its own. */
export async function putOverHttp1(server, count, body) {
  await inParallel(count, () => send(server, `PUT ${TARGET}`, { body }));
}

/** @type {LargePuts} All share one connection. */
export async function putOverHttp2(server, count, body) {
  // Node counts each queued body against this limit, in megabytes, although they share one buffer.
  const session = http2.connect(originOf(server), { maxSessionMemory: 100_000 });
  session.on('error', () => {}); // Each of its streams fails too.
  const headers = {
    ':method': 'PUT',
    ':path': TARGET,
    'authorization': `Bearer ${TOKENS.alice}`,
    'content-length': body.length,
  };
  await inParallel(count, async () => {
    const stream = session.request(headers);
    stream.on('close', () => stream.emit('response', { ':status': 'no reply' }));
    const [{ ':status': status }] = await once(stream.end(body), 'response');
    stream.on('error', () => {}).resume();
    assert.ok(status < 300, `PUT ${TARGET} got ${status}`);
  }).finally(() => session.destroy());
}
