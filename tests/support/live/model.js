// Races writes, changes of rights and reconnections against every kind of live query. At each
// revision that a stream names, it must hold the naive result. After each round, it must also hold
// what the same query gives afresh. TEST_SEEDS=N tries N seeds in place of one.
import assert from 'node:assert/strict';

import { readReply } from '../client.js';
import { inParallel, range } from '../counts.js';
import { erase, put, revisionOf } from '../defined.js';
import { withQuery } from '../queries.js';
import { Random } from '../random.js';
import { EventStream } from '../sse.js';
import { until } from '../wait.js';
import { Watcher } from './watcher.js';
import {
  ADMINISTRATOR, apply, entryOf, parentOf, PATHS, PATTERNS, POLICIES, resultOf, TEAMS, USERS,
} from './world.js';

export const SEEDS = range(Number(process.env.TEST_SEEDS ?? 1));

const WATCHERS = 30;
const WORDS = ['owl', 'barn', 'dusk'];
const CASELESS = { locale: 'en', strength: 2 };
const ISSUES = PATHS.filter((path) => path.includes('/issues/'));
const MEMBERS = PATHS.filter((path) => path.includes('/members/'));
const FEATURES = ['from', 'limit', 'after', 'search', 'collation', 'aggregate', 'group'];

const TOKENS = Object.fromEntries(
  [ADMINISTRATOR, ...USERS].map((user) => [user, `token-of-${user}`]),
);

/** The options of a server for the model. */
export const LIVE_OPTIONS = {
  files: { 'tokens.json': TOKENS },
  flags: { '--accounts': 'closed', '--admin': ADMINISTRATOR, '--user-rate': 1_000_000 },
};

export class LiveModel {
  #servers;
  #database;
  #random;
  #states = [{ resources: new Map(), revision: 0, interruptions: 0, searched: 'title' }];
  #watchers = [];
  #commits = [];
  #compared = new Set();

  /** The name is that of a new database, and the seed. */
  constructor(servers, name) {
    this.#servers = servers;
    this.#database = `/v1/${name}`;
    this.#random = new Random(name);
  }

