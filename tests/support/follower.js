// A subscriber that keeps its place from one connection to the next.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';

import { pathOf } from './sse.js';
import { until } from './wait.js';

/** Follows all of /v1/db/ by revision. Each commit must be of one change. */
export class Follower {
  /** The id of the last event that it got. */
  cursor;

  #stream;
  #changes = [];
  #hash = createHash('sha256');

  constructor(cursor) {
    this.cursor = cursor;
  }

  /** Resumes from its cursor, and waits until it has caught up. */
  async connect(client) {
    this.disconnect();
    const headers = { 'Last-Event-ID': this.cursor };
    this.#stream = await client.subscribe('/v1/db/?ids=revision&depth=all', { headers });
    await until('the stream to catch up', () => {
      const isReady = this.#absorb();
      assert.ok(isReady || !this.#stream.closed, 'the stream closed before it caught up');
      return isReady;
    });
  }

  disconnect() {
    if (!this.#stream) return;
    this.#absorb();
    this.#stream.close();
    this.#stream = null;
  }

  /** The changes since the last call, as `{ id, path, doc }`. A deletion's `doc` is undefined. */
  takeChanges() {
    return this.#changes.splice(0);
  }

  /** Stands for every change that it has got, in order, with its metadata. */
  get digest() {
    return this.#hash.copy().digest('hex');
  }

  /** Returns whether `ready` was among the new events. */
  #absorb() {
    let isReady = false;
    for (const event of this.#stream.events.splice(0)) {
      assert.notEqual(event.type, 'reset', `history does not cover revision ${this.cursor}`);
      const step = Number(event.id) - Number(this.cursor);
      assert.ok(step >= (event.type === 'ready' ? 0 : 1), `${event.id} follows ${this.cursor}`);
      this.cursor = event.id;
      if (event.type === 'ready') {
        isReady = true;
      } else {
        this.#changes.push({ id: event.id, path: pathOf(event), doc: event.data.doc });
        this.#hash.update(JSON.stringify(event));
      }
    }
    return isReady;
  }
}
