// The result of a query, kept current by one stream.
import { compareByTerms, compareText, parseSort, sortKeys } from '../json/order.js';
import { parse } from '../json/parse.js';
import { apiUrl } from '../lib/paths.js';
import { changeCount, getJson } from './client.js';
import { lastName, unwrap } from './documents.js';
import { follow } from './stream.js';

/** @import { Key } from '../json/order.js' */
/** @import { Path } from '../lib/paths.js' */
/** @import { ApiError } from './client.js' */
/** @import { StreamEvent } from './stream.js' */
/**
 * @typedef {{ filter: string, sort: string }} Query
 * @typedef {object} Row
 * @property {string} name
 * @property {string} text The document, abridged if it is long.
 * @property {number} modifiedAt
 * @property {Key[]} keys One for each field of the sort.
 * @property {number} [changedAt] When its change arrived, unless it came with the snapshot.
 * @typedef {{ name: string, verb: 'added' | 'changed' | 'removed' }} Notice
 */

/** A larger result is shown through the largest window that the server keeps. */
const MOST_ROWS = 250_000;
export const WINDOW = 10_000;
const LONGEST_TEXT = 2000;
const MOST_NOTICES = 3;

export class LiveList {
  /** @type {Row[]} */
  rows = [];
  /** @type {Notice[]} The latest changes, newest first. */
  notices = [];
  /** @type {ApiError | undefined} */
  error;
  isComplete = false;
  /** Whether a stream is open now, and has caught up. */
  isLive = false;
  isWindow = false;

  /** @type {Map<string, Row>} */
  #byName = new Map();
  /** @type {string | undefined} */
  #cursor;
  #order;

  /**
   * @param {Path} path
   * @param {Query} query
   */
  constructor(path, query) {
    this.path = path;
    this.query = query;
    this.#order = parseSort(query.sort);
  }

  /**
   * Goes on from where it last stopped.
   * @param {() => void} onChange
   * @param {AbortSignal} signal
   */
  follow(onChange, signal) {
    this.error = undefined;
    this.isLive = false;
    follow({
      url: (attempt) => this.#url(attempt),
      onEvent: (event) => {
        this.error = undefined;
        onChange();
        return this.#apply(event);
      },
      onError: (error) => {
        this.error = error;
        if (error.status >= 400 && error.status < 500) this.#clear();
        onChange();
      },
      onClose: () => {
        this.isLive = false;
        onChange();
      },
    }, signal);
  }

  /**
   * Where the row is, or where it would be.
   * @param {Row} row
   */
  placeOf(row) {
    let [low, high] = [0, this.rows.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.#compare(this.rows[middle], row) < 0) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** @param {AbortSignal} signal */
  async #url(signal) {
    const { path, query } = this;
    if (!this.#cursor) {
      const counting = { mode: 'count', filter: query.filter, limit: MOST_ROWS + 1 };
      this.isWindow = (await getJson(apiUrl(path, counting), signal)).count > MOST_ROWS;
    }
    const limit = this.isWindow ? WINDOW : undefined;
    const since = this.#cursor;
    return apiUrl(path, { ...query, mode: 'subscribe', ids: 'revision', since, limit });
  }

  /**
   * @param {StreamEvent} event
   * @returns {'reconnect' | void}
   */
  #apply({ type, data, id }) {
    const removed = type === 'delete' ? lastName(JSON.parse(data)) : undefined;
    if (type === 'reset' || removed === '') {
      const hadCursor = this.#cursor !== undefined;
      this.#clear();
      // Only a fresh request tells an empty collection from a missing one.
      return hadCursor ? 'reconnect' : undefined;
    }
    if (type === 'ready') this.isComplete = this.isLive = true;
    else if (type === 'update') this.#put(this.#toRow(data));
    else if (removed && this.#remove(removed)) this.#notice(removed, 'removed');
    this.#cursor = id ?? this.#cursor;
  }

  #clear() {
    this.rows = [];
    this.notices = [];
    this.#byName.clear();
    this.#cursor = undefined;
    this.isComplete = this.isLive = false;
  }

  /** @param {Row} row */
  #put(row) {
    if (this.isComplete) {
      this.#notice(row.name, this.#remove(row.name) ? 'changed' : 'added');
      row.changedAt = performance.now();
      this.rows.splice(this.placeOf(row), 0, row);
    } else {
      this.rows.push(row);
    }
    this.#byName.set(row.name, row);
  }

  /** @param {string} name */
  #remove(name) {
    const row = this.#byName.get(name);
    if (!row) return false;
    const place = this.placeOf(row);
    // The snapshot is in the server's order, which is right even where ours should differ.
    this.rows.splice(this.rows[place] === row ? place : this.rows.indexOf(row), 1);
    return this.#byName.delete(name);
  }

  /**
   * @param {string} name
   * @param {Notice['verb']} verb
   */
  #notice(name, verb) {
    const others = this.notices.filter((notice) => notice.name !== name);
    this.notices = [{ name, verb }, ...others].slice(0, MOST_NOTICES);
    if (verb !== 'changed') changeCount.value++;
  }

  /**
   * @param {string} envelope
   * @returns {Row}
   */
  #toRow(envelope) {
    const { name, text, meta } = unwrap(envelope);
    const own = this.#order.length > 0 ? sortKeys(parse(text), this.#order) : [];
    const keys = this.#order.map(({ field }, i) => {
      const known = field.startsWith('@') ? Object({ name, ...meta })[field.slice(1)] : undefined;
      return known === undefined ? own[i] : [known];
    });
    // A copy, since a slice would keep its whole chunk of the stream in memory.
    const kept = JSON.parse(JSON.stringify(text.length > LONGEST_TEXT ? abridge(text) : text));
    return { name, text: kept, modifiedAt: meta.lastModifiedAt, keys };
  }

  /**
   * @param {Row} a
   * @param {Row} b
   */
  #compare(a, b) {
    return compareByTerms(this.#order, a.keys, b.keys) || compareText(a.name, b.name);
  }
}

/**
 * As much of a document as a row can show, and still JSON.
 * @param {string} text
 */
function abridge(text) {
  const [MOST_FIELDS, LONGEST_VALUE] = [30, 120];
  /** @param {import('../json/parse.js').Value} value */
  const cut = ({ type, text: source }) => {
    if (source.length <= LONGEST_VALUE) return source;
    const shown = type === 'string' ? JSON.parse(source) : source;
    return JSON.stringify(`${shown.slice(0, LONGEST_VALUE)}…`);
  };
  const root = parse(text);
  if (root.type !== 'object') return cut(root);
  const fields = root.children.slice(0, MOST_FIELDS);
  return `{${fields.map((field) => `${field.keyText}:${cut(field)}`).join()}}`;
}
