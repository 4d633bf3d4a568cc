// Random writes, one at a time, with a model of every version that they leave behind.
import assert from 'node:assert/strict';
import { isDeepStrictEqual } from 'node:util';

import { inParallel, MiB, range } from './counts.js';
import { revertLine, revisionOf } from './history.js';
import { TOKENS } from './tokens.js';

// Few names, so that paths come back. Each starts another, which must not be taken for a parent.
const DATABASES = ['/db/', '/db2/'];
const NAMES = ['a', 'a-'];
const DEEPEST_COLLECTION = 2;
const BALLAST = '/ballast/load';
const FILL = 'x'.repeat(MiB);
const MERGE = 'application/merge-patch+json';
const READERS = 4;

const isDocument = (path) => !path.endsWith('/');
const parentOf = (path) => path.replace(isDocument(path) ? /[^/]+$/ : /\/[^/]+\/$/, '');
const isWithin = (path, top) => `${path}/`.startsWith(isDocument(top) ? `${top}/` : top);
const isDuring = (time, { sentAt, answeredAt }) => sentAt <= time && time <= answeredAt;

/**
 * A state maps each path to `{ doc, life }`. `life` stands for one stretch of existence, from a
 * creation to a deletion. A step is one of a transaction, with the whole path.
 */
function applyStep(state, { method, path, body }) {
  const old = state.get(path);
  if (method === 'DELETE') {
    for (const known of state.keys()) if (isWithin(known, path)) state.delete(known);
  } else {
    const doc = method === 'PATCH' ? { ...old.doc, ...body } : body;
    state.set(path, { doc, life: old?.life ?? {} });
  }
}

/** What a commit adds to the history of a document that it takes from `old` to `now`. */
function actionsBetween(old, now) {
  if (old === now) return [];
  if (old?.life === now?.life) return ['update'];
  return [...(old ? ['delete'] : []), ...(now ? ['create'] : [])];
}

export class Historian {
  /** Replace it after a restart. */
  client;
  /** What was written from this revision on has to be there. Anything older may be gone. */
  keptFrom = 0;
  /** How often each kind of write was made, and each status was given for a version. */
  seen = {};

  #random;
  #serial = 0;
  #state = new Map();
  #revisions = [];
  /** By path, each `{ revision, action, by, sentAt, answeredAt, doc, creation }`. */
  #histories = new Map();

  constructor(client, random) {
    this.client = client;
    this.#random = random;
  }

  get revision() {
    return this.#revisions.at(-1);
  }

