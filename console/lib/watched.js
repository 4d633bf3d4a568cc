/**
 * A value that tells its watchers when it changes.
 * @template T
 */
export class Watched {
  #value;
  /** @type {Set<(value: T) => void>} */
  #watchers = new Set();

  /** @param {T} value */
  constructor(value) {
    this.#value = value;
  }

  get value() {
    return this.#value;
  }

  set value(value) {
    if (value === this.#value) return;
    this.#value = value;
    for (const watcher of [...this.#watchers]) if (this.#watchers.has(watcher)) watcher(value);
  }

  /**
   * Calls `watcher` now, and after each change until `signal` aborts.
   * @param {(value: T) => void} watcher
   * @param {AbortSignal} [signal]
   */
  watch(watcher, signal) {
    this.#watchers.add(watcher);
    signal?.addEventListener('abort', () => this.#watchers.delete(watcher));
    watcher(this.#value);
  }

  /**
   * @param {(value: T) => boolean} holds
   * @returns {Promise<void>}
   */
  until(holds) {
    const done = new AbortController();
    return new Promise((resolve) => this.watch((value) => {
      if (!holds(value)) return;
      done.abort();
      resolve();
    }, done.signal));
  }
}
