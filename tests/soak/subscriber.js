// A healthy subscriber. It keeps no events, and only checks that each follows the one before.
import assert from 'node:assert/strict';

import { numberOf } from './room.js';

export class Subscriber {
  /** The number of the last change that arrived. */
  seen = 0;

  #client;
  #revision;
  #fail;
  #response;

  /** Follows `room` from `revision`, and calls `fail` with whatever goes wrong. */
  constructor(client, room, revision, fail) {
    this.#client = client;
    this.room = room;
    this.#revision = revision;
    this.#fail = fail;
  }

  /** Opens the stream, or leaves it and resumes on a new one. */
  async connect() {
    this.close();
    const line = `GET ${this.room.target}?mode=subscribe&since=${this.#revision}`;
    const response = await this.#client.open(line);
    assert.equal(response.statusCode, 200, line);
    this.#response = response;

    let unread = '';
    response.setEncoding('utf8').on('data', (text) => {
      if (this.#response !== response) return;
      const frames = (unread + text).split('\n\n');
      unread = frames.pop();
      try {
        for (const frame of frames) this.#check(frame);
      } catch (error) {
        this.#fail(error);
      }
    });
    response.on('error', () => {}).on('close', () => {
      if (this.#response === response) this.#fail(new Error(`The server closed ${line}`));
    });
  }

  close() {
    const response = this.#response;
    this.#response = undefined;
    response?.destroy();
  }

  #check(frame) {
    const [, type, data, id] = frame.match(/^event: (.*)\ndata: (.*)(?:\nid: (.*))?/m) ?? [];
    if (type === undefined) return;
    assert.notEqual(type, 'reset', `${this.room.target} did not resume`);
    this.#revision = id;
    if (type === 'ready') return;
    assert.equal(numberOf(type, JSON.parse(data)), ++this.seen, `a gap in ${this.room.target}`);
  }
}
