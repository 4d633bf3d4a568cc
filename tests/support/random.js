// Random choices that a seed repeats.
import { createHash } from 'node:crypto';

export class Random {
  #seed;
  #drawn = 0;

  /** @param {string} seed */
  constructor(seed) {
    this.#seed = seed;
  }

  /**
   * An integer from 0 up to, but without, `limit`.
   * @param {number} limit
   */
  below(limit) {
    const digest = createHash('sha256').update(`${this.#seed} ${this.#drawn++}`).digest();
    return digest.readUInt32LE() % limit;
  }

  /** @param {number} count */
  oneIn(count) {
    return this.below(count) === 0;
  }
}
