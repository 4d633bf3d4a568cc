// Writers that race for the keys of a unique index on the field `key` of /v1/db/.
import assert from 'node:assert/strict';

import { inParallel } from './counts.js';

export const UNIQUE_KEY = '/v1/db/?mode=index&fields=key&unique=true';

const WRITERS = 4;

export class KeyRace {
  /** The name of the document that was told it had won, by key. */
  winners = new Map();
  refusals = 0;

  #attempts = 0;
  #firstKey = 0;

  /**
   * Each writer tries every key in turn through `clientOf(writer)`, until `isOver()`. A request may
   * fail or get 503. The next run begins a little before the last key that was won.
   */
  async run(clientOf, isOver) {
    await inParallel(WRITERS, async (writer) => {
      for (let key = this.#firstKey; !isOver();) {
        const name = `n${this.#attempts++}`;
        const { status = 503, text } = await clientOf(writer)
          .send(`PUT /v1/db/${name}`, { body: { key } })
          .catch(() => ({}));
        assert.ok([201, 409, 503].includes(status), `${status} ${text}`);
        if (status === 201) {
          assert.ok(!this.winners.has(key), `the key ${key} was won twice`);
          this.winners.set(key, name);
        }
        if (status === 409) this.refusals++;
        if (status !== 503) key++;
      }
    });
    this.#firstKey = Math.max(0, this.winners.size - 5);
  }

  /** Takes the listing of the database. */
  assertKeptBy(documents) {
    const holders = new Map(documents.map(({ path, doc }) => [doc.key, path.slice(1)]));
    assert.equal(holders.size, documents.length, 'two documents have one key');
    for (const [key, name] of this.winners) assert.equal(holders.get(key), name);
    assert.ok(this.refusals > 0);
  }
}
