// What the rules allow, worked out in the plainest way: each question tries every rule, and looks
// every document up afresh. It follows the manual, and shares no logic with the server.
import { isDeepStrictEqual } from 'node:util';

import { commonAncestor, DATABASE, databaseOf, isDocument, namesOf } from './paths.js';

export const ANONYMOUS = '(anonymous)';
export const ADMINISTRATOR = 'root';

const NOBODY = Symbol('what $user is without a token');

/** Returns the values of the pattern's `{name}`s, or null if it does not match. */
function bind([part, ...parts], names, user) {
  if (part === undefined) return names.length === 0 ? {} : null;
  if (part === '**') {
    const skipping = () => (names.length > 0 ? bind([part, ...parts], names.slice(1), user) : null);
    return bind(parts, names, user) ?? skipping();
  }
  const [name, ...rest] = names;
  const isWild = part === '*' || part.startsWith('{');
  if (name === undefined || !(isWild || name === (part === '$user' ? user : part))) return null;
  const bound = bind(parts, rest, user);
  return bound && { ...bound, [part]: name };
}

const valueAt = (doc, field) => field.split('.').reduce((value, key) => value?.[key], doc);

/** Knows equality, `$in`, `$ne` and `$gte`, which is all that the model's filters use. */
export function passes(filter, resource, user) {
  const metadata = { '@name': namesOf(resource.path).at(-1), '@createdBy': resource.createdBy };
  return Object.entries(filter).every(([field, condition]) => {
    const value = metadata[field] ?? valueAt(resource.doc, field);
    const equals = (operand) => [value].flat().includes(operand === '$user' ? user : operand);
    if (typeof condition !== 'object') return equals(condition);
    if ('$in' in condition) return condition.$in.some(equals);
    return '$ne' in condition ? !equals(condition.$ne) : value >= condition.$gte;
  });
}

/** The dotted fields whose values differ. An array is one value. */
function changedFields(old, now) {
  const isNested = (value) => value === undefined || value?.constructor === Object;
  return Object.keys({ ...old, ...now }).flatMap((key) => {
    if (isDeepStrictEqual(old?.[key], now?.[key])) return [];
    if (!isNested(old?.[key]) || !isNested(now?.[key])) return [key];
    return changedFields(old?.[key], now?.[key]).map((field) => `${key}.${field}`);
  });
}

function keepsFields({ immutable = [], editable }, old, now) {
  const isListed = (list, field) => list.some((listed) => `${field}.`.startsWith(`${listed}.`));
  return changedFields(old.doc, now.doc).every((field) => (
    !isListed(immutable, field) && (!editable || isListed(editable, field))
  ));
}

const grantOf = (rule, right) => rule[right] ?? (right !== 'read' && rule.write);

/** The rights of one user. */
export class Rights {
  #user;
  #roles;
  #fileRules;
  #lookUp;

  /** `lookUp(path)` gives a resource, if it exists. That of a database holds its `rules`. */
  constructor(user, state, lookUp = (path) => state.resources.get(path)) {
    this.#user = user === ANONYMOUS ? NOBODY : user;
    this.#roles = user === ADMINISTRATOR ? ['admin'] : state.roles[user] ?? [];
    this.#fileRules = state.fileRules;
    this.#lookUp = lookUp;
  }

  /**
   * The rights to a version that may have been replaced or deleted. `states` go from the commit
   * that wrote it to the present.
   */
  static toPast(user, version, states) {
    return new Rights(user, states.at(-1), (path) => {
      const ancestor = commonAncestor(version.path, path);
      const lifeIn = ({ resources }) => resources.get(ancestor)?.life;
      const deletion = states.findIndex((state) => lifeIn(state) !== lifeIn(states[0]));
      return states.at(deletion < 0 ? -1 : deletion - 1).resources.get(path);
    });
  }

  get isAdministrator() {
    return this.#roles.includes('admin');
  }

  /** For `create`, the resource is the new one. For `update`, `result` is what it would become. */
  may(right, resource, result = right === 'create' ? resource : null) {
    return this.isAdministrator || this.#rulesAt(resource.path).some((rule) => {
      const grant = grantOf(rule, right);
      return grant && (grant === true || passes(grant, resource, this.#user)) &&
        (!result || passes(rule.check ?? {}, result, this.#user)) &&
        (right !== 'update' || keepsFields(rule, resource, result));
    });
  }

  /** Whether the user may read whatever is at a document's path, or in a collection. */
  seesAllOf(path) {
    return this.always('read', isDocument(path) ? path : `${path}any name`);
  }

  /** Whether the right holds whatever is at the path. */
  always(right, path) {
    const isOutright = (rule) => grantOf(rule, right) === true;
    return this.isAdministrator || this.#rulesAt(path).some(isOutright);
  }

  /** Whether the right holds for some content of the path. */
  sometimes(right, path) {
    return this.isAdministrator || this.#rulesAt(path).some((rule) => grantOf(rule, right));
  }

  hasPublicRule(database) {
    return this.#rulesIn(database).some((rule) => rule.public);
  }

  /** Whether a public rule could apply to one of the paths, given the right documents. */
  isPublic(paths) {
    const needsUser = (rule) => Object.keys(rule.if ?? {}).some((path) => path.includes('$user'));
    return paths.some((path) => this.#rulesIn(databaseOf(path)).some((rule) => (
      rule.public && !needsUser(rule) && bind(namesOf(rule.top + rule.match), namesOf(path), NOBODY)
    )));
  }

  /** Each with the `top` that its paths are relative to. */
  #rulesIn(database) {
    const defined = database === DATABASE ? this.#lookUp(database)?.rules ?? [] : [];
    return [
      ...this.#fileRules.map((rule) => ({ ...rule, top: '' })),
      ...defined.map((rule) => ({ ...rule, top: database.slice(0, -1) })),
    ];
  }

  #rulesAt(path) {
    const user = this.#user;
    return this.#rulesIn(databaseOf(path)).filter((rule) => {
      if (user === NOBODY && !rule.public) return false;
      if (rule.users && !rule.users.includes(user)) return false;
      if (rule.roles && !rule.roles.some((role) => this.#roles.includes(role))) return false;
      const bound = bind(namesOf(rule.top + rule.match), namesOf(path), user);
      return bound && Object.entries(rule.if ?? {}).every(([template, filter]) => {
        const names = namesOf(rule.top + template).map((part) => (
          part === '$user' ? user : bound[part] ?? part
        ));
        const found = !names.includes(NOBODY) && this.#lookUp(`/${names.join('/')}`);
        return found && passes(filter, found, user);
      });
    });
  }
}
