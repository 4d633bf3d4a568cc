// A user of the OADA API over HTTP.
import assert from 'node:assert/strict';
import { STATUS_CODES } from 'node:http';

import { sendForBytes } from './compression.js';
import { makeReply } from './reply.js';

export const BOOKMARKS_TYPE = 'application/vnd.oada.bookmarks.1+json';
export const STRING_REV = /^[1-9]\d*-\w+$/;

export const READ = { read: true, write: false, owner: false };
export const WRITE = { read: true, write: true, owner: false };
export const OWN = { read: true, write: true, owner: true };

/** Links to the resource at a path such as `/resources/nest`. */
export const link = (path) => ({ _id: path.slice(1) });
export const versioned = (path) => ({ ...link(path), _rev: '0-0' });

export const revNumber = (rev) => parseInt(rev, 10);

/** An id as one step of a path. */
export const asKey = (id) => id.replace('/', '~1');

export const viewed = (path, view) => `${path}?view=${encodeURIComponent(JSON.stringify(view))}`;

export const without = (object, ...keys) => (
  Object.fromEntries(Object.entries(object).filter(([key]) => !keys.includes(key)))
);

/** A resource without the keys that the server adds. */
export const contentOf = (resource) => without(resource, '_id', '_rev', '_type', '_meta');

export function assertError(error, status) {
  assert.deepEqual([error.code, error.status], [String(status), STATUS_CODES[status]]);
  assert.equal(typeof error.href, 'string');
  for (const key of ['title', 'userMessage', 'message']) assert.match(error[key], /\w/);
}

/**
 * Requests are as for `Client`, but a body is sent as JSON unless it is bytes, and the option
 * `type` is its Content-Type. A `type` of null sends none.
 */
export class Oada {
  #client;

  /** Without a token, it has that of `client`. */
  constructor(client, token) {
    this.#client = client;
    this.token = token;
  }

  /** Someone who has yet to use the server. Their `id` is such as `users/x`. */
  static async login(client, username) {
    const user = new Oada(client, await client.login(username));
    return Object.assign(user, { username, id: await user.get('/users/me/_id') });
  }

  /** Checks what holds for every reply. The reply also has its body as `bytes`. */
  async send(line, { body, type = 'application/json', headers, token = this.token } = {}) {
    const hasBody = body !== undefined;
    const { status, headers: fields, bytes } = await sendForBytes(this.#client, line, {
      body: Buffer.isBuffer(body) ? body : JSON.stringify(body),
      headers: { ...(hasBody && type && { 'Content-Type': type }), ...headers },
      token,
    });
    const reply = Object.assign(makeReply(status, fields, bytes.toString()), { bytes });
    if (line.startsWith('HEAD ')) return reply;
    if (status >= 400) assertError(reply.json, status);
    if (bytes.length === 0) assert.doesNotMatch(fields['content-type'] ?? '', /json/, line);
    return reply;
  }

  /** Sends a request that has to get `status`, and returns the reply. */
  async expect(status, line, body, options) {
    const reply = await this.send(line, { body, ...options });
    assert.equal(reply.status, status, `${line} got ${reply.status} ${reply.text.slice(0, 300)}`);
    return reply;
  }

  async get(path) {
    return (await this.expect(200, `GET ${path}`)).json;
  }

  async content(path) {
    return contentOf(await this.get(path));
  }

  /** The number of a resource's rev. */
  async rev(path) {
    return revNumber(await this.get(`${path}/_rev`));
  }

  put(path, body, options) {
    return this.expect(201, `PUT ${path}`, body, options);
  }

  /** Returns the path of what it made. */
  async post(path, body, options) {
    return (await this.expect(201, `POST ${path}`, body, options)).headers['content-location'];
  }

  /** Returns the path of the new resource. */
  create(body = {}, options = {}) {
    return this.post('/resources', body, options);
  }

  delete(path) {
    return this.expect(204, `DELETE ${path}`);
  }

  /** `id` is a user's or a group's. */
  share(path, id, rights) {
    return this.put(`${path}/_meta/_permissions`, { [id]: rights });
  }

  unshare(path, id) {
    return this.delete(`${path}/_meta/_permissions/${asKey(id)}`);
  }

  /** The same user with a new, scoped token, whose `entry` is its path in /authorizations. */
  async scoped(scope, expires) {
    const { json, headers } = await this.expect(201, 'POST /authorizations', { scope, expires });
    return Object.assign(new Oada(this.#client, json.token), { entry: headers.location });
  }
}
