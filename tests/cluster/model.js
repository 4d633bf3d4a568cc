// Checks a record of clients against a model: a map that takes one change at a time.
//
// The nodes' log claims an order for the writes, so none has to be searched for. Each request is
// given a revision in that order, at which the map must explain its reply, and which is no earlier
// than that of any request that had ended when it started.
import assert from 'node:assert/strict';

export const isAcknowledged = ({ method, status }) => method !== 'GET' && status < 300;

/** The map, at every revision. A change is `{ revision, path, value }`; a delete has no value. */
class Timeline {
  constructor(changes) {
    this.changes = changes;
  }

  /** The change that gave a document its value, or undefined if it is absent. */
  versionAt(path, revision) {
    const last = this.changes.findLast((c) => c.revision <= revision && c.path === path);
    return last?.value === undefined ? undefined : last;
  }

  /** The first revision, from `floor` on, at which a document's version passes a test. */
  firstRevision(path, floor, passes) {
    if (passes(this.versionAt(path, floor))) return floor;
    const isIt = (c) => c.revision > floor && passes(this.versionAt(path, c.revision));
    return this.changes.find(isIt)?.revision;
  }
}

function ensure(holds, complaint, ...evidence) {
  if (!holds) assert.fail([complaint, ...evidence.map((item) => JSON.stringify(item))].join('\n'));
}

/** Finds the request behind each change, and the revision of each request. */
class Linearizer {
  #timeline;
  #requests;
  #end;
  #acknowledged;
  #unexplained;
  #byRevision;
  #byValue = new Map();

  constructor(timeline, requests, end) {
    this.#timeline = timeline;
    this.#requests = requests;
    this.#end = end;
    this.#acknowledged = new Set(requests.filter(isAcknowledged).map(({ revision }) => revision));
    this.#unexplained = new Set(timeline.changes);
    this.#byRevision = new Map(timeline.changes.map((change) => [change.revision, change]));
    for (const change of timeline.changes.filter(({ value }) => value !== undefined)) {
      ensure(!this.#byValue.has(change.value), 'A write was applied twice', change);
      this.#byValue.set(change.value, change);
    }
  }

  /** Returns how many of the writes with an unknown outcome happened. */
  check(beginning) {
    const moments = this.#requests
      .flatMap((request) => [{ at: request.start, request }, { at: request.end, ended: request }])
      .sort((a, b) => a.at - b.at || Boolean(a.ended) - Boolean(b.ended));
    const revisions = new Map();
    let floor = beginning;
    for (const { request, ended } of moments) {
      if (request) revisions.set(request, this.#place(request, floor));
      // An unknown write may still be on its way when its client gives up.
      else if (ended.outcome === 'answered') floor = Math.max(floor, revisions.get(ended));
    }
    const [stray] = this.#unexplained;
    ensure(!stray, 'No request explains a change', stray);
    return this.#requests.filter((r) => r.outcome === 'unknown' && revisions.get(r)).length;
  }

  /** The earliest revision that fits, which leaves the most room for later requests. */
  #place(request, floor) {
    const { method, outcome, status, ifMatch } = request;
    if (outcome === 'unknown') return this.#placeUnknown(request, floor);
    if (outcome === 'refused') return this.#ensureNoTrace(request);
    if (status === 412 && ifMatch !== undefined) {
      return this.#placeFailure(request, floor, (version) => version?.revision !== ifMatch);
    }
    if (status === 404 && method !== 'PUT') {
      return this.#placeFailure(request, floor, (version) => !version);
    }
    ensure(status < 300 && request.revision > 0, 'A reply is not one of the contract', request);
    if (method === 'GET') return this.#placeRead(request, floor);

    const change = this.#byRevision.get(request.revision);
    const isKept = this.#unexplained.has(change) && change.value === request.value;
    ensure(isKept && change.path === request.path, 'An acknowledged write is lost', request);
    return this.#placeWrite(request, floor, change);
  }

  #placeUnknown(request, floor) {
    if (request.method === 'GET') return undefined;
    // Deletes are all alike, so this one takes the first that it can have made.
    const change = request.method === 'PUT' ? this.#byValue.get(request.value) :
      [...this.#unexplained].find(({ revision, path, value }) => value === undefined &&
        path === request.path && revision > floor && !this.#acknowledged.has(revision));
    return change && this.#placeWrite(request, floor, change);
  }

  #placeWrite(request, floor, change) {
    const { method, path, ifMatch, status } = request;
    ensure(change.path === path, 'A write changed another document', request, change);
    ensure(change.revision > floor, 'A write is out of order', request, { floor });
    const old = this.#timeline.versionAt(path, change.revision - 1);
    const allowed = method === 'DELETE' ? old : ifMatch === undefined || ifMatch === old?.revision;
    ensure(allowed, 'A write ignored its condition', request, old);
    if (request.outcome === 'answered') {
      const fitting = method === 'DELETE' ? 204 : (old ? 200 : 201);
      ensure(status === fitting, 'A write has the wrong status', request, old);
    }
    this.#unexplained.delete(change);
    return change.revision;
  }

  #placeRead(request, floor) {
    const { path, revision, value, etag } = request;
    ensure(revision >= floor, 'A read is stale', request, { floor });
    const version = this.#timeline.versionAt(path, revision);
    const isTrue = revision <= this.#end && version?.value === value && version?.revision === etag;
    ensure(isTrue, 'A read shows what never was', request, version);
    return revision;
  }

  #placeFailure(request, floor, explains) {
    this.#ensureNoTrace(request);
    const revision = this.#timeline.firstRevision(request.path, floor, explains);
    ensure(revision !== undefined, 'A 404 or 412 is stale', request, { floor });
    return revision;
  }

  #ensureNoTrace(request) {
    ensure(!this.#byValue.has(request.value), 'A refused write was applied', request);
  }
}

function checkStream(stream, changes) {
  for (let index = 0; index < Math.max(stream.length, changes.length); index++) {
    const [got, due] = [stream[index], changes[index]];
    const isSame = ['revision', 'path', 'value'].every((key) => got?.[key] === due?.[key]);
    ensure(isSame, 'A stream differs from the log', { index, got, due });
  }
}

function checkNodes(nodes, timeline) {
  const [{ revision, documents, changes }] = nodes;
  for (const node of nodes) assert.deepEqual(node, nodes[0], 'The nodes differ');
  changes.forEach((change, index) => {
    ensure(!(change.revision <= changes[index - 1]?.revision), 'The log goes backwards', change);
  });
  const paths = [...new Set(changes.map(({ path }) => path))].sort();
  const due = paths.flatMap((path) => timeline.versionAt(path, revision) ?? []);
  assert.deepEqual(
    documents.map(({ path, doc }) => [path, doc.value]),
    due.map(({ path, value }) => [path, value]),
    'The documents are not what the log leaves',
  );
}

/**
 * Throws at the first flaw, and otherwise returns how many writes of unknown outcome happened.
 * - `beginning`: the revision at which the database was empty.
 * - `requests`: as workload.js records them. No two PUTs have the same value.
 * - `nodes`: the `revision`, `documents` and `changes` with which each ended.
 * - `streams`: the changes that each subscriber got.
 */
export function checkRecord({ beginning, requests, nodes, streams }) {
  const [{ revision, changes }] = nodes;
  const timeline = new Timeline(changes);
  checkNodes(nodes, timeline);
  const happened = new Linearizer(timeline, requests, revision).check(beginning);
  for (const stream of streams) checkStream(stream, changes);
  return happened;
}
