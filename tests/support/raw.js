// HTTP/1 on a bare socket, with TLS if the server has it, for what a good client cannot send.
import assert from 'node:assert/strict';

import { makeReply } from './reply.js';
import { openSocket } from './sockets.js';
import { TOKENS } from './tokens.js';
import { until } from './wait.js';

const CRLF = '\r\n';
const SOME_STATUS_LINE = /HTTP\/1\.1 \d{3} /;

/** @import { Socket } from 'node:net' */
/** @import { Address } from './sockets.js' */

/**
 * @typedef {{ body?: string, headers?: Record<string, string | number>, version?: string }} Options
 */

/**
 * The text of an authorised request.
 * @param {string} line Such as `GET /v1/db/doc`.
 * @param {Options} options
 */
export function requestText(line, { body = '', headers = {}, version = '1.1' } = {}) {
  const all = {
    Host: 'localhost',
    Authorization: `Bearer ${TOKENS.alice}`,
    ...(body && { 'Content-Length': Buffer.byteLength(body) }),
    ...headers,
  };
  const fields = Object.entries(all).map(([name, value]) => `${name}: ${value}`);
  return [`${line} HTTP/${version}`, ...fields, '', body].join(CRLF);
}

export class RawConnection {
  closed = false;
  /** What has arrived and has not been read, with a character for each byte. */
  unread = '';

  #tcp;

  /** @param {Address} address */
  static async open(address) {
    return new RawConnection(await openSocket(address));
  }

  /** @param {{ socket: Socket, tcp: Socket }} sockets */
  constructor({ socket, tcp }) {
    this.#tcp = tcp;
    this.socket = socket
      .setEncoding('latin1')
      .on('data', (bytes) => (this.unread += bytes))
      .on('error', () => {}) // A reset is a close, like any other.
      .on('close', () => (this.closed = true));
  }

  /** @param {string | Buffer} bytes */
  write(bytes) {
    this.socket.write(bytes);
  }

  /**
   * @param {string} line
   * @param {Options} [options]
   */
  send(line, options) {
    this.write(requestText(line, options));
    return this.readReply();
  }

  /** Reads a status line and headers, which is all of a reply to HEAD or the start of a stream. */
  async readHead() {
    const [statusLine, ...fields] = (await this.#readThrough(CRLF + CRLF)).split(CRLF);
    assert.match(statusLine, /^HTTP\/1\.[01] \d{3} /);
    /** @type {Record<string, string>} */
    const headers = {};
    for (const field of fields) {
      const colon = field.indexOf(':');
      headers[field.slice(0, colon).toLowerCase()] = field.slice(colon + 1).trim();
    }
    return { status: Number(statusLine.split(' ')[1]), headers };
  }

  async readReply() {
    const { status, headers } = await this.readHead();
    const body = status < 200 || status === 204 ? '' : await this.#readBody(headers);
    return makeReply(status, headers, Buffer.from(body, 'latin1').toString());
  }

  /**
   * Discards `count` replies, all of which have to be 2xx. It looks only for their status lines,
   * which is several times quicker than reading them.
   * @param {number} count
   */
  async skipSuccesses(count) {
    const arrived = () => SOME_STATUS_LINE.test(this.unread);
    for (let left = count; left > 0; left--) {
      if (!arrived()) await this.#await('a reply', arrived);
      this.#consume(this.unread.search(SOME_STATUS_LINE));
      if (!this.unread.startsWith('HTTP/1.1 2')) assert.fail((await this.readReply()).text);
      this.#consume('HTTP'.length);
    }
  }

  /** Waits for the server to close the connection, and returns what was left unread. */
  async readToEnd() {
    await until('the server to close the connection', () => this.closed);
    return this.#consume(this.unread.length);
  }

  /** @param {string} text */
  untilReceived(text) {
    return this.#await(JSON.stringify(text), () => this.unread.includes(text));
  }

  close() {
    this.socket.destroy();
  }

  reset() {
    this.#tcp.resetAndDestroy();
  }

  /** @param {Record<string, string>} headers */
  async #readBody(headers) {
    if ('content-length' in headers) return this.#read(Number(headers['content-length']));
    if (headers['transfer-encoding'] !== 'chunked') return this.readToEnd();
    let body = '';
    for (;;) {
      const size = parseInt(await this.#readThrough(CRLF), 16);
      body += await this.#read(size);
      assert.equal(await this.#read(CRLF.length), CRLF);
      if (size === 0) return body;
    }
  }

  /** @param {number} length */
  async #read(length) {
    const arrived = () => this.unread.length >= length;
    if (!arrived()) await this.#await(`${length} bytes`, arrived);
    return this.#consume(length);
  }

  /** @param {string} delimiter */
  async #readThrough(delimiter) {
    if (!this.unread.includes(delimiter)) await this.untilReceived(delimiter);
    const end = this.unread.indexOf(delimiter);
    return this.#consume(end + delimiter.length).slice(0, end);
  }

  /** @param {number} length */
  #consume(length) {
    const bytes = this.unread.slice(0, length);
    this.unread = this.unread.slice(length);
    return bytes;
  }

  /**
   * @param {string} what
   * @param {() => boolean} arrived
   */
  async #await(what, arrived) {
    await until(what, () => arrived() || this.closed);
    assert.ok(arrived(), `the connection closed before ${what}`);
  }
}

/**
 * Sends `count` requests, many at a time on one connection. All have to succeed.
 * @param {Address} server
 * @param {number} count
 * @param {(number: number) => string} makeRequest
 */
export async function pipeline(server, count, makeRequest) {
  const BATCH = 1000;
  const connection = await RawConnection.open(server);
  for (let start = 0; start < count; start += BATCH) {
    const length = Math.min(BATCH, count - start);
    connection.write(Array.from({ length }, (_, index) => makeRequest(start + index)).join(''));
    await connection.skipSuccesses(length);
  }
  connection.close();
}
