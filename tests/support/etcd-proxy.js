// Stands between one node and an etcd member, to delay or lose what they say.
import { once } from 'node:events';
import http from 'node:http';
import { text as readText } from 'node:stream/consumers';

import { atEnd } from './cleanup.js';

const isInLog = (step) => step !== undefined && atob(step.key).startsWith('owldb/log/');

function kindOf(path, body) {
  if (path === '/v3/watch') return 'follow';
  const { success: steps = [], compare = [] } = JSON.parse(body);
  if (steps.some((step) => isInLog(step.request_range))) return 'follow';
  if (steps.some((step) => isInLog(step.request_put))) return 'append';
  if (steps.some((step) => isInLog(step.request_delete_range))) return 'trim';
  return steps.length === 1 && compare.length === 0 && steps[0].request_range ? 'ask' : 'other';
}

/** A request of the node's, which gets no answer until it is passed on. */
class Call {
  #member;
  #request;
  #body;
  #response;

  constructor(member, request, body, response) {
    this.kind = kindOf(request.url, body);
    this.steps = JSON.parse(body).success ?? [];
    this.#member = member;
    this.#request = request;
    this.#body = body;
    this.#response = response;
  }

  pass() {
    if (this.#response.destroyed) return;
    const { url, method, headers } = this.#request;
    const onward = http.request(this.#member.url + url, { method, headers, agent: false });
    onward.on('error', () => this.drop()).on('response', (reply) => {
      reply.on('error', () => this.drop()).pipe(this.#response.writeHead(reply.statusCode));
    }).end(this.#body);
    this.#response.on('close', () => onward.destroy());
  }

  /** Has etcd carry it out, and keeps the reply from the node. */
  deliver() {
    return this.#member.call(this.#request.url.replace('/v3/', ''), JSON.parse(this.#body));
  }

  drop() {
    this.#response.destroy();
  }
}

class Proxy {
  url;
  /**
   * Functions that take over the calls of a kind: `append`, `trim`, `follow` (watch or read the
   * log), `ask` (where the log ends) and `other`.
   */
  on = {};

  #open = new Set();
  #held = [];
  #isCut = false;

  take(call, response) {
    this.#open.add(call);
    response.on('close', () => this.#open.delete(call));
    if (this.#isCut) return;
    if (this.on[call.kind]) this.on[call.kind](call);
    else call.pass();
  }

  /** As when a cable is pulled: nothing gets through, and nothing says so. */
  cut() {
    this.#isCut = true;
    for (const call of this.#open) call.drop();
  }

  /** Keeps the log from the node, which otherwise stays in touch. */
  lag() {
    this.on.follow = (call) => this.#held.push(call);
    for (const call of this.#open) if (call.kind === 'follow') call.drop();
  }

  /** Ends the lag once the node asks where the log ends, and so only if it does. */
  lagUntilAsked() {
    this.lag();
    this.on.ask = (call) => {
      call.pass();
      this.mend();
    };
  }

  mend() {
    if (this.#isCut) this.cut();
    this.#isCut = false;
    this.on = {};
    for (const call of this.#held.splice(0)) call.pass();
  }
}

/** It has a `url`, as a member does. */
export async function startProxy(t, member) {
  const proxy = new Proxy();
  const server = http.createServer({ keepAliveTimeout: 0 }, async (request, response) => {
    const body = await readText(request).catch(() => null);
    if (body !== null) proxy.take(new Call(member, request, body, response), response);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  atEnd(t, () => {
    server.close();
    server.closeAllConnections();
  });
  proxy.url = `http://127.0.0.1:${/** @type {any} */ (server.address()).port}`;
  return proxy;
}
