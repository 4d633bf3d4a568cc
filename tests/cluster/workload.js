// Clients that read and write a few documents through any node, and record what they are told.
import { setTimeout as pause } from 'node:timers/promises';

import { inParallel } from '../support/counts.js';
import { Random } from '../support/random.js';
import { until } from '../support/wait.js';
import { pick } from './choices.js';
import { isAcknowledged } from './model.js';

export const DATABASE = '/v1/db';

const CLIENTS = 6;
const PATHS = ['/a', '/b', '/c'];
const LONGEST_REST_MS = 30;
// Then a client sends its next request, or a paused node would soon hold them all. The reply is
// still recorded: what a deposed leader says as it wakes is the most telling.
const PATIENCE_MS = 200;

export const revisionOf = ({ headers }) => Number(headers['owl-revision']);

function describeReply(method, reply) {
  const { status, headers, text } = reply;
  if (status === 503) return { outcome: text.includes('unknown') ? 'unknown' : 'refused', text };
  if (status >= 300) return { outcome: 'answered', status, text };
  return {
    outcome: 'answered',
    status,
    revision: revisionOf(reply),
    etag: headers.etag && Number(JSON.parse(headers.etag)),
    ...(method === 'GET' && { value: reply.json.doc.value }),
  };
}

/** An error without a code, such as a reply that never comes, is one that the model rejects. */
function describeError({ code, message }) {
  if (code === 'ECONNREFUSED') return { outcome: 'refused', text: message };
  return { outcome: code ? 'unknown' : 'failed', text: message };
}

export class Workload {
  /**
   * Those that have ended. Each has `method`, `path`, `port`, `start`, `end` and an `outcome`:
   * `answered`, `refused` or `unknown`. Where they apply, it has `value`, `ifMatch`, `status`,
   * `revision` and `etag`.
   */
  requests = [];

  #nodes;
  #clients;
  #sent = [];
  #etags = new Map();
  #isStopping = false;

  /** `nodes` may have its elements replaced. */
  constructor(nodes, seed) {
    this.#nodes = nodes;
    this.#clients = inParallel(CLIENTS, (n) => this.#runClient(new Random(`${seed} client ${n}`)));
  }

  /** Waits until `count` writes that are sent from now on are acknowledged, and returns them. */
  untilAcknowledged(count) {
    const [now, known] = [performance.now(), this.requests.length];
    return until(`${count} more writes to be acknowledged`, () => {
      const writes = this.requests.slice(known).filter((r) => r.start > now && isAcknowledged(r));
      return writes.length >= count && writes;
    });
  }

  async stop() {
    this.#isStopping = true;
    await this.#clients;
    await Promise.all(this.#sent);
  }

  async #runClient(random) {
    while (!this.#isStopping) {
      const sent = this.#send(pick(random, this.#nodes), this.#choose(random));
      this.#sent.push(sent);
      await Promise.race([sent, pause(PATIENCE_MS)]);
      await pause(random.below(LONGEST_REST_MS));
    }
  }

  #choose(random) {
    const path = pick(random, PATHS);
    const put = { method: 'PUT', path, value: `value ${this.#sent.length}` };
    const swap = { ...put, ifMatch: this.#etags.get(path) };
    const get = { method: 'GET', path };
    return pick(random, [put, put, swap, swap, get, get, get, { method: 'DELETE', path }]);
  }

  async #send({ client, port }, request) {
    const { method, path, value, ifMatch } = request;
    const headers = {
      ...(method === 'GET' && { 'Cache-Control': 'no-cache' }),
      ...(ifMatch && { 'If-Match': `"${ifMatch}"` }),
    };
    const start = performance.now();
    const result = await client
      .send(`${method} ${DATABASE}${path}`, { headers, body: value && { value } })
      .then((reply) => describeReply(method, reply))
      .catch(describeError);
    this.requests.push({ ...request, port, start, end: performance.now(), ...result });
    // Not always the newest, so that some conditions fail.
    if (result.etag && method === 'GET') this.#etags.set(path, result.etag);
  }
}
