// Processor time and peak memory for an input just within each limit, and for a quarter of it.
// Growth in proportion gives 4×, and growth with the square 16×.
import assert from 'node:assert/strict';
import { gzipSync } from 'node:zlib';

import { inParallel, KiB, MiB, numbered, range } from '../../support/counts.js';
import { processorMicroseconds, watchPeakBytes } from '../../support/proc.js';
import { RawConnection, requestText } from '../../support/raw.js';
import { sendOnce } from '../requests.js';
import { ratioAtMost } from '../scenario.js';
import { DATABASE, startOwldb } from '../servers.js';
import { documentFor } from '../workload.js';

/** @import { Lab, Server } from '../lab.js' */
/** @import { Scenario } from '../scenario.js' */

/**
 * @typedef {object} Input
 * @property {string} name
 * @property {number} limit
 * @property {(size: number) => string | Buffer} request
 * @property {number} [copies] Sent side by side, where one takes too little memory to see.
 *
 * @typedef {(server: Server, request: string | Buffer, copies?: number) => Promise<number>} Cost
 */

const DOCUMENT = `${DATABASE}document`;
const POST = documentFor(numbered(0));
const REPEATS = 9;

/** @param {string[]} items */
const arrayOf = (items) => `[${items.join(',')}]`;

/** @param {number} bytes */
const posts = (bytes) => arrayOf(
  range(Math.floor((bytes - 1) / (POST.length + 1))).map((n) => documentFor(numbered(n))),
);

/** @type {Input[]} */
const INPUTS = [
  {
    name: 'body',
    limit: 16 * MiB,
    request: (bytes) => requestText(`PUT ${DOCUMENT}`, { body: posts(bytes) }),
  },
  {
    name: 'gzipped body',
    limit: 16 * MiB,
    request(bytes) {
      const body = gzipSync(posts(bytes));
      const headers = { 'Content-Encoding': 'gzip', 'Content-Length': body.length };
      return Buffer.concat([Buffer.from(requestText(`PUT ${DOCUMENT}`, { headers })), body]);
    },
  },
  {
    name: 'nesting',
    limit: 512,
    request(depth) {
      const branch = `${'{"a":'.repeat(depth - 1)}0${'}'.repeat(depth - 1)}`;
      return requestText(`PUT ${DOCUMENT}`, { body: arrayOf(Array(1000).fill(branch)) });
    },
  },
  {
    name: 'headers',
    limit: 63 * KiB,
    copies: 200,
    request: (bytes) => requestText(`GET ${DOCUMENT}`, {
      headers: Object.fromEntries(range(bytes / 64).map((n) => [numbered(n), 'x'.repeat(52)])),
    }),
  },
  {
    name: 'transaction',
    limit: 1000,
    request: (steps) => requestText(`POST ${DATABASE}?mode=transaction`, {
      body: arrayOf(range(steps).map((n) => (
        `{"method":"PUT","path":"/${n}","body":${posts(4 * KiB)}}`
      ))),
    }),
  },
  {
    name: 'patch',
    limit: 10_000,
    request: (operations) => requestText(`PATCH ${DOCUMENT}`, {
      body: arrayOf(range(operations).map((n) => (
        `{"op":"ObjectAdd","path":"/${n}","value":${POST}}`
      ))),
    }),
  },
];

/**
 * Readies the server, and returns a function that sends the input.
 * @param {Server} server
 * @param {string | Buffer} request
 */
async function prepare(server, request, copies = 1) {
  await sendOnce(server, `PUT ${DOCUMENT}`, { body: '{}' });
  const connections = await inParallel(copies, () => RawConnection.open(server));
  return async () => {
    // The last byte is held back, so that the server has all the copies at once.
    for (const connection of connections) connection.write(request.slice(0, -1));
    for (const connection of connections) {
      connection.write(request.slice(-1));
      const { status, text } = await connection.readReply();
      assert.ok(status < 300 && !text.includes('"patchFailed":true'), text);
      connection.close();
    }
  };
}

/** @type {Record<string, Cost>} By their units. */
const COSTS = {
  async 'µs'(server, request, copies) {
    const times = [];
    while (times.length < REPEATS) {
      const send = await prepare(server, request, copies);
      const before = processorMicroseconds(server.pid);
      await send();
      times.push(processorMicroseconds(server.pid) - before);
    }
    return times.sort((a, b) => a - b)[REPEATS >> 1];
  },

  async KiB(server, request, copies) {
    const send = await prepare(server, request, copies);
    const growth = watchPeakBytes(server.pid);
    await send();
    return growth() / KiB;
  },
};

/** @type {Scenario[]} */
export default INPUTS.flatMap(({ name, limit, request, copies }) => (
  Object.entries(COSTS).map(([unit, cost]) => {
    /** @param {number} size */
    const at = (size) => async (/** @type {Lab} */ lab) => (
      { value: await cost(await startOwldb(lab, [], {}), request(size), copies) }
    );
    const [ours, theirs] = [at(limit), at(limit / 4)];
    return { part: name, unit, peer: 'a quarter', target: ratioAtMost(6), ours, theirs };
  })
));
