// A large document that changes a little at a time, and a model of its versions.
import assert from 'node:assert/strict';

import { commit } from './history.js';
import { noise } from './noise.js';

export const MERGE_PATCH = { headers: { 'Content-Type': 'application/merge-patch+json' } };

export class PatchedDocument {
  /** The revision of each version, oldest first. */
  revisions = [];

  #halves;

  constructor(target, size) {
    this.target = target;
    this.#halves = ['first', 'second'].map((half) => noise(`${target} ${half}`, size / 2));
  }

  /** Versions differ at the start, in the middle and at the end, and in length. */
  contentOf(version) {
    const [first, second] = this.#halves;
    const { middle, tail } = changesOf(version);
    return { version, first, middle, second, tail };
  }

  /** The request that makes the next version, as `[line, options]`. A repeat changes nothing. */
  nextRequest() {
    const version = this.revisions.length;
    return version === 0
      ? [`PUT ${this.target}`, { body: this.contentOf(0) }]
      : [`PATCH ${this.target}`, { body: changesOf(version), ...MERGE_PATCH }];
  }

  async write(client, count = 1) {
    for (let left = count; left > 0; left--) {
      const [line, { body, ...options }] = this.nextRequest();
      this.revisions.push(await commit(client, line, body, options));
    }
  }

  /** Reads every version, checks those that are served, and returns the status of each. */
  async readVersions(client) {
    const statuses = [];
    for (const [version, revision] of this.revisions.entries()) {
      const { status, json } = await client.send(`GET ${this.target}?version=${revision}`);
      if (status === 200) this.assertIs(version, json.doc);
      statuses.push(status);
    }
    return statuses;
  }

  /** Checks the present document, its list of changes and every version. */
  async verify(client) {
    this.assertIs(this.revisions.length - 1, (await client.must(`GET ${this.target}`)).doc);
    const history = await client.must(`GET ${this.target}?mode=history`);
    assert.deepEqual(history.map(({ revision }) => revision), this.revisions);
    assert.deepEqual(await this.readVersions(client), this.revisions.map(() => 200));
  }

  /** Compares as text, since a report of the difference would be too long to read. */
  assertIs(version, content) {
    const isSame = JSON.stringify(content) === JSON.stringify(this.contentOf(version));
    assert.ok(isSame, `version ${version} of ${this.target} differs, and says ${content?.version}`);
  }
}

const changesOf = (version) => ({ version, middle: 'm'.repeat(version % 7), tail: version % 3 });
