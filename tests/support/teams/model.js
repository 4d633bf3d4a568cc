// Plays a team issue tracker against a server or a cluster, and holds every reply and every event
// to the timeline. TEST_SEEDS=N tries N seeds in place of one. A seed fixes the requests up to the
// first burst whose order the server chooses differently.
import assert from 'node:assert/strict';
import { isDeepStrictEqual } from 'node:util';

import { readReply } from '../client.js';
import { range } from '../counts.js';
import { revisionOf } from '../history.js';
import { withQuery } from '../queries.js';
import { Random } from '../random.js';
import { EventStream } from '../sse.js';
import { until } from '../wait.js';
import { ACCOUNTS, Choices, FILE_RULES, POSSIBLE_PATHS, STAFF, USERS } from './choices.js';
import { ADMINISTRATOR, ANONYMOUS } from './evaluator.js';
import { DATABASE, isDocument, namesOf, relative } from './paths.js';
import { received, Timeline } from './timeline.js';
import { Watcher } from './watcher.js';

export const SEEDS = range(Number(process.env.TEST_SEEDS ?? 1));

const WATCHERS = 40;
const MERGE = 'application/merge-patch+json';
const PASSWORD = 'a barn owl at dusk';
const WRITES = ['write', 'transaction', 'revert', 'definition', 'roles'];

/** What a run of a hundred rounds is all but sure to have. */
const EVERY_KIND = [
  'write 200', 'write 201', 'write 204', 'write 401', 'write 403', 'transaction 200',
  'transaction 403', 'definition 200', 'roles 200', 'read 200', 'read 401', 'read 403', 'count 200',
  'history 200', 'history 403', 'version 200', 'version 403', 'replay', 'resumption afresh',
  'loss by revision', 'loss by time', 'gain by revision', 'gain by time',
];

const FILE_TOKENS = Object.fromEntries(
  [ADMINISTRATOR, ...USERS].filter((user) => !ACCOUNTS.includes(user))
    .map((user) => [user, `token-of-${user}`]),
);

/** The options of a server for the model, with more `flags`. */
export const modelOptions = (flags) => ({
  files: { 'tokens.json': FILE_TOKENS, 'rules.json': FILE_RULES },
  flags: {
    '--accounts': 'closed',
    '--admin': ADMINISTRATOR,
    '--rules': 'rules.json',
    '--user-rate': 1_000_000,
    ...flags,
  },
});

/** A cluster failed during a write without being told to, so the model has lost track. */
export class OutcomeUnknown extends Error {}

/** The line and the options with which a client sends a request of the model. */
function encode(request) {
  const { kind, method, path, body, revision: version, filter, limit, depth, also, ids } = request;
  const target = (parameters) => withQuery(`/v1${path}`, parameters);
  const query = {
    ...(filter && { filter }),
    ...(limit && { sort: '-priority', limit }),
    ...(depth && { depth }),
    ...(also && { also: relative(also) }),
    ...(ids === 'revision' && { ids }),
  };
  const stepOf = (step) => (
    { ...step, path: relative(step.path), ...(step.method === 'PATCH' && { contentType: MERGE }) }
  );
  return {
    read: () => [`GET ${target(query)}`],
    count: () => [`GET ${target({ ...query, mode: 'count' })}`],
    stream: () => [`GET ${target({ ...query, mode: 'subscribe' })}`],
    history: () => [`GET ${target({ mode: 'history' })}`],
    version: () => [`GET ${target({ version })}`],
    revert: () => [`POST ${target({ mode: 'revert', version })}`],
    write: () => [`${method} /v1${path}`, body, { 'Content-Type': MERGE }],
    transaction: () => [`POST ${target({ mode: 'transaction' })}`, request.steps.map(stepOf)],
    definition: () => [`PUT ${target({ mode: 'definition' })}`, { rules: request.rules }],
    roles: () => [`PUT /auth/users/${request.account}`, { roles: request.roles }],
  }[kind]();
}