  get #now() {
    return this.#states.at(-1);
  }

  async play(rounds) {
    assert.equal((await this.#send(ADMINISTRATOR, `PUT ${this.#database}`)).status, 201);
    await this.#race([this.#definition()]);
    try {
      for (const round of range(rounds)) await this.#playRound(round);
    } catch (error) {
      error.message += `\nThe last commits:\n${this.#commits.slice(-12).join('\n')}`;
      throw error;
    } finally {
      for (const watcher of this.#open()) watcher.detach();
    }
    assert.deepEqual(FEATURES.filter((name) => !this.#compared.has(name)), [], 'never compared');
  }

  async #playRound(round) {
    // A search takes its fields from the newest index, so nothing races a change of them.
    if (this.#random.oneIn(12)) {
      await this.#race([this.#definition(this.#pick(['title', 'body']))]);
      await this.#untilAllAreRight();
    }
    const changesRights = round === 0 || this.#random.oneIn(2);
    const writes = range(8).map(() => this.#transaction(changesRights));
    if (changesRights && this.#random.oneIn(4)) writes.splice(4, 0, this.#definition());
    await this.#race(writes, range(WATCHERS).map((number) => this.#comeOrGo(number)));
    await this.#untilAllAreRight();
    await Promise.all(this.#open().map((watcher) => this.#compareAfresh(watcher)));
  }

  /** Sends writes all at once. The revisions of those that succeed give their order. */
  async #race(writes, others = []) {
    const sending = inParallel(writes.length, async (number) => {
      const { line, body, ...commit } = writes[number];
      const reply = await this.#send(ADMINISTRATOR, line, { body });
      assert.ok([200, 400, 404, 409].includes(reply.status), `${line} got ${reply.text}`);
      return reply.status === 200 && { ...commit, revision: revisionOf(reply) };
    });
    const [commits] = await Promise.all([sending, ...others]);
    for (const commit of commits.filter(Boolean).sort((a, b) => a.revision - b.revision)) {
      this.#commits.push(JSON.stringify(commit));
      this.#states.push(apply(this.#now, commit));
    }
  }

  async #untilAllAreRight() {
    for (const watcher of this.#open())
      await until(() => watcher.describe(), () => watcher.absorb());
  }

  async #compareAfresh({ watch }) {
    const { status, json, text } = await this.#send(watch.user, `GET ${this.#targetOf(watch)}`);
    if (status === 404 && !this.#now.resources.has(watch.collection)) return;
    assert.equal(status, 200, text);
    assert.deepEqual(new Map(json.map(entryOf)), resultOf(this.#now, watch));
    if (json.length > 0) for (const name of Object.keys(watch.query)) this.#compared.add(name);
  }

  async #comeOrGo(number) {
    if (this.#watchers[number]?.stream) {
      if (this.#random.oneIn(6)) this.#watchers[number].detach();
      return;
    }
    if (this.#random.oneIn(3)) return;
    if (!this.#watchers[number] || this.#random.oneIn(3))
      this.#watchers[number] = new Watcher(await this.#watch(), this.#states);
    const watcher = this.#watchers[number];
    const { watch, cursor } = watcher;
    const more = { mode: 'subscribe', ...(watch.byRevision && { ids: 'revision' }) };
    const response = await this.#openOn(watch.user, `GET ${this.#targetOf(watch, more)}`, {
      headers: cursor && { 'Last-Event-ID': cursor },
    });
    const { statusCode: status } = response;
    if (status === 200) watcher.attach(new EventStream(response, { byRevision: true }));
    else assert.equal(status, 404, (await readReply(response)).text);
  }

  async #watch() {
    const user = this.#pick([ADMINISTRATOR, ...USERS]);
    const from = this.#pick([null, ...PATTERNS]);
    const filter = this.#pick([
      null, null, { owner: user === ADMINISTRATOR ? 'bob' : user }, { tag: 'x' },
      { n: { $gte: 2, $lt: 7 } }, { n: { $mod: [2, 0] } },
    ]);
    const sort = this.#pick(['n', '-n', 'tag']);
    const aggregate = this.#pick(['count', 'count,sum(n)', 'min(n),max(n)']);
    const query = {
      ...(from && { from }),
      ...(filter && { filter }),
      ...(this.#random.oneIn(4) && { search: this.#pick(WORDS) }),
      ...(this.#random.oneIn(3) && { collation: CASELESS }),
      ...this.#pick([
        {}, { sort }, { sort, limit: 2 }, { sort, limit: 5 },
        { aggregate }, { aggregate, group: 'tag' }, { aggregate, group: 'owner' },
      ]),
    };
    const collection = from ? '/' : `/${this.#pick(TEAMS)}/issues/`;
    const watch = { user, collection, query, byRevision: !this.#random.oneIn(3) };
    if (!query.sort || this.#random.oneIn(2)) return watch;
    const page = await this.#send(ADMINISTRATOR, `GET ${this.#targetOf(watch, { limit: 1 })}`);
    const after = page.headers['owl-after'];
    return after ? { ...watch, query: { ...query, after }, last: page.json[0] } : watch;
  }

  #definition(searched = this.#now.searched) {
    const policy = this.#random.below(POLICIES.length);
    const indexes = [{ match: '/**/', text: [searched] }];
    if (this.#random.oneIn(2)) indexes.push({ match: '/*/issues/', fields: ['n'], across: true });
    // Every definition differs, so that each is a commit.
    const unused = { match: `/unused-${this.#states.length}`, read: true };
    const body = { rules: [...POLICIES[policy].rules, unused], indexes };
    return { line: `PUT ${this.#database}/?mode=definition`, body, settings: { policy, searched } };
  }

  #transaction(changesRights) {
    let state = this.#now;
    const steps = [];
    const add = (step) => {
      steps.push(step);
      state = apply(state, { steps: [step] });
    };
    const write = (path) => {
      if (parentOf(path) && !state.resources.has(parentOf(path))) write(parentOf(path));
      add(put(path, path.endsWith('/') ? undefined : this.#document(state.resources.get(path))));
    };
    for (let left = 1 + this.#random.below(3); left > 0; left--) {
      const path = this.#pick(changesRights ? this.#pick([PATHS, ISSUES, MEMBERS]) : ISSUES);
      if (!state.resources.has(path) || !this.#random.oneIn(4)) write(path);
      else add(erase(changesRights && this.#random.oneIn(4) ? this.#ancestorOf(path) : path));
    }
    // One that only undoes its own writes would have no revision of its own.
    if (steps.length > 1 && steps.at(-1).method === 'DELETE') write(this.#pick(ISSUES));
    return { line: `POST ${this.#database}/?mode=transaction`, body: steps, steps };
  }

  #ancestorOf(path) {
    const parent = parentOf(path) || path;
    return this.#random.oneIn(2) ? parent : parentOf(parent) || parent;
  }

  /** Often it differs from the stored one in one field at most. */
  #document(stored) {
    const fresh = {
      n: this.#random.below(9),
      owner: this.#pick(USERS),
      tag: this.#pick(['x', 'X', 'y', 'Y']),
      role: this.#pick(['member', 'member', 'viewer']),
      title: `${this.#pick(WORDS)} ${this.#pick(WORDS)}`,
      body: this.#pick(WORDS),
    };
    const field = this.#pick(Object.keys(fresh));
    return stored && this.#random.oneIn(2) ? { ...stored, [field]: fresh[field] } : fresh;
  }

  #open() {
    return this.#watchers.filter((watcher) => watcher?.stream);
  }

  #pick(choices) {
    return choices[this.#random.below(choices.length)];
  }

  #targetOf({ collection, query }, more) {
    return withQuery(this.#database + collection, { ...query, ...more });
  }

  #openOn(user, line, { body, headers } = {}) {
    const fresh = line.startsWith('GET') && { 'Owl-Revision': this.#now.revision };
    const options = { body, token: TOKENS[user], headers: { ...headers, ...fresh } };
    return this.#pick(this.#servers).client.open(line, options);
  }

  async #send(user, line, options) {
    return readReply(await this.#openOn(user, line, options));
  }
}
