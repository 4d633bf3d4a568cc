// OADA's WebSocket, message by message.
import assert from 'node:assert/strict';
import { once } from 'node:events';

import WebSocket from 'ws';

import { atEnd } from './cleanup.js';
import { assertError, without } from './oada.js';
import { originOf, trustFor } from './sockets.js';
import { inTime, until } from './wait.js';

export class OadaSocket {
  /** The messages that have arrived and have not been taken. */
  unread = [];
  /** The payloads of the ping frames so far. */
  pings = [];
  /** Undefined while it is open. */
  closeCode;

  #token;
  #requests = 0;

  /** Opens a socket for the length of test `t`. Its requests carry the token of `user`. */
  static async open(t, server, user, options) {
    const url = originOf(server).replace('http', 'ws');
    const ws = new WebSocket(url, { ...trustFor(server.transport), ...options });
    const socket = new OadaSocket(ws, user.token);
    atEnd(t, () => socket.ws.terminate());
    await inTime('the upgrade', once(socket.ws, 'open'));
    return socket;
  }

  constructor(ws, token) {
    this.#token = token;
    this.ws = ws
      .on('message', (text) => this.unread.push(JSON.parse(text)))
      .on('ping', (payload) => this.pings.push(payload))
      .on('error', () => {}) // A reset is a close, like any other.
      .on('close', (code) => (this.closeCode = code));
  }

  /** Checks what holds for every reply. A `token` of null sends none. */
  async send(method, path, options = {}) {
    const { data, headers, token = this.#token, requestId = `r${++this.#requests}` } = options;
    const fields = {
      ...(token !== null && { authorization: `Bearer ${token}` }),
      ...(data !== undefined && { 'content-type': 'application/json' }),
      ...headers,
    };
    this.ws.send(JSON.stringify({ requestId, method, path, headers: fields, data }));
    const reply = await this.take(requestId);
    assert.equal(typeof reply.status, 'number', 'a reply comes before any change');
    for (const [name, value] of Object.entries(reply.headers ?? {})) {
      assert.deepEqual([name, typeof value], [name.toLowerCase(), 'string']);
    }
    if (reply.status >= 400 && reply.data !== undefined) assertError(reply.data, reply.status);
    return reply;
  }

  /** Sends a request that has to get `status`, and returns the reply. */
  async expect(status, method, path, options) {
    const reply = await this.send(method, path, options);
    assert.equal(reply.status, status, `${method} ${path} got ${JSON.stringify(reply)}`);
    return reply;
  }

  /** Returns the watch's id. It resumes after `rev`, if that is given. */
  async watch(path, rev) {
    const headers = rev === undefined ? {} : { 'x-oada-rev': String(rev) };
    return (await this.expect(200, 'watch', path, { headers })).requestId;
  }

  unwatch(requestId) {
    const headers = { authorization: '' };
    return this.expect(200, 'unwatch', '', { requestId, headers });
  }

  unreadFor(id) {
    return this.unread.filter(({ requestId }) => [requestId].flat().includes(id));
  }

  /** Waits for the next message about a request, or without `id` for the next of any kind. */
  async take(id) {
    const next = () => (id === undefined ? this.unread : this.unreadFor(id))[0];
    await until(`a message for ${id}`, () => next() || this.closeCode);
    assert.ok(next(), `the socket closed with ${this.closeCode}`);
    return this.unread.splice(this.unread.indexOf(next()), 1)[0];
  }

  /** Waits for a watch's next change, and returns its elements without what they say of _meta. */
  async takeChange(id) {
    const message = await this.take(id);
    assert.ok(!('status' in message), JSON.stringify(message));
    assert.deepEqual(message.requestId, [id]);
    assert.equal(message.resourceId, message.change[0].resource_id);
    return message.change.map(({ resource_id: resource, path, type, body }) => (
      { resource: `/${resource}`, path, type, body: body && without(body, '_meta') }
    ));
  }

  /** The revs of the watched resource in a watch's next `count` changes. */
  async takeRevs(id, count) {
    const revs = [];
    while (revs.length < count) revs.push((await this.takeChange(id))[0].body._rev);
    return revs;
  }

  untilClosed() {
    return until('the socket to close', () => this.closeCode);
  }
}
