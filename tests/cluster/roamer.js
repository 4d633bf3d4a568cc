// A subscriber that keeps moving to another node, and resumes from the last id that it saw.
import { setTimeout as pause } from 'node:timers/promises';

import { readReply } from '../support/client.js';
import { EventStream, pathOf } from '../support/sse.js';
import { until } from '../support/wait.js';
import { pick } from './choices.js';
import { DATABASE } from './workload.js';

const LONGEST_STAY = 60; // In events.
const RETRY_MS = 20;

/** As the model has them. A `reset` becomes one that is in no log. */
export function changesIn(events) {
  return events.filter(({ type }) => type !== 'ready').map((event) => (
    { revision: Number(event.id), path: pathOf(event), value: event.data.doc?.value }
  ));
}

export class Roamer {
  changes = [];
  moves = 0;

  #nodes;
  #random;
  #cursor;
  #stream;
  #roaming;
  #failure;
  #isStopping = false;

  /** The database has to be empty, and known to the first node. */
  static async start(nodes, random) {
    const stream = await nodes[0].client.subscribe(`${DATABASE}/?ids=revision`);
    const opening = await stream.takeOpening();
    stream.close();
    return new Roamer(nodes, random, opening.at(-1).id);
  }

  constructor(nodes, random, cursor) {
    this.#nodes = nodes;
    this.#random = random;
    this.#cursor = cursor;
    this.#roaming = this.#roam().catch((error) => (this.#failure = error));
  }

  /** Waits until it has got to a revision, and returns the changes up to that. */
  async changesThrough(revision) {
    await until(`a subscriber to reach ${revision}`, () => {
      if (this.#failure) throw this.#failure;
      return Number(this.#stream?.events.at(-1)?.id ?? this.#cursor) >= revision;
    });
    await this.stop();
    return this.changes.filter((change) => !(change.revision > revision));
  }

  stop() {
    this.#isStopping = true;
    return this.#roaming;
  }

  async #roam() {
    while (!this.#isStopping) {
      this.#stream = await this.#open(pick(this.#random, this.#nodes));
      await (this.#stream ? this.#stay(this.#stream) : pause(RETRY_MS));
    }
  }

  /** Gives undefined if the node is down or cannot catch up. */
  async #open({ client }) {
    const line = `GET ${DATABASE}/?mode=subscribe&since=${this.#cursor}`;
    const response = await client.open(line).catch((error) => {
      if (!error.code) throw error;
    });
    if (response?.statusCode === 200) return new EventStream(response, { byRevision: true });
    if (response && response.statusCode !== 503) {
      throw new Error(`${line} got ${response.statusCode} ${(await readReply(response)).text}`);
    }
    response?.destroy();
    return undefined;
  }

  async #stay(stream) {
    const length = 1 + this.#random.below(LONGEST_STAY);
    const isOver = () => stream.events.length >= length || stream.closed || this.#isStopping;
    await until('a stream to go on', isOver);
    stream.close();
    this.changes.push(...changesIn(stream.events));
    this.#cursor = stream.events.findLast(({ id }) => id)?.id ?? this.#cursor;
    this.moves++;
  }
}
