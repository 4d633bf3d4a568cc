// Every state that the server has been in, and what each request must be answered in each of them.
//
// A state is `{ revision, by, resources, roles, fileRules }`, and is never changed. A resource is
// `{ path, doc, createdBy, modifiedBy, revision, life }`, where `life` stands for one stretch of
// existence, from a creation to a deletion.
//
// An answer is `{ statuses, body, next }`. It has several statuses only where the manual allows
// either refusal. `next` is the state that a write leads to, without its revision.
import { range } from '../counts.js';
import { ANONYMOUS, passes, Rights } from './evaluator.js';
import { DATABASE, databaseOf, isDocument, isWithin, parentOf, relative } from './paths.js';

/** A document as it is compared: all that the server sends of it but the times. */
export const shown = ({ path, doc, createdBy, modifiedBy }) => (
  { path: relative(path), doc, createdBy, modifiedBy }
);

export const received = ({ path, doc, meta }) => (
  { path, doc, createdBy: meta.createdBy, modifiedBy: meta.lastModifiedBy }
);

const refusalOf = (user) => (user === ANONYMOUS ? 401 : 403);
const failure = (...statuses) => ({ statuses: statuses.filter(Boolean) });
const success = (body) => ({ statuses: [200], body });

/** The documents of a read or a stream that the user may see, in the order of a reply. */
export function resultOf({ user, path, also, depth, filter = {}, limit }, state) {
  const rights = new Rights(user, state);
  const isAskedFor = (found) => [path, also].some((top) => top && (
    depth ? isWithin(found, top) : top === (isDocument(top) ? found : parentOf(found))
  ));
  const documents = [...state.resources.values()]
    .filter((resource) => resource.doc && isAskedFor(resource.path) && passes(filter, resource))
    .filter((resource) => rights.may('read', resource))
    .sort((a, b) => (a.path < b.path ? -1 : 1));
  if (!limit) return documents;
  return documents.sort((a, b) => b.doc.priority - a.doc.priority).slice(0, limit);
}

export class Timeline {
  states;

  #possiblePaths;

  /** `possiblePaths` are those of all the documents that may ever be written. */
  constructor(revision, fileRules, possiblePaths) {
    this.states = [{ revision, resources: new Map(), roles: {}, fileRules }];
    this.#possiblePaths = possiblePaths;
  }

  get now() {
    return this.states.at(-1);
  }

  /** The place in `states` of the last commit up to a revision. */
  indexAt(revision) {
    return this.states.findLastIndex((state) => state.revision <= revision);
  }

  commit(next, revision, by) {
    const stamped = (resource) => (resource.revision ? resource : { ...resource, revision });
    const resources = new Map([...next.resources].map(([path, each]) => [path, stamped(each)]));
    this.states.push({ ...next, resources, revision, by });
  }

  /** The answer to a request that is served in `states[index]`. */
  answer(request, index = this.states.length - 1) {
    const { kind, user, path } = request;
    const state = this.states[index];
    if (kind === 'roles') {
      const roles = { ...state.roles, [request.account]: request.roles };
      return { ...success(), next: { ...state, roles } };
    }
    const needsToken = !new Rights(user, state).hasPublicRule(databaseOf(path));
    if (user === ANONYMOUS && needsToken) return failure(401);
    switch (kind) {
      case 'definition': return this.#define(request, state);
      case 'write': return this.#step(user, request, state);
      case 'transaction': return this.#transact(request, state);
      case 'revert': return this.#revert(request, index);
      case 'history': return this.#history(request, index);
      case 'version': return this.#version(request, index);
      default: return this.#read(request, state);
    }
  }

  /** The changes of a document up to `states[index]`, each with the version made or deleted. */
  changesOf(path, index = this.states.length - 1) {
    return this.states.slice(1, index + 1).flatMap(({ revision, by, resources }, previous) => {
      const [old, now] = [this.states[previous].resources.get(path), resources.get(path)];
      if (old === now) return [];
      if (old?.life === now?.life) return [{ revision, action: 'update', by, version: now }];
      return [
        { revision, action: 'delete', by, version: old },
        { revision, action: 'create', by, version: now },
      ].filter(({ version }) => version);
    });
  }

  /** An old version needs `read` on itself and on the latest. */
  mayReadPast(user, version, index) {
    const latest = this.changesOf(version.path, index).at(-1).version;
    return [version, latest].every((each) => {
      const since = this.states.slice(this.indexAt(each.revision), index + 1);
      return Rights.toPast(user, each, since).may('read', each);
    });
  }