/** The part of a successful reply that the timeline predicts. */
function decode({ kind, path }, { json }) {
  const resultOf = ({ status, body }) => ({ status, ...(body && { body: received(body) }) });
  return {
    read: () => (isDocument(path) ? received(json) : json.map(received)),
    count: () => json,
    history: () => json.map(({ revision, action, by }) => ({ revision, action, by })),
    version: () => received(json),
    transaction: () => json.results.map(resultOf),
  }[kind]?.();
}

export class TeamModel {
  /** The servers to send requests to. Replace them as they are stopped and started. */
  servers;

  #random;
  #timeline;
  #choices;
  #tokens = { ...FILE_TOKENS, [ANONYMOUS]: null };
  #watchers = [];
  #serverOf = new Map();
  #commits = [];
  /** How often each kind of reply and event was checked. */
  #seen = {};

  static async start(servers, seed) {
    const model = new TeamModel();
    model.servers = servers;
    model.#random = new Random(seed);
    await model.#setUp();
    return model;
  }

  /** Each round makes some requests, and then waits until every open stream has caught up. */
  async play(rounds) {
    for (let left = rounds; left > 0; left--) {
      const roll = this.#random.below(60);
      if (roll === 0) await this.#remakeDatabase();
      else if (roll < 5) await this.#run([this.#choices.definition()]);
      else if (roll < 11) await this.#run([this.#choices.roles()]);
      else if (roll < 13) await this.#askAdministrator(`PUT ${this.#choices.index()}`);
      else if (roll < 30) await this.#burst();
      else await this.#writeInTurn(3);
      await this.#run(range(6).map(() => this.#choices.read()));
      await this.#untilStreamsAreRight();
      for (const number of range(WATCHERS)) if (this.#random.oneIn(12)) this.#leave(number);
      await this.#run(this.#someOpenings());
    }
  }

  /**
   * Has `disrupt` stop or kill a server while a member is being removed. It resolves once
   * `servers` are ready again. The streams that were cut off resume in later rounds.
   */
  async survive(victim, disrupt) {
    const removal = this.#choices.removal(this.#choices.team());
    const [line, body] = removal ? encode(removal) : [];
    const { client } = this.#choices.pick(this.servers);
    const sent = removal &&
      client.send(line, { body, token: this.#tokens[removal.user] }).catch(() => null);
    const [reply] = await Promise.all([sent, disrupt()]);
    if (removal) {
      const history = await this.#askAdministrator(`GET /v1${removal.path}?mode=history`);
      const { action, revision } = history.json.at(-1);
      const isUnknown = !reply || (reply.status === 503 && /unknown/.test(reply.text));
      if (!isUnknown) assert.equal(reply.status, action === 'delete' ? 204 : 503, reply.text);
      if (action === 'delete') this.#commit({ request: removal, reply: { status: 204 }, revision });
    }
    for (const watcher of this.#watchers) {
      if (watcher?.stream && this.#serverOf.get(watcher) === victim) watcher.detach();
    }
  }

  /** Gives every stream a last event, so that none has a wrong one still on its way. */
  async finish() {
    const user = ADMINISTRATOR;
    const rules = [{ match: '/**', public: true, read: true }];
    await this.#run([{ kind: 'definition', user, path: DATABASE, rules }]);
    await this.#run(this.#someOpenings(1));
    const teams = [...this.#timeline.now.resources.keys()]
      .filter((path) => path.startsWith(DATABASE) && namesOf(path).length === 2);
    const steps = [
      ...teams.map((path) => ({ method: 'DELETE', path })), ...this.#choices.everything(),
    ];
    await this.#run([{ kind: 'transaction', user, path: DATABASE, steps }]);
    await this.#untilStreamsAreRight();
    for (const watcher of this.#watchers) if (watcher?.stream) watcher.detach();

    const missing = EVERY_KIND.filter((kind) => !this.#seen[kind]);
    assert.deepEqual(missing, [], `the run checked too little: ${JSON.stringify(this.#seen)}`);
  }

  async #setUp() {
    for (const username of ACCOUNTS) {
      await this.#askAdministrator(`PUT /auth/users/${username}`, { password: PASSWORD });
      const login = { body: { username, password: PASSWORD }, token: null };
      const { json } = await this.#insist(this.servers[0], 'POST /auth', login);
      this.#tokens[username] = json.token;
    }
    const revision = revisionOf(await this.#askAdministrator('GET /v1/'));
    this.#timeline = new Timeline(revision, FILE_RULES, POSSIBLE_PATHS);
    this.#choices = new Choices(this.#random, this.#timeline);
    await this.#administer('PUT', STAFF);
    await this.#makeDatabase();
    await this.#run(this.#someOpenings(1));
  }

  async #makeDatabase() {
    await this.#administer('PUT', DATABASE);
    await this.#run([this.#choices.definition()]);
    await this.#writeInTurn(8);
  }

  async #remakeDatabase() {
    await this.#administer('DELETE', DATABASE);
    await this.#makeDatabase();
  }

  #administer(method, path) {
    return this.#run([{ kind: 'write', user: ADMINISTRATOR, method, path }]);
  }

  async #writeInTurn(count) {
    for (let left = count; left > 0; left--) await this.#run([this.#choices.write()]);
  }

  /** Races the loss of a right with writes, reads and new streams, all in one team. */
  #burst() {
    const choices = this.#choices;
    const team = choices.team();
    const requests = [
      ...range(6).flatMap(() => [choices.write(team), choices.read(team)]),
      ...this.#someOpenings(),
    ];
    const changes = [
      choices.removal(team),
      this.#random.oneIn(4) && choices.definition(),
      this.#random.oneIn(3) && choices.roles(),
    ];
    for (const change of changes.filter(Boolean)) {
      requests.splice(this.#random.below(requests.length), 0, change);
    }
    return this.#run(requests);
  }

  #leave(number) {
    if (this.#watchers[number]?.stream) this.#watchers[number].detach();
    if (this.#random.oneIn(4)) this.#watchers[number] = null;
  }

  /** Requests that bring back about one in `odds` of the watchers that are away, or new ones. */
  #someOpenings(odds = 3) {
    const away = range(WATCHERS).filter((number) => !this.#watchers[number]?.stream);
    return away.filter(() => this.#random.oneIn(odds)).map((number) => {
      if (!this.#watchers[number]?.cursor) {
        const count = (what) => this.#count(what);
        this.#watchers[number] = new Watcher(this.#choices.stream(number), this.#timeline, count);
      }
      const watcher = this.#watchers[number];
      return { ...watcher.query, watcher, cursor: watcher.cursor };
    });
  }

  async #untilStreamsAreRight() {
    for (const watcher of this.#watchers.filter((each) => each?.stream)) {
      await this.#explained(() => until(() => watcher.describe(), () => {
        if (watcher.stream.closed) assert.fail(`The server closed ${watcher.describe()}`);
        return watcher.absorb();
      }));
    }
  }

  /**
   * Sends requests all at once. The revisions of the writes that succeed give their order. Any
   * other reply must be right at the revision that it names, or else at some point of that order.
   */
  async #run(requests) {
    const first = this.#timeline.states.length - 1;
    const sending = requests.map((request) => this.#send({ ...request, sentAt: first }));
    const exchanges = await Promise.all(sending);
    const isCommit = ({ request, reply }) => WRITES.includes(request.kind) && reply.status < 300;
    const commits = exchanges.filter(isCommit).sort((a, b) => a.revision - b.revision);
    await this.#explained(() => {
      for (const exchange of commits) this.#commit(exchange);
      for (const exchange of exchanges) if (!isCommit(exchange)) this.#checkOther(exchange, first);
    });
  }

  #checkOther(exchange, first) {
    const { request, reply, revision, server } = exchange;
    const isDated = reply.status === 200 && !['stream', 'version'].includes(request.kind);
    const places = isDated
      ? [this.#timeline.indexAt(revision)]
      : range(this.#timeline.states.length).slice(first);
    assert.ok(places[0] >= first, `${encode(request)[0]} was served from the past`);
    this.#check(exchange, places);
    if (!reply.stream) return;
    request.watcher.attach(reply.stream, first);
    this.#serverOf.set(request.watcher, server);
  }

  #commit(exchange) {
    const { request, revision } = exchange;
    const [line, body = ''] = encode(request);
    this.#commits.push(`${revision} ${request.user}: ${line} ${JSON.stringify(body)}`);
    assert.ok(revision > this.#timeline.now.revision, `${line} has no revision of its own`);
    const { next } = this.#check(exchange, [this.#timeline.states.length - 1]);
    this.#timeline.commit(next, revision, request.user);
  }

  /** Returns the timeline's answer at the first of the places where the reply is right. */
  #check({ request, reply }, places) {
    const body = reply.status < 300 ? decode(request, reply) : undefined;
    const answers = places.map((place) => this.#timeline.answer(request, place));
    const right = answers.find((answer) => answer.statuses.includes(reply.status) &&
      (request.kind === 'stream' || isDeepStrictEqual(answer.body, body)));
    if (!right) {
      const [line, sent = ''] = encode(request);
      const expected = answers.map((answer) => `${answer.statuses} ${JSON.stringify(answer.body)}`);
      assert.fail([
        `${request.user} sent ${line} ${JSON.stringify(sent)}, with the cursor ${request.cursor}`,
        `and got ${reply.status} ${JSON.stringify(body) ?? reply.text}`,
        ...[...new Set(expected)].map((text) => `but not ${text}`),
      ].join('\n  '));
    }
    this.#count(`${request.kind} ${reply.status}`);
    return right;
  }

  async #send(request) {
    const [line, body, headers] = encode(request);
    const server = this.#choices.pick(this.servers);
    const reply = await this.#insist(server, line, {
      body,
      token: this.#tokens[request.user],
      headers: {
        ...headers,
        ...(request.cursor && { 'Last-Event-ID': request.cursor }),
        ...(line.startsWith('GET') && { 'Owl-Revision': this.#timeline.now.revision }),
      },
    });
    return { request, reply, server, revision: revisionOf(reply) };
  }

  /** Repeats a request while a cluster says that it was not carried out. */
  #insist({ client }, line, options) {
    return until(`${line} to be served`, async () => {
      const response = await client.open(line, options);
      const { statusCode: status, headers } = response;
      if (status === 200 && line.includes('mode=subscribe')) {
        return { status, headers, stream: new EventStream(response, { byRevision: true }) };
      }
      const reply = await readReply(response);
      if (status === 503 && /unknown/.test(reply.text)) throw new OutcomeUnknown(reply.text);
      return status !== 503 && reply;
    });
  }

  async #askAdministrator(line, body) {
    const headers = { 'Cache-Control': 'no-cache' };
    const options = { body, headers, token: this.#tokens[ADMINISTRATOR] };
    const reply = await this.#insist(this.servers[0], line, options);
    assert.ok(reply.status < 300, `${line} got ${reply.status} ${reply.text}`);
    return reply;
  }

  /** Adds what led up to a failure to its message. */
  async #explained(check) {
    try {
      await check();
    } catch (error) {
      const { resources, roles } = this.#timeline.now;
      throw new Error([
        error instanceof assert.AssertionError ? error.message : error.stack,
        'The last commits:', ...this.#commits.slice(-12),
        `The roles: ${JSON.stringify(roles)}`,
        'The rules:', ...(resources.get(DATABASE)?.rules ?? []).map((rule) => JSON.stringify(rule)),
      ].join('\n'));
    }
  }

  #count(what) {
    this.#seen[what] = (this.#seen[what] ?? 0) + 1;
  }
}
