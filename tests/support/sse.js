import assert from 'node:assert/strict';
import readline from 'node:readline';

import { until } from './wait.js';

/** Reads server-sent events as `{ type, data, id }`, with `data` parsed. */
export class EventStream {
  /** Every event so far. */
  events = [];
  closed = false;
  /** What an EventSource would send as Last-Event-ID. */
  lastId;

  #response;
  #byRevision;
  #taken = 0;
  #fields = [];

  /**
   * @param {import('node:http').IncomingMessage} response
   * @param {{ byRevision?: boolean }} options Where ids are revisions, an event may lack one.
   */
  constructor(response, { byRevision = false } = {}) {
    this.#response = response;
    this.#byRevision = byRevision;
    this.headers = response.headers;
    readline.createInterface({ input: response })
      .on('line', (line) => this.#readLine(line))
      .on('error', () => {}); // A stream that is cut off is closed, like any other.
    response.on('close', () => (this.closed = true));
  }

  /** Waits for the next `count` events. */
  async take(count) {
    const end = this.#taken + count;
    await until(`event ${end}`, () => this.events.length >= end || this.closed);
    assert.ok(this.events.length >= end, `the stream closed after ${this.events.length} events`);
    this.#taken = end;
    return this.events.slice(end - count, end);
  }

  /** Waits for an event about `path`, and returns the events before it. */
  async takeBefore(path) {
    const events = [];
    for (;;) {
      const [event] = await this.take(1);
      if (pathOf(event) === path) return events;
      events.push(event);
    }
  }

  /** Waits for `ready`, and returns the events up to it and with it. */
  async takeOpening() {
    const events = [];
    while (events.at(-1)?.type !== 'ready') events.push(...(await this.take(1)));
    return events;
  }

  untilClosed() {
    return until('the server to close the stream', () => this.closed);
  }

  /** Stops reading, so that the socket's buffers fill. */
  pause() {
    this.#response.pause();
  }

  resume() {
    this.#response.resume();
  }

  close() {
    this.#response.destroy();
  }

  #readLine(line) {
    if (line.startsWith(':')) return;
    if (line !== '') {
      this.#fields.push(line.match(/^(\w*):? ?(.*)$/s).slice(1));
    } else if (this.#fields.length > 0) {
      const fields = this.#fields.splice(0);
      const { event, data, id } = Object.fromEntries(fields);
      this.lastId = id ?? this.lastId;
      if (fields.length === 1 && id !== undefined && this.events.length === 0) return;
      const idless = this.#byRevision && id === undefined;
      const expected = idless ? ['data', 'event'] : ['data', 'event', 'id'];
      assert.deepEqual(fields.map(([name]) => name).sort(), expected);
      this.events.push({ type: event, data: JSON.parse(data), id });
    }
  }
}

export const pathOf = ({ type, data }) => (type === 'delete' ? data : data.path);

/** An event in a few words, such as `update /doc` or `ready`. */
export const summary = (event) => [event.type, pathOf(event)].filter(Boolean).join(' ');
