// A small issue tracker as plain data, and the result of a query on it, worked out naively.
import { range } from '../counts.js';

export const USERS = ['alice', 'bob', 'vera'];
export const ADMINISTRATOR = 'root';
/** `a-b/…` sorts between `a` and `a/…`. */
export const TEAMS = ['a', 'a-b', 'b'];

const roleIn = (state, user, path) => (
  state.resources.get(`/${path.split('/')[1]}/members/${user}`)?.role
);
const isIssue = (path) => /\/issues\/[^/]+$/.test(path);

/** Each has its rules, and the same as a function. */
export const POLICIES = [
  {
    rules: [{ match: '/{team}/**', if: { '/{team}/members/$user': {} }, read: true }],
    allows: (state, user, path) => roleIn(state, user, path) !== undefined,
  },
  {
    rules: [
      { match: '/{team}/**', if: { '/{team}/members/$user': { role: 'member' } }, read: true },
      { match: '/**/issues/*', read: { owner: '$user' } },
    ],
    allows: (state, user, path) => roleIn(state, user, path) === 'member' ||
      (isIssue(path) && state.resources.get(path)?.owner === user),
  },
  { rules: [{ match: '/**', read: true }], allows: () => true },
];

const mayRead = (state, user, path) => (
  user === ADMINISTRATOR || POLICIES[state.policy].allows(state, user, path)
);

export const isWithin = (path, top) => (
  path === top || path.startsWith(top.endsWith('/') ? top : `${top}/`)
);
/** Empty for a team. */
export const parentOf = (path) => path.replace(/^\/[^/]+$|[^/]+$|\/[^/]+\/$/, '');

/** The state after a commit, which has the `steps` of a transaction or else new `settings`. */
export function apply(state, { steps = [], settings, revision }) {
  const resources = new Map(state.resources);
  for (const { method, path, body = null } of steps) {
    if (method === 'PUT') resources.set(path, body);
    else for (const each of resources.keys()) if (isWithin(each, path)) resources.delete(each);
  }
  const mayInterrupt = settings || steps.some(({ path }) => !isIssue(path));
  const interruptions = state.interruptions + (mayInterrupt ? 1 : 0);
  return { ...state, ...settings, resources, revision, interruptions };
}

/** Whether the user may learn the name of a resource. */
export function knowsOf(state, user, path) {
  const names = (each) => isWithin(each, path) || (path.endsWith('/') && each === parentOf(path));
  return [...state.resources.keys()].some((each) => names(each) && mayRead(state, user, each));
}

const SCOPES = {
  '/*/issues/': /^\/[^/]+\/issues\/[^/]+$/,
  '/**/issues/': /\/issues\/[^/]+$/,
  '/a/**/': /^\/a(\/[^/]+\/[^/]+)+$/,
};
export const PATTERNS = Object.keys(SCOPES);

const compare = (a, b) => (a > b) - (a < b);

function valueOf(query, doc, field) {
  const value = doc[field];
  return query.collation && typeof value === 'string' ? value.toLowerCase() : value;
}

function passes(query, doc) {
  return Object.entries(query.filter ?? {}).every(([field, test]) => {
    const value = valueOf(query, doc, field);
    if (typeof test !== 'object') return value === test;
    return test.$mod ? value % 2 === 0 : value >= test.$gte && value < test.$lt;
  });
}

function orderOf(query) {
  const field = query.sort?.replace('-', '');
  const sign = query.sort?.startsWith('-') ? -1 : 1;
  return (a, b) => sign * compare(valueOf(query, a.doc, field), valueOf(query, b.doc, field)) ||
    compare(a.path, b.path);
}

function rowsOf(query, documents) {
  const groups = query.group ? new Map() : new Map([[undefined, []]]);
  for (const { doc } of documents) {
    const key = valueOf(query, doc, query.group);
    groups.set(key, [...(groups.get(key) ?? []), doc]);
  }
  return [...groups.values()].map((docs) => {
    const numbers = docs.map(({ n }) => n).sort(compare);
    const all = {
      'count': docs.length,
      'sum(n)': numbers.reduce((sum, n) => sum + n, 0),
      'min(n)': numbers.at(0) ?? null,
      'max(n)': numbers.at(-1) ?? null,
    };
    const [spelling] = docs.map((doc) => doc[query.group]).sort();
    return {
      group: query.group ? { [query.group]: spelling } : {},
      values: Object.fromEntries(query.aggregate.split(',').map((name) => [name, all[name]])),
    };
  });
}

/** A document or a row, as a key and a value. */
export const entryOf = ({ path, doc, group, values }) => (
  group ? [JSON.stringify(group), values] : [path, doc]
);

/** A watch is a `user`, a `collection`, a `query`, and perhaps an earlier page's `last` row. */
export function resultOf(state, { user, collection, query, last }) {
  const order = orderOf(query);
  const documents = [...state.resources]
    .map(([path, doc]) => ({ path, doc }))
    .filter(({ path, doc }) => (
      doc && (query.from ? SCOPES[query.from].test(path) : parentOf(path) === collection) &&
      mayRead(state, user, path) && passes(query, doc) &&
      (!query.search || doc[state.searched].split(' ').includes(query.search)) &&
      (!last || order({ path, doc }, last) > 0)
    ))
    .sort(order)
    .slice(0, query.limit);
  return new Map((query.aggregate ? rowsOf(query, documents) : documents).map(entryOf));
}

/** Every document that the tracker can have. Issues have issues of their own. */
export const PATHS = TEAMS.flatMap((team) => [
  `/${team}`,
  `/${team}/notes/1`,
  ...USERS.map((user) => `/${team}/members/${user}`),
  ...range(5).map((number) => `/${team}/issues/${number}`),
  ...['0/issues/0', '0/issues/1', '1/issues/0'].map((name) => `/${team}/issues/${name}`),
]);
