// A subscriber that checks each event against the timeline, over any number of connections.
//
// An event need not say which commit it belongs to, so the watcher keeps the `places` in the
// timeline that are still possible. Each event rules out those that do not justify it. The next
// place becomes possible only once the watcher holds exactly what its user may see at this one.
// So a leaked, repeated, missing or misplaced event leaves no place at all.
import assert from 'node:assert/strict';

import { range } from '../counts.js';
import { pathOf } from '../sse.js';
import { Rights } from './evaluator.js';
import { absolute, isDocument, isWithin, parentOf } from './paths.js';
import { received, resultOf, shown } from './timeline.js';

const textOf = (version) => JSON.stringify(shown(version));

export class Watcher {
  /** A read, as the timeline takes it, with `ids`. */
  query;
  /** The `Last-Event-ID` to resume with. */
  cursor;
  stream;

  #timeline;
  #count;
  #held = new Map();
  #heldAtCursor = new Map();
  #places = [];
  #results = [];
  #log = [];
  /** `snapshot` or `replay` until `ready`, and then null. Time ids have no `ready`. */
  #opening;
  /** With time ids, the last place that the opening may be of. */
  #openedBy;

  /** `count(what)` is told of each notable thing that happens. */
  constructor(query, timeline, count) {
    this.query = query;
    this.#timeline = timeline;
    this.#count = count;
  }