  async write(count) {
    for (let left = count; left > 0; left--) {
      if (this.#histories.size > 0 && this.#random.oneIn(6)) await this.#revert();
      else if (this.#random.oneIn(4)) await this.#transact();
      else await this.#send(this.#chooseStep(this.#state, this.#pick(DATABASES)));
    }
  }

  /** Adds `count` MiB to history, among other writes. Returns the target of its first version. */
  async writeBallast(count) {
    const database = parentOf(BALLAST);
    if (!this.#state.has(database)) await this.#send({ method: 'PUT', path: database });
    let first;
    for (const number of range(count)) {
      await this.#send({ method: 'PUT', path: BALLAST, body: { number, fill: FILL } });
      first ??= `/v1${BALLAST}?version=${this.revision}`;
      await this.write(2);
    }
    return first;
  }

  /** Reads each document at each change, just before it, now and at random. Writes may go on. */
  async verifyVersions() {
    const probes = [...this.#histories].flatMap(([path, entries]) => {
      const changes = entries.map(({ revision }) => revision);
      const before = changes.map((revision) => this.#revisions.findLast((r) => r < revision));
      const others = [this.revision, ...range(3).map(() => this.#pick(this.#revisions))];
      // Ballast is slow to read, so a sample stands for it.
      const chosen = path === BALLAST
        ? changes.filter((_, index) => index % 8 === 0)
        : [...changes, ...before];
      return [...new Set([...chosen, ...others])].map((revision) => [path, revision]);
    });
    await inParallel(READERS, async () => {
      while (probes.length > 0) await this.#verifyVersion(...probes.pop());
    });
  }

  async verify() {
    await this.verifyVersions();
    for (const path of this.#histories.keys()) await this.#verifyListing(path);
  }

  async #verifyVersion(path, revision) {
    const line = `GET /v1${path}?version=${revision}`;
    const { status, json, headers } = await this.client.send(line);
    this.#count(status);
    if (status === 410 && this.#mayBeGone(path, revision)) return;
    const entry = this.#entryAt(path, revision);
    assert.equal(status, entry?.doc ? 200 : 404, `${line}, of ${this.#describe(path)}`);
    if (status === 404) return;

    assert.equal(headers.etag, `"${entry.revision}"`, `${line}, of ${this.#describe(path)}`);
    assert.equal(json.path, path.replace(/^\/[^/]+/, ''));
    assert.ok(isDeepStrictEqual(json.doc, entry.doc), `${line} has other content`);
    const { createdAt, createdBy, lastModifiedAt, lastModifiedBy } = json.meta;
    assert.deepEqual([createdBy, lastModifiedBy], [entry.creation.by, entry.by], line);
    assert.ok(isDuring(createdAt, entry.creation) && isDuring(lastModifiedAt, entry), line);
  }

  async #verifyListing(path) {
    const entries = this.#histories.get(path);
    const what = `the history of ${path}, which is ${this.#describe(path)}`;
    const firstKept = entries.findIndex(({ doc, revision }) => doc && revision >= this.keptFrom);
    const least = firstKept < 0 ? 0 : entries.length - firstKept;

    // Pruning between two pages would leave a hole in what they add up to.
    const limit = this.keptFrom === Infinity ? '' : `&limit=${1 + this.#random.below(12)}`;
    const listed = [];
    for (let target = `/v1${path}?mode=history${limit}`; target;) {
      const { status, json, headers } = await this.client.send(`GET ${target}`);
      if (least === 0 && (status === 410 || (status === 404 && !this.#state.has(path)))) return;
      assert.equal(status, 200, what);
      listed.push(...json);
      target = headers.link?.match(/^<(.*)>; rel="next"$/)[1];
    }

    const expected = entries.slice(Math.max(0, entries.length - Math.max(least, listed.length)));
    const brief = ({ revision, action, by }) => `${action} ${revision} ${by}`;
    assert.deepEqual(listed.map(brief), expected.map(brief), `${what}: ${listed.map(brief)}`);
    assert.ok(listed.every(({ at }, index) => isDuring(at, expected[index])), `times in ${what}`);
    if (listed.length > 0 && listed.length < entries.length) this.#count('partial listing');
  }

  #entryAt(path, revision) {
    return this.#histories.get(path).findLast((entry) => entry.revision <= revision);
  }

  #mayBeGone(path, revision) {
    const isCurrent = revision === this.revision && this.#state.has(path);
    const written = this.#histories.get(path).findLast((e) => e.doc && e.revision <= revision);
    return !isCurrent && (written?.revision ?? 0) < this.keptFrom;
  }

  #describe(path) {
    return this.#histories.get(path).map(({ action, revision }) => `${action} ${revision}`);
  }

  #send(step) {
    const { method, path, body } = step;
    const kind = isDocument(path) ? 'document' : parentOf(path) ? 'collection' : 'database';
    this.#count(`${method} ${kind}`);
    const headers = method === 'PATCH' ? { 'Content-Type': MERGE } : {};
    return this.#commit(`${method} /v1${path}`, { body, headers }, [step]);
  }

  #transact() {
    const database = this.#pick(DATABASES);
    if (!this.#state.has(database)) return this.#send({ method: 'PUT', path: database });
    const draft = new Map(this.#state);
    const steps = [];
    // It ends with a write of a document, and so always changes something.
    const length = 2 + this.#random.below(6);
    while (steps.length < length || !steps.at(-1).body) {
      const step = this.#chooseStep(draft, database);
      if (step.path === database) continue;
      applyStep(draft, step);
      steps.push(step);
    }
    const body = steps.map((step) => ({
      ...step,
      path: step.path.slice(database.length - 1),
      ...(step.method === 'PATCH' && { contentType: MERGE }),
    }));
    this.#count('transaction');
    return this.#commit(`POST /v1${database}?mode=transaction`, { body }, steps);
  }

  async #revert() {
    const path = this.#pick([...this.#histories.keys()].filter((known) => known !== BALLAST));
    if (!path) return;
    const { revision } = this.#pick(this.#histories.get(path));
    const { doc } = this.#entryAt(path, revision);
    const isPossible = doc && this.#state.has(parentOf(path));
    const statuses = [
      isPossible ? (this.#state.has(path) ? 200 : 201) : 404,
      ...(this.#mayBeGone(path, revision) ? [410] : []),
    ];
    const steps = [{ method: 'PUT', path, body: doc }];
    const status = await this.#commit(revertLine(`/v1${path}`, revision), {}, steps, statuses);
    this.#count(`revert ${status}`);
  }

  /** Sends a request, and if it succeeds, records `steps` as one commit. Returns the status. */
  async #commit(line, options, steps, statuses = [200, 201, 204]) {
    const by = this.#pick(Object.keys(TOKENS));
    const sentAt = Date.now();
    const reply = await this.client.send(line, { ...options, token: TOKENS[by] });
    assert.ok(statuses.includes(reply.status), `${line} got ${reply.status} ${reply.text}`);
    if (reply.status >= 300) return reply.status;

    const write = { revision: revisionOf(reply), by, sentAt, answeredAt: Date.now() };
    assert.ok(write.revision > (this.revision ?? 0), `${line} has no revision of its own`);
    this.#revisions.push(write.revision);
    const old = new Map(this.#state);
    for (const step of steps) applyStep(this.#state, step);
    for (const path of [...new Set([...old.keys(), ...this.#state.keys()])].filter(isDocument)) {
      this.#record(path, actionsBetween(old.get(path), this.#state.get(path)), write);
    }
    return reply.status;
  }

  #record(path, actions, write) {
    if (!this.#histories.has(path)) this.#histories.set(path, []);
    const entries = this.#histories.get(path);
    if (actions.length > 1) this.#count('made again in one commit');
    for (const action of actions) {
      const doc = action === 'delete' ? undefined : this.#state.get(path).doc;
      const creation = action === 'create' ? write : entries.at(-1).creation;
      entries.push({ ...write, action, doc, creation });
    }
  }

  /** Walks down through what exists, so the path's parent always does. */
  #chooseStep(state, database) {
    let path = database;
    for (let depth = 0; ; depth++) {
      if (!state.has(path)) return { method: 'PUT', path };
      if (this.#random.oneIn(depth === 0 ? 40 : 12)) return { method: 'DELETE', path };
      path += this.#pick(NAMES);
      if (!state.has(path) || depth === DEEPEST_COLLECTION || this.#random.oneIn(3)) break;
      path += '/col/';
    }
    const serial = ++this.#serial;
    if (state.has(path) && this.#random.oneIn(4)) return { method: 'DELETE', path };
    if (state.has(path) && this.#random.oneIn(2)) {
      return { method: 'PATCH', path, body: { patched: serial } };
    }
    return { method: 'PUT', path, body: { serial } };
  }

  #pick(items) {
    return items[this.#random.below(items.length)];
  }

  #count(what) {
    this.seen[what] = (this.seen[what] ?? 0) + 1;
  }
}
