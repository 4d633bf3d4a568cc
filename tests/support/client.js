// The tests' HTTP client. Only this file knows which protocol carries a request.
import assert from 'node:assert/strict';
import { text as readText } from 'node:stream/consumers';

import { toBytes } from './encodings.js';
import { makeReply } from './reply.js';
import { EventStream } from './sse.js';
import { connectBy } from './transports.js';
import { inTime } from './wait.js';

/**
 * A request is a line such as `PUT /v1/db/doc`, whose target is sent exactly as written, and the
 * options `body`, `headers` and `token`. A `token` of null sends none.
 */
export class Client {
  #connection;
  #token;

  constructor({ host, port, transport = 'http1' }, token) {
    this.#connection = connectBy(transport, { host, port });
    this.#token = token;
  }

  /** Returns the reply as soon as its headers arrive, with the body still to read. */
  open(line, { body = '', headers = {}, token = this.#token } = {}) {
    const [method, path] = line.split(' ');
    const bytes = toBytes(body);
    const fields = {
      ...headers,
      ...(token !== null && { Authorization: `Bearer ${token}` }),
      ...(bytes.length > 0 && { 'Content-Length': bytes.length }),
    };
    return inTime(`the reply to ${line}`, this.#connection.request(method, path, fields, bytes));
  }

  async send(line, options) {
    return readReply(await this.open(line, options));
  }

  /** Sends a request that has to succeed, and returns the JSON of its reply. */
  async must(line, body, options) {
    const reply = await this.send(line, { body, ...options });
    assert.ok(reply.status < 300, `${line} got ${reply.status} ${reply.text}`);
    return reply.json;
  }

  async login(username) {
    return (await this.must('POST /auth', { username }, { token: null })).token;
  }

  async subscribe(target, options) {
    const separator = target.includes('?') ? '&' : '?';
    const response = await this.open(`GET ${target}${separator}mode=subscribe`, options);
    assert.equal(response.statusCode, 200, `subscribing to ${target}`);
    return new EventStream(response, { byRevision: /[?&](ids=revision|since=)/.test(target) });
  }

  /** Closes every connection. The client stays usable. */
  disconnect() {
    this.#connection.disconnect();
  }
}

export async function readReply(response) {
  const text = await inTime('the end of a reply', readText(response));
  return makeReply(response.statusCode, response.headers, text);
}
