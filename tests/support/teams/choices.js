// The random requests and definitions of a team issue tracker. Names are few, so that paths come
// back, and one team's name starts another's.
import { range } from '../counts.js';
import { ADMINISTRATOR, ANONYMOUS } from './evaluator.js';
import { DATABASE, isDocument, isWithin, parentOf } from './paths.js';

/** These have accounts, and so roles. The other users come from the token file. */
export const ACCOUNTS = ['ann', 'ben'];
export const USERS = [...ACCOUNTS, 'alice', 'bob', 'bobby'];
export const STAFF = '/staff/';

const CALLERS = [...USERS, ANONYMOUS];
const TEAMS = ['hq', 'red', 'red-2'].map((name) => DATABASE + name);

const membersOf = (team) => USERS.map((user) => `${team}/members/${user}`);
const issuesOf = (team) => range(4).map((n) => `${team}/issues/${n}`);
const commentsOf = (team) => issuesOf(team).slice(0, 2).map((issue) => `${issue}/comments/c`);
const documentsOf = (team) => [team, ...membersOf(team), ...issuesOf(team), ...commentsOf(team)];

export const POSSIBLE_PATHS = TEAMS.flatMap(documentsOf);

export const FILE_RULES = [
  { match: '/db/{team}/issues/*', if: { '/staff/$user': { level: { $gte: 2 } } },
    read: { priority: { $gte: 2 } } },
];

const MEMBERSHIP = '/{team}/members/$user';
const IS_LISTED = { [MEMBERSHIP]: {} };
const IS_MEMBER = { [MEMBERSHIP]: { role: 'member' } };
const IS_ASSIGNEE = { '/{team}/issues/{issue}': { assignees: '$user' } };

const USUAL_RULES = [
  { match: '/*', create: true },
  { match: '/{team}/**', if: { '/{team}': { '@createdBy': '$user' } }, read: true, write: true },
  { match: '/{team}/**', if: IS_LISTED, read: true },
  { match: '/{team}/issues/*', if: IS_MEMBER, create: true, check: { reporter: '$user' } },
  { match: '/{team}/issues/*', if: IS_MEMBER, update: true, immutable: ['reporter', 'plan.due'] },
];

const RARER_RULES = [
  { match: '/{team}/**', if: { [MEMBERSHIP]: { role: 'lead' } }, read: true, write: true },
  { match: '/{team}/issues/*', if: { [MEMBERSHIP]: { role: { $in: ['viewer', 'member'] } } },
    read: { status: 'open' }, update: true, editable: ['n', 'status', 'plan.size'] },
  { match: '/{team}/members/$user', if: { '/{team}': { open: true } },
    create: true, delete: true, check: { role: { $ne: 'lead' } } },
  { match: '/*/members/$user', read: true },
  { match: '/*/issues/*', public: true, create: { status: 'closed' },
    read: { reporter: '$user' }, delete: { '@createdBy': '$user' } },
  { match: '/{team}/issues/{issue}/**', if: IS_ASSIGNEE, read: true },
  { match: '/{team}/issues/{issue}/**', if: { ...IS_ASSIGNEE, ...IS_LISTED }, write: true },
  { match: '/{team}/**/comments/*', if: IS_LISTED, read: true, write: { '@createdBy': '$user' } },
  { match: '/*/issues/**', if: { '/hq/members/$user': { role: 'member' } }, read: true },
  { match: '/**', roles: ['auditor'], read: true },
  { match: '/{team}/issues/*', roles: ['support', 'auditor'], if: { '/{team}': { open: false } },
    read: true, update: { status: 'open' } },
  { match: '/{team}', users: ['ann', 'bob'], read: true },
  { match: '/{team}/issues/*', public: true, if: { '/{team}': { open: true } },
    read: { status: 'open' }, create: true, check: { priority: { $gte: 1 } } },
  { match: '/*', public: true, read: { open: true } },
  { match: '/{team}/issues/*', public: true, if: IS_LISTED, read: { '@createdBy': '$user' } },
];

export class Choices {
  #random;
  #timeline;
  #serial = 0;

  constructor(random, timeline) {
    this.#random = random;
    this.#timeline = timeline;
  }

