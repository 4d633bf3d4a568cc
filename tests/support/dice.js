// Random choices for generators of documents and queries, cheap enough to make by the million.
import { range } from './counts.js';

/** The choices depend on the seed alone, which is a positive integer. */
export class Dice {
  #state;

  constructor(seed) {
    this.#state = seed;
  }

  below(limit) {
    this.#state = (this.#state * 48271) % 2147483647;
    return this.#state % limit;
  }

  pick(choices) {
    return choices[this.below(choices.length)];
  }

  /** Calls one of the functions. */
  either(...makers) {
    return this.pick(makers)();
  }

  list(make, least = 0) {
    return range(least + this.below(4 - least)).map(() => make());
  }

  /** One to three distinct choices. */
  some(choices) {
    return [...new Set(this.list(() => this.pick(choices), 1))];
  }

  /** An object with most of these fields. */
  mostOf(makers) {
    const kept = Object.entries(makers).filter(() => this.below(6) > 0);
    return Object.fromEntries(kept.map(([key, make]) => [key, make()]));
  }
}
