// Sends requests to a server, and holds each exchange to the description that the server gives.
import assert from 'node:assert/strict';

import { Description } from './description.js';

export const served = (client) => client.must('GET /openapi.json', '', { token: null });

/** A client that checks each exchange against the server's description, and notes its outcome. */
export class Checker {
  /** Such as `GET /v1/ succeeds`, `GET /v1/ fails` and `GET /v1/{db}/ count`. */
  seen = new Set();

  constructor(client, api) {
    this.client = client;
    this.api = api;
  }

  static async of(client) {
    return new Checker(client, new Description(await served(client)));
  }

  async expect(status, line, body, options) {
    const reply = await this.api.exchange(this.client, line, status, { body, ...options });
    this.#note(line, status);
    return reply;
  }

  /** For a reply that is one of several forms, of which `schema` has to be the one. */
  async read(schema, target) {
    const reply = await this.expect(200, `GET ${target}`);
    assert.ok(this.api.accepts(schema, reply.value), `${target} gave no ${schema}: ${reply.bytes}`);
    return reply;
  }

  /** Opens a stream, and checks the first of its documents. */
  async watch(target, headers) {
    const line = `GET ${target}&mode=subscribe`;
    this.api.checkRequest(line, { headers });
    const stream = await this.client.subscribe(target, { headers });
    this.api.checkReply(line, { status: 200, headers: stream.headers, bytes: '' });
    const { data } = (await stream.takeOpening()).find(({ type }) => type === 'update');
    assert.ok(this.api.accepts('Entry', data));
    stream.close();
    this.#note(line, 200);
  }

  #note(line, status) {
    const { name } = this.api.operationFor(line);
    this.seen.add(`${name} ${status < 400 ? 'succeeds' : 'fails'}`);
    if (status < 400) this.seen.add(`${name} ${/[?&]mode=(\w+)/.exec(line)?.[1]}`);
  }
}
