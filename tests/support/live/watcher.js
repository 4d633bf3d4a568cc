// A client of one live query, over any number of connections. It checks each event.
import assert from 'node:assert/strict';
import { inspect, isDeepStrictEqual } from 'node:util';

import { entryOf, isWithin, knowsOf, resultOf } from './world.js';

export class Watcher {
  /** As `resultOf` takes it, with `byRevision`. */
  watch;
  stream;
  cursor;
  held = new Map();

  #states;
  #heldAtCursor = new Map();
  #log = [];
  /** A replay may leave out a version that a later commit hides, so its states are not checked. */
  #isReplaying = false;
  /** The state at its last id, or the latest at the end of a replay. */
  #settled;
  /** How many commits that can interrupt a stream there were before it was opened. */
  #interruptions;

  /** `states` has the tracker after each commit, and grows. */
  constructor(watch, states) {
    this.watch = watch;
    this.#states = states;
  }

  attach(stream) {
    this.stream = stream;
    this.#log.push(`opened after ${this.cursor}`);
    if (this.watch.byRevision) this.held = new Map(this.#heldAtCursor);
    else if (!this.cursor) this.held.clear();
    this.#interruptions = this.#states.at(-1).interruptions;
    this.#isReplaying = Boolean(this.cursor);
    this.#settled = null;
  }

  detach() {
    this.stream.close();
    this.stream = null;
  }

  /** Applies what has arrived, and returns whether it now holds the latest result. */
  absorb() {
    for (const event of this.stream.events.splice(0)) this.#take(event);
    if (this.stream.closed) this.#fail('The server closed the stream');
    return this.#holds(this.#states.at(-1));
  }

  describe(state = this.#states.at(-1)) {
    const show = (value) => inspect(value, { depth: 4, breakLength: 200 });
    return [
      `${show(this.watch)}, whose last events were`, ...this.#log.slice(-15),
      `It holds ${show(this.held)}`,
      `At ${state.revision} it should hold ${show(resultOf(state, this.watch))}`,
    ].join('\n');
  }

  #take({ type, data, id }) {
    this.#log.push(`${type} ${JSON.stringify(data.meta ? entryOf(data) : data)} ${id ?? ''}`);
    if (type === 'reset') this.#reset();
    else if (type === 'update') this.#update(...entryOf(data));
    else if (type === 'delete') this.#delete(data);
    if (!id) return;
    this.cursor = id;
    if (!this.watch.byRevision) return;
    this.#heldAtCursor = new Map(this.held);
    if (type === 'ready' && this.#isReplaying) this.#settled = this.#states.at(-1);
    if (!this.#isReplaying || (this.#settled && Number(id) > this.#settled.revision))
      this.#checkAt(Number(id));
  }

  #reset() {
    this.held.clear();
    this.#isReplaying = false;
    this.#settled = null;
  }

  #update(key, value) {
    if (this.watch.query.aggregate && isDeepStrictEqual(this.held.get(key), value))
      this.#fail('An update changed nothing');
    this.held.set(key, value);
  }

  #delete(data) {
    const { user, collection, query } = this.watch;
    if (query.aggregate) {
      if (!this.held.delete(JSON.stringify(data))) this.#fail('A delete named no row');
      return;
    }
    if (data !== collection && !this.#states.some((state) => knowsOf(state, user, data)))
      this.#fail('A delete gave a name away');
    for (const path of this.held.keys()) if (isWithin(path, data)) this.held.delete(path);
  }

  #checkAt(revision) {
    const state = this.#states.findLast((each) => each.revision <= revision);
    if (!this.#holds(state)) this.#fail('The state at an id is wrong', state);
    const from = this.#isReplaying ? -1 : this.#states.indexOf(this.#settled);
    this.#isReplaying = false;
    this.#settled = state;
    // After an interruption, a window or an aggregate gets the net change up to any later commit.
    const { query } = this.watch;
    const mayMerge = (query.limit || query.aggregate) && state.interruptions > this.#interruptions;
    if (from < 0 || mayMerge) return;
    const [first, ...later] = this.#states.slice(from, this.#states.indexOf(state))
      .map((each) => resultOf(each, this.watch));
    if (!later.every((each) => isDeepStrictEqual(each, first))) this.#fail('A commit was skipped');
  }

  #holds(state) {
    return isDeepStrictEqual(this.held, resultOf(state, this.watch));
  }

  #fail(fault, state) {
    assert.fail(`${fault}: ${this.describe(state)}`);
  }
}