  #isPublic(top, state) {
    const paths = this.#possiblePaths.filter((path) => isWithin(path, top));
    return new Rights(ANONYMOUS, state).isPublic(paths);
  }

  /** Whether the user is told that a resource is missing. */
  #isAbsenceKnown(user, path, state) {
    const rights = new Rights(user, state);
    if (path === databaseOf(path) || rights.seesAllOf(path)) return true;
    if (isDocument(path)) return false;
    const parent = state.resources.get(parentOf(path));
    return parent ? rights.may('read', parent) : rights.seesAllOf(parentOf(path));
  }

  #read(request, state) {
    const { kind, user, path, also } = request;
    const beside = also && this.#read({ ...request, path: also, also: null }, state);
    if (beside && !beside.body) return beside;
    const resource = state.resources.get(path);
    const isBarred = user === ANONYMOUS && !isDocument(path) && !this.#isPublic(path, state);
    if (isBarred) return failure(401);
    if (request.cursor) {
      // A stream that resumes learns of what it has lost, unless no public rule comes near it.
      const isHidden = user === ANONYMOUS && isDocument(path) && !resultOf(request, state).length;
      return isHidden ? failure(401, 200) : success([]);
    }
    if (!resource && this.#isAbsenceKnown(user, path, state)) return failure(404);
    const documents = resultOf(request, state);
    if (isDocument(path)) {
      if (documents.length > 0) return success(shown(documents[0]));
      // A stream may wait below a hidden document, for what the user could come to read there.
      return failure(refusalOf(user), request.depth && 200);
    }
    return success(kind === 'count' ? { count: documents.length } : documents.map(shown));
  }

  #history({ user, path }, index) {
    const changes = this.changesOf(path, index);
    if (changes.length === 0) return this.#nothingPast(user, path, index);
    const readable = changes.filter(({ version }) => this.mayReadPast(user, version, index));
    if (readable.length === 0) return failure(refusalOf(user));
    return success(readable.map(({ revision, action, by }) => ({ revision, action, by })));
  }

  #version({ user, path, revision }, index) {
    const version = this.states[this.indexAt(revision)].resources.get(path);
    if (version) {
      const isReadable = this.mayReadPast(user, version, index);
      return isReadable ? success(shown(version)) : failure(refusalOf(user));
    }
    return this.#nothingPast(user, path, index);
  }

  /** A refusal is right too, since a 404 could tell which paths an earlier owner had used. */
  #nothingPast(user, path, index) {
    const state = this.states[index];
    if (new Rights(user, state).isAdministrator) return failure(404);
    const isKnown = this.#isAbsenceKnown(user, path, state) ||
      this.changesOf(path, index).some(({ version }) => this.mayReadPast(user, version, index));
    return failure(refusalOf(user), isKnown && 404);
  }

  /** It is a read and then a write, and other commits since `sentAt` may fall between the two. */
  #revert(request, index) {
    const { user, path, sentAt = index } = request;
    const reads = range(index + 1).slice(sentAt).map((each) => this.#version(request, each));
    const refusals = reads.flatMap(({ statuses, body }) => (body ? [] : statuses));
    const doc = reads.find(({ body }) => body)?.body.doc;
    if (!doc) return failure(...refusals);
    const write = this.#step(user, { method: 'PUT', path, body: doc }, this.states[index]);
    return { ...write, statuses: [...write.statuses, ...refusals] };
  }

  #define({ user, rules }, state) {
    if (!new Rights(user, state).isAdministrator) return failure(refusalOf(user));
    const resources = new Map(state.resources);
    resources.set(DATABASE, { ...resources.get(DATABASE), rules });
    return { ...success(), next: { ...state, resources } };
  }

  #transact({ user, steps }, state) {
    let next = state;
    const body = [];
    for (const step of steps) {
      const answer = this.#step(user, step, next);
      if (answer.statuses[0] >= 300) return answer;
      body.push({ status: answer.statuses[0], ...(answer.body && { body: answer.body }) });
      next = answer.next ?? next;
    }
    return { ...success(body), next };
  }

  #step(user, { method, path, body }, state) {
    if (method === 'GET') return this.#read({ user, path }, state);
    const rights = new Rights(user, state);
    const refusal = refusalOf(user);
    const old = state.resources.get(path);
    const resources = new Map(state.resources);
    const done = (status) => ({ statuses: [status], next: { ...state, resources } });
    const isKnown = (missing) => this.#isAbsenceKnown(user, missing, state);

    if (!old && method !== 'PUT') {
      const needs = method === 'PATCH' ? ['read', 'update'] : ['delete'];
      const isAllowed = needs.every((right) => rights.always(right, path));
      return isAllowed ? failure(404) : failure(refusal, isKnown(path) && 404);
    }
    if (method === 'DELETE') {
      if (!rights.may('delete', old)) return failure(refusal);
      for (const each of resources.keys()) if (isWithin(each, path)) resources.delete(each);
      return done(204);
    }

    const doc = method === 'PATCH' ? { ...old.doc, ...body } : body;
    const made = { path, doc, createdBy: user, modifiedBy: user, life: {} };
    if (old?.doc) {
      const result = { ...made, createdBy: old.createdBy, life: old.life };
      const mayRead = method === 'PUT' || rights.may('read', old);
      if (!mayRead || !rights.may('update', old, result)) return failure(refusal);
      resources.set(path, result);
      return done(200);
    }
    const hasParent = parentOf(path) === '/' || resources.has(parentOf(path));
    if (!rights.may('create', made)) {
      const isTold = rights.sometimes('create', path) || isKnown(parentOf(path));
      return failure(refusal, !hasParent && isTold && 404);
    }
    if (old || !hasParent) return failure(old ? 400 : 404);
    resources.set(path, made);
    return done(201);
  }
}
