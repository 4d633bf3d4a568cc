// A second user, who keeps making small requests in a database of their own. It is a process of its
// own, so that no pause of the load's generator counts as a wait.
// It answers `{ start: server }` once it has begun, and `{ stop: true }` with the waits since then,
// in milliseconds, by kind of request. It fails if any request does.
import { setTimeout as pause } from 'node:timers/promises';

import { inParallel } from '../../support/counts.js';
import { oneConnection, send } from '../client.js';
import { millisecondsTaken } from '../costs.js';
import { documentFor, NAMES } from '../workload.js';

/** @import { Options } from '../client.js' */
/** @import { Server } from '../lab.js' */

const DATABASE = '/v1/bystander/';
const POST = documentFor(NAMES[0]);

// Between a reply and the next request on its connection. A stall is underrated by at most this.
const PAUSE_MS = 5;

// A server deals connections out to its loops in turn, so each kind of request reaches both loops.
const CONNECTIONS_PER_KIND = 2;

/** @type {Record<string, [string, Options]>} */
const REQUESTS = {
  read: [`GET ${DATABASE}read`, {}],
  write: [`PUT ${DATABASE}written`, { body: POST }],
  transaction: [`POST ${DATABASE}?mode=transaction`, {
    body: `[{"method":"GET","path":"/read"},{"method":"PUT","path":"/moved","body":${POST}}]`,
  }],
  // A large load can push all of the document's changes out of history.
  history: [`GET ${DATABASE}written?mode=history&limit=1`, { alsoAccept: 410 }],
};

/**
 * Returns a function that stops the requests, and gives their waits.
 * @param {Server} server
 */
async function start(server) {
  await send(server, `PUT ${DATABASE}`, { user: 'bob', alsoAccept: 400 }); // It may exist.
  for (const name of ['read', 'written']) {
    await send(server, `PUT ${DATABASE}${name}`, { user: 'bob', body: POST });
  }

  /** @type {{ kind: string, request: () => Promise<unknown> }[]} */
  const clients = [];
  for (const [kind, [line, options]] of Object.entries(REQUESTS)) {
    for (let count = 0; count < CONNECTIONS_PER_KIND; count++) {
      const agent = oneConnection();
      await send(server, 'GET /healthz', { agent }); // Connects, in this order.
      clients.push({ kind, request: () => send(server, line, { ...options, user: 'bob', agent }) });
    }
  }

  /** @type {Record<string, number[]>} */
  const waits = Object.fromEntries(Object.keys(REQUESTS).map((kind) => [kind, []]));
  let isStopping = false;
  const running = inParallel(clients.length, async (index) => {
    const { kind, request } = clients[index];
    do {
      await pause(PAUSE_MS);
      waits[kind].push(await millisecondsTaken(request));
    } while (!isStopping);
  });
  return async () => {
    isStopping = true;
    await running;
    return waits;
  };
}

/** @type {Awaited<ReturnType<typeof start>>} */
let stop;

process.on('disconnect', () => process.exit());
process.on('message', async (/** @type {{ start?: Server }} */ message) => {
  if (message.start) stop = await start(message.start);
  process.send?.(message.start ? 'started' : await stop());
});