  get #byRevision() {
    return this.query.ids === 'revision';
  }

  /** Takes a stream that was opened at one of the places from `first` to the timeline's last. */
  attach(stream, first) {
    this.stream = stream;
    this.#log.push(`opened with the cursor ${this.cursor}`);
    if (!this.cursor) this.#held.clear();
    else if (this.#byRevision) this.#held = new Map(this.#heldAtCursor);
    this.#places = this.#placesFrom(first);
    this.#opening = this.#byRevision ? 'replay' : null;
    this.#openedBy = this.#byRevision ? -1 : this.#places.at(-1);
  }

  /** Checks what has arrived, so the timeline must have every commit. */
  detach() {
    this.absorb();
    this.stream.close();
    this.stream = null;
  }

  /** Checks the events that have arrived, and returns whether they reach the present. */
  absorb() {
    for (const event of this.stream.events.splice(0)) {
      this.#log.push(`${event.type} ${JSON.stringify(event.data)} ${event.id ?? ''}`);
      this.#advance();
      this.#take(event);
    }
    this.#advance();
    const present = this.#timeline.states.length - 1;
    return !this.#opening && this.#places.includes(present) && this.#holdsResultAt(present);
  }

  describe() {
    const { states } = this.#timeline;
    const resultAt = (place) => [...this.#resultAt(place).values()].map(textOf).join('\n    ');
    const places = [...new Set([this.#places.at(-1), states.length - 1])];
    return [
      `the stream ${JSON.stringify(this.query)}, whose last events were`, ...this.#log.slice(-12),
      `It holds\n    ${[...this.#held.values()].join('\n    ')}`,
      ...places.map((each) => `At ${states[each].revision} it should hold\n    ${resultAt(each)}`),
    ].join('\n  ');
  }

  #take(event) {
    if (event.type === 'reset') this.#reset();
    else if (event.type === 'ready') this.#ready(event.data);
    else if (event.type === 'update') this.#update(absolute(pathOf(event)), received(event.data));
    else this.#delete(absolute(pathOf(event)));

    if (!event.id) return;
    this.cursor = event.id;
    if (!this.#byRevision) return;
    this.#heldAtCursor = new Map(this.#held);
    if (this.#opening) return;
    const place = this.#timeline.indexAt(Number(event.id));
    this.#keep('a wrong state at an id', (each) => each === place && this.#holdsResultAt(place));
  }

  #reset() {
    const isAllowed = this.#opening || (this.query.limit && !this.#byRevision);
    if (!isAllowed) assert.fail(`A reset on ${this.describe()}`);
    if (this.cursor && this.#opening) this.#count('resumption afresh');
    this.#held.clear();
    this.#places = this.#placesFrom(this.#places[0]);
    if (this.#byRevision) this.#opening = 'snapshot';
  }

  #ready({ revision }) {
    if (!this.#opening) assert.fail(`A second ready on ${this.describe()}`);
    if (this.#opening === 'replay') this.#endReplay(this.#timeline.indexAt(revision));
    this.#opening = null;
  }

  /** A replay may leave out a version that a commit racing it has hidden. Its delete follows. */
  #endReplay(place) {
    this.#count('replay');
    const racing = this.#places.filter((each) => each > place);
    for (const [path, version] of this.#resultAt(place)) {
      const isHidden = (each) => !this.#timeline.mayReadPast(this.query.user, version, each);
      if (racing.some(isHidden)) this.#held.set(path, textOf(version));
    }
  }

  #update(path, document) {
    const text = JSON.stringify(document);
    this.#keep('an update that may not be sent', (place) => {
      if (this.#opening === 'replay') return this.#mayReplay(path, text);
      const version = this.#resultAt(place).get(path);
      if (!version || textOf(version) !== text) return false;
      // A window's net change may bring a write that left the text as it was, at a later place.
      const { states } = this.#timeline;
      const isNew = version.revision >= states[this.query.limit ? this.#places[0] : place].revision;
      return isNew || this.#held.get(path) !== text || place <= this.#openedBy;
    });
    this.#held.set(path, text);
  }

  /** A replay's versions are judged as it runs, which may be later than its `ready` says. */
  #mayReplay(path, text) {
    const timeline = this.#timeline;
    return this.#places.some((place) => timeline.changesOf(path, place).some(({ version }) => (
      textOf(version) === text && timeline.mayReadPast(this.query.user, version, place)
    )));
  }

  #delete(path) {
    const within = (documents) => [...documents.keys()].filter((each) => isWithin(each, path));
    this.#keep('a delete that may not be sent', (place) => {
      if (this.#opening || place <= this.#openedBy) return this.#wasEverKnown(path, place);
      const hasLeft = this.#held.has(path) && !this.#resultAt(place).has(path);
      if (this.query.limit && hasLeft) return true;
      const [old, now] = [place - 1, place].map((each) => this.#timeline.states[each]);
      const isDeleted = old.resources.get(path)?.life !== now.resources.get(path)?.life;
      const wasShown = within(this.#resultAt(place - 1)).length > 0;
      if (!wasShown) return isDeleted && !isDocument(path) && this.#isKnown(path, old);
      return isDeleted || (isDocument(path) && !this.#resultAt(place).has(path));
    });
    for (const each of within(this.#held)) this.#held.delete(each);
  }

  /** Whether the user may know that a resource exists. */
  #isKnown(path, state) {
    const rights = new Rights(this.query.user, state);
    const isNamedBy = (each) => isWithin(each, path) || each === parentOf(path);
    return parentOf(path) === '/' || rights.seesAllOf(path) ||
      [...state.resources.values()].some((resource) => (
        resource.doc && isNamedBy(resource.path) && rights.may('read', resource)
      ));
  }

  #wasEverKnown(path, place) {
    return [this.query.path, this.query.also].includes(path) ||
      this.#timeline.states.slice(0, place + 1).some((state) => this.#isKnown(path, state));
  }

  #keep(fault, isPossible) {
    const places = this.#places.filter(isPossible);
    if (places.length === 0) assert.fail(`There is ${fault} on ${this.describe()}`);
    this.#places = places;
  }

  #advance() {
    if (this.#opening) return;
    // After a change of rights, a window gets the net change up to any later commit.
    if (this.query.limit) this.#places = this.#placesFrom(this.#places[0]);
    const places = new Set(this.#places);
    for (const place of places) {
      const hasNext = place + 1 < this.#timeline.states.length;
      if (!hasNext || places.has(place + 1) || !this.#holdsResultAt(place)) continue;
      places.add(place + 1);
      this.#countChangeOfRights(place + 1);
    }
    this.#places = [...places].sort((a, b) => a - b);
  }

  /** Counts a document that enters or leaves the result without having been written. */
  #countChangeOfRights(place) {
    for (const [what, from, to] of [['loss', place - 1, place], ['gain', place, place - 1]]) {
      const { resources } = this.#timeline.states[to];
      const isUnwritten = ([path, version]) => (
        !this.#resultAt(to).has(path) && resources.get(path) === version
      );
      if ([...this.#resultAt(from)].some(isUnwritten)) this.#count(`${what} by ${this.query.ids}`);
    }
  }

  #placesFrom(first) {
    return range(this.#timeline.states.length).slice(first);
  }

  #resultAt(place) {
    this.#results[place] ??= new Map(
      resultOf(this.query, this.#timeline.states[place]).map((version) => [version.path, version]),
    );
    return this.#results[place];
  }

  #holdsResultAt(place) {
    const result = this.#resultAt(place);
    return result.size === this.#held.size &&
      [...result].every(([path, version]) => this.#held.get(path) === textOf(version));
  }
}