  pick(items) {
    return items[this.#random.below(items.length)];
  }

  /** Always other rules than those in force, so that it makes a commit. */
  definition() {
    const rules = [
      ...USUAL_RULES.filter(() => !this.#random.oneIn(8)),
      ...RARER_RULES.filter(() => this.#random.oneIn(3)),
    ];
    const inForce = this.#timeline.now.resources.get(DATABASE).rules;
    if (JSON.stringify(rules) === JSON.stringify(inForce)) return this.definition();
    return { kind: 'definition', user: ADMINISTRATOR, path: DATABASE, rules };
  }

  /** Always other roles than the account has. */
  roles() {
    const account = this.pick(ACCOUNTS);
    const roles = this.pick([[], [], ['auditor'], ['support'], ['guest', 'support'], ['admin']]);
    if (`${roles}` === `${this.#timeline.now.roles[account] ?? []}`) return this.roles();
    return { kind: 'roles', user: ADMINISTRATOR, account, roles };
  }

  /** A team that exists, unless there is none. */
  team() {
    return this.#pickExisting(TEAMS);
  }

  /** The target of an index that a read or a stream can use. */
  index() {
    const path = this.#pickExisting([DATABASE, `${this.team()}/issues/`]);
    return `/v1${path}?mode=index&field=${this.pick(['priority', 'status'])}`;
  }

  /** Takes a member out of the team, or returns nothing if it has none. */
  removal(team) {
    const path = this.#pickExisting(membersOf(team));
    if (!this.#exists(path)) return undefined;
    return this.#byAnEntitledUser(() => ({ kind: 'write', method: 'DELETE', path }));
  }

  /** Any write, most often by a user who may make it. */
  write(team = this.pick(TEAMS)) {
    if (this.#random.oneIn(25)) return this.#changeOfStaff();
    const make = this.#writeTo(team);
    if (!this.#random.oneIn(4)) return this.#byAnEntitledUser(make);
    const user = this.pick(CALLERS);
    return { ...make(user), user };
  }

  read(team = this.pick(TEAMS)) {
    const user = this.#random.oneIn(12) ? ADMINISTRATOR : this.pick(CALLERS);
    const kind = this.pick(['read', 'read', 'count', 'history', 'version']);
    if (kind === 'count' || (kind === 'read' && this.#random.oneIn(2))) {
      const issues = `${team}/issues/`;
      return { kind, user, ...this.pick([
        { path: DATABASE }, { path: DATABASE, limit: 2 }, { path: `${team}/members/` },
        { path: `${issues}0/comments/` },
        { path: issues }, { path: issues, filter: { status: 'open' } }, { path: issues, limit: 2 },
      ]) };
    }
    return { kind, user, ...this.#pastOf(team) };
  }

  /** The query of a stream. Successive numbers go through every shape with both kinds of id. */
  stream(number) {
    const team = this.team();
    const issues = `${team}/issues/`;
    const shapes = [
      { path: this.#pickExisting(documentsOf(team)) },
      { path: issues },
      { path: issues, filter: { status: 'open' } },
      { path: issues, limit: 2 },
      { path: `${team}/members/` },
      { path: DATABASE },
      { path: DATABASE, ...this.pick([{ filter: { open: true } }, { limit: 2 }]) },
      { path: DATABASE, depth: 'all' },
      { path: this.pick([team, issues, `${issues}0`]), depth: 'all' },
      { path: issues, also: `${team}/members/` },
    ];
    const ids = number % 2 === 0 ? 'revision' : 'time';
    const shape = shapes[Math.floor(number / 2) % shapes.length];
    return { kind: 'stream', user: this.pick(CALLERS), ids, ...shape };
  }

  /** Steps that make each possible document anew. */
  everything() {
    return POSSIBLE_PATHS.flatMap((path) => this.#stepsToPut(path, ADMINISTRATOR, () => false))
      .filter((step, index, all) => all.findIndex(({ path }) => path === step.path) === index);
  }

  /** Returns a function from a user to a request. */
  #writeTo(team) {
    const transaction = (stepsBy) => (user) => (
      { kind: 'transaction', path: DATABASE, steps: stepsBy(user) }
    );
    if (!this.#exists(team) && !this.#random.oneIn(4)) {
      return transaction((user) => this.#stepsToFound(team, user));
    }
    const roll = this.#random.below(40);
    if (roll === 0) {
      const deletion = { method: 'DELETE', path: team };
      return transaction((user) => [deletion, ...this.#stepsToFound(team, user)]);
    }
    if (roll < 10) return transaction((user) => this.#mixedSteps(team, user));
    if (roll < 13) {
      const past = this.#pastOf(team);
      return () => ({ kind: 'revert', ...past });
    }
    const [method, path] = this.#target(team);
    return (user) => ({ kind: 'write', ...this.#step(method, path, user) });
  }

  #byAnEntitledUser(make) {
    const first = this.#random.below(CALLERS.length);
    const requests = [...CALLERS.slice(first), ...CALLERS.slice(0, first), ADMINISTRATOR]
      .map((user) => ({ ...make(user), user }));
    return requests.find((request) => this.#timeline.answer(request).next) ?? requests[0];
  }

  #changeOfStaff() {
    const path = STAFF + this.pick(USERS);
    const step = this.#exists(path)
      ? { method: 'DELETE' }
      : { method: 'PUT', body: { n: ++this.#serial, level: 1 + this.#random.below(3) } };
    return { kind: 'write', user: ADMINISTRATOR, path, ...step };
  }

  #target(team) {
    if (this.#random.oneIn(25)) {
      return ['DELETE', this.pick([team, team, `${team}/issues/`, `${team}/members/`])];
    }
    const kinds = [[team], membersOf(team), membersOf(team), issuesOf(team), issuesOf(team)];
    let path = this.pick(this.pick([...kinds, commentsOf(team)]));
    if (this.#random.oneIn(12)) return [this.pick(['PUT', 'PATCH', 'DELETE']), path];
    while (!this.#exists(parentOf(path))) path = parentOf(path);
    if (!this.#exists(path)) return ['PUT', path];
    return [this.pick(['PUT', 'PATCH', path === team ? 'PATCH' : 'DELETE']), path];
  }

  /** Changes rights and data at once. A later step may need, or lose, what an earlier one did. */
  #mixedSteps(team, user) {
    const steps = range(2 + this.#random.below(3)).map(() => {
      if (this.#random.oneIn(6)) return { method: 'GET', path: this.pick(documentsOf(team)) };
      if (!this.#random.oneIn(4)) return this.#step(...this.#target(team), user);
      if (!USERS.includes(user) || this.#random.oneIn(3)) return this.#step('PATCH', team, user);
      return this.#step(this.pick(['PUT', 'DELETE']), `${team}/members/${user}`, user);
    });
    // A write that no later step undoes makes sure of a commit.
    const lasts = ({ method, path }, index) => ['PUT', 'PATCH'].includes(method) &&
      !steps.slice(index).some((later) => later.method === 'DELETE' && isWithin(path, later.path));
    return steps.some(lasts) ? steps : this.#mixedSteps(team, user);
  }

  #stepsToFound(team, user) {
    const made = new Set();
    const paths = [team, ...documentsOf(team).slice(1, -2).filter(() => this.#random.oneIn(2))];
    return paths.flatMap((path) => {
      const steps = this.#stepsToPut(path, user, (each) => made.has(each));
      for (const step of steps) made.add(step.path);
      return steps;
    });
  }

  #stepsToPut(path, user, exists) {
    const parent = parentOf(path);
    const hasParent = parent === DATABASE || exists(parent);
    const first = hasParent ? [] : this.#stepsToPut(parent, user, exists);
    return [...first, this.#step('PUT', path, user)];
  }

  #step(method, path, user) {
    if (method === 'DELETE' || !isDocument(path)) return { method, path };
    const fields = Object.entries(this.#contentFor(path, user));
    const chosen = method === 'PUT' ? fields : [this.pick(fields)];
    return { method, path, body: { n: ++this.#serial, ...Object.fromEntries(chosen) } };
  }

  #contentFor(path, user) {
    if (TEAMS.includes(path)) {
      return { open: this.#random.oneIn(2), priority: this.#random.below(3) };
    }
    if (path.includes('/members/')) {
      return { role: this.pick(['viewer', 'member', 'member', 'lead']) };
    }
    if (path.includes('/comments/')) return { text: 'Seen' };
    return {
      reporter: this.#random.oneIn(4) ? this.pick([...CALLERS, ANONYMOUS]) : user,
      assignees: USERS.filter(() => this.#random.oneIn(5)),
      status: this.pick(['open', 'open', 'closed']),
      priority: this.#random.below(4),
      plan: { due: this.#random.below(2), size: this.#random.below(2) },
    };
  }

  /** A document, and mostly a revision that changed it. */
  #pastOf(team) {
    const path = this.pick(documentsOf(team));
    const changes = this.#timeline.changesOf(path);
    const isAny = changes.length === 0 || this.#random.oneIn(5);
    return { path, revision: this.pick(isAny ? this.#timeline.states : changes).revision };
  }

  #exists(path) {
    return this.#timeline.now.resources.has(path);
  }

  #pickExisting(paths) {
    const existing = paths.filter((path) => this.#exists(path));
    return this.pick(existing.length > 0 ? existing : paths);
  }
}
