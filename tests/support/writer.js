// Random writes, one at a time, with a model of what they should leave behind.
import assert from 'node:assert/strict';
import { isDeepStrictEqual } from 'node:util';

import { KiB } from './counts.js';

const DATABASE = '/v1/db';
const NAMES_PER_COLLECTION = 3;
const DEEPEST_COLLECTION = 2;
const COLLECTION = 'a collection';

const isCollection = (path) => path.endsWith('/');

/**
 * Owns the documents of /v1/db/ that start with its name, and all below them. It reuses a few
 * paths, so its state stays small however long it runs. Every write changes that state.
 *
 * A state maps each path to its document, or to COLLECTION. A write is `{ line, body, path,
 * content }`, where `content` is what it leaves at `path`.
 */
export class Writer {
  acknowledged = 0;

  #name;
  #random;
  #serial = 0;
  #state = new Map();
  #events = [];
  #unanswered = null;

  constructor(name, random) {
    this.#name = name;
    this.#random = random;
  }

  owns(path) {
    return path.startsWith(`/${this.#name}-`);
  }

  /** Writes until `isOver()`. Only then may a request go unanswered. */
  async run(client, isOver) {
    while (!isOver()) {
      const write = this.#choose();
      let reply;
      try {
        reply = await client.send(write.line, { body: write.body });
      } catch (error) {
        if (!isOver()) throw error;
        this.#unanswered = write;
        return;
      }
      assert.ok(reply.status < 300 && !reply.json?.patchFailed, `${write.line}: ${reply.text}`);
      this.#apply(write, reply.headers['owl-revision']);
      this.acknowledged++;
    }
  }

  /**
   * Checks its part of the server's state, and of the events since the last check: every
   * acknowledged write is in both, and an unanswered one is whole in both or in neither.
   * Returns `kept` or `lost` if there was such a write.
   */
  verify(state, events) {
    const found = new Map([...state].filter(([path]) => this.owns(path)));
    const seen = events.filter(({ path }) => this.owns(path));
    let fate;
    if (this.#unanswered) {
      fate = isDeepStrictEqual(found, this.#state) ? 'lost' : 'kept';
      if (fate === 'kept') this.#apply(this.#unanswered, seen.at(-1)?.id);
      this.#unanswered = null;
    }
    assert.deepEqual(found, this.#state);
    assert.deepEqual(seen, this.#events.splice(0));
    return fate;
  }

  #apply({ path, content }, id) {
    if (content === undefined) {
      const below = isCollection(path) ? path : `${path}/`;
      for (const known of this.#state.keys()) {
        if (known === path || known.startsWith(below)) this.#state.delete(known);
      }
    } else {
      this.#state.set(path, content);
    }
    if (content !== COLLECTION) this.#events.push({ id, path, doc: content });
  }

  #choose() {
    const path = this.#choosePath();
    const current = this.#state.get(path);
    const serial = ++this.#serial;
    const write = (method, content, body) => (
      { line: `${method} ${DATABASE}${path}`, body, path, content }
    );

    if (isCollection(path)) return current ? write('DELETE') : write('PUT', COLLECTION);
    if (current && this.#random.oneIn(6)) return write('DELETE');
    if (current && this.#random.oneIn(2)) {
      const patch = ['/left', '/right'].map((to) => ({ op: 'ArrayAdd', path: to, value: serial }));
      const [left, right] = [[...current.left, serial], [...current.right, serial]];
      return write('PATCH', { ...current, left, right }, patch);
    }
    // A large one takes several blocks of the log, so that a kill can fall between them.
    const fill = 'x'.repeat(this.#random.below(this.#random.oneIn(50) ? 100 * KiB : 200));
    const document = { serial, fill, left: [], right: [] };
    return write('PUT', document, document);
  }

  /** Walks down through what exists, so the path's parent always does. */
  #choosePath() {
    const name = () => `${this.#name}-${this.#random.below(NAMES_PER_COLLECTION)}`;
    let path = `/${name()}`;
    for (let depth = 0; depth < DEEPEST_COLLECTION; depth++) {
      if (!this.#state.has(path) || this.#random.oneIn(3)) break;
      path += '/col/';
      if (!this.#state.has(path) || this.#random.oneIn(10)) break;
      path += name();
    }
    return path;
  }
}

/** Reads all that writers can have made, in the form of their states. */
export async function readState(client) {
  const state = new Map();
  const visit = async (collection) => {
    const reply = await client.send(`GET ${DATABASE}${collection}`);
    if (reply.status === 404) return;
    assert.equal(reply.status, 200, reply.text);
    state.set(collection, COLLECTION);
    await Promise.all(reply.json.map(({ path, doc }) => {
      state.set(path, doc);
      return visit(`${path}/col/`);
    }));
  };
  await visit('/');
  return state;
}
