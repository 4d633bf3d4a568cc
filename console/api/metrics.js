// Prometheus text, and the rates between two readings of it.

/** @typedef {{ name: string, labels: Record<string, string>, value: number }} Sample */

const SAMPLE = /^owldb_(\w+)(?:\{([^\n]*)\})? (\S+)$/gm;

export class Reading {
  /** @type {Sample[]} */
  #samples = [];

  /**
   * @param {string} text
   * @param {number} at In milliseconds.
   */
  constructor(text, at) {
    this.at = at;
    for (const [, name, list = '', value] of text.matchAll(SAMPLE)) {
      const labels = [...list.matchAll(/(\w+)="((?:[^"\\]|\\[^])*)"/g)].map(([, key, quoted]) =>
        [key, quoted.replace(/\\(.)/g, (_, escaped) => (escaped === 'n' ? '\n' : escaped))]);
      this.#samples.push({ name, labels: Object.fromEntries(labels), value: Number(value) });
    }
  }

  /**
   * @param {string} name Without `owldb_`.
   * @param {Record<string, string>} [labels]
   */
  all(name, labels = {}) {
    return this.#samples.filter((sample) => sample.name === name
      && Object.entries(labels).every(([key, value]) => sample.labels[key] === value));
  }

  /**
   * @param {string} name
   * @param {Record<string, string>} [labels]
   */
  sum(name, labels) {
    return this.all(name, labels).reduce((total, { value }) => total + value, 0);
  }
}

/** The time between two readings. */
export class Interval {
  /**
   * @param {Reading} before
   * @param {Reading} now
   */
  constructor(before, now) {
    this.before = before;
    this.now = now;
  }

  /**
   * NaN if the counter fell, as it does when the server restarts.
   * @param {string} name
   * @param {Record<string, string>} [labels]
   */
  growth(name, labels) {
    const growth = this.now.sum(name, labels) - this.before.sum(name, labels);
    return growth < 0 ? NaN : growth;
  }

  /**
   * @param {string} name
   * @param {Record<string, string>} [labels]
   */
  rate(name, labels) {
    return this.growth(name, labels) / ((this.now.at - this.before.at) / 1000);
  }

  /**
   * NaN if nothing was observed.
   * @param {string} name
   * @param {Record<string, string>} labels
   */
  mean(name, labels) {
    return this.growth(`${name}_sum`, labels) / this.growth(`${name}_count`, labels);
  }

  /**
   * Interpolated within a histogram's bucket. NaN if nothing was observed.
   * @param {string} name
   * @param {Record<string, string>} labels
   * @param {number} share
   */
  quantile(name, labels, share) {
    const rank = share * this.growth(`${name}_count`, labels);
    if (!(rank > 0)) return NaN;
    let [floor, below] = [0, 0];
    for (const bucket of this.now.all(`${name}_bucket`, labels)) {
      const ceiling = Number(bucket.labels.le);
      if (!Number.isFinite(ceiling)) break;
      const within = this.growth(bucket.name, bucket.labels);
      if (within >= rank) return floor + (ceiling - floor) * (rank - below) / (within - below);
      [floor, below] = [ceiling, within];
    }
    return floor;
  }
}
