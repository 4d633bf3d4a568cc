// The tree in the sidebar. It polls, since the page's one stream belongs to the view, and no stream
// tells of new databases or collections.
import { changeCount, expected, getJson } from '../api/client.js';
import { lastName } from '../api/documents.js';
import { apiUrl, isCollection, keyOf, kindOf, linkTo, nameOf, parentOf } from '../lib/paths.js';
import { repeat } from '../lib/timing.js';
import { legible } from '../lib/words.js';
import { h, slot } from '../ui/dom.js';
import { icon } from '../ui/icons.js';

/** @import { Path } from '../lib/paths.js' */
/**
 * @typedef {{ names: string[], hasMore?: boolean, note?: string, readAt: number }} Branch
 * @typedef {{ path: Path, isOpen: boolean, note?: string }} Item A note is about `path`'s contents.
 */

const POLL_MS = 3000;
const MOST_DOCUMENTS = 20;
/** Besides those on the way to the view. */
const BRANCHES_PER_POLL = 3;

/** @param {Item} item */
const idOf = ({ path, note }) => `${note ? 'note' : 'node'}:${encodeURIComponent(keyOf(path))}`;

export class Tree {
  /** @type {Map<string, Branch>} The open ones. */
  #branches = new Map();
  /** @type {Path} */
  #current = [];
  /** @type {Item[]} */
  #items = [];
  #slot = slot(h('div', { class: 'tree', role: 'tree', 'aria-label': 'Databases' }));
  #refresh;
  element = h('nav', { 'aria-label': 'Data' }, h('h2', {}, 'Databases'), this.#slot.element);

  /** @param {AbortSignal} signal */
  constructor(signal) {
    this.#refresh = repeat(() => this.#poll(signal), POLL_MS, signal);
    changeCount.watch(this.#refresh, signal);
  }

  /** @param {Path} path */
  reveal(path) {
    this.#current = path;
    // A document stays shut, since most have no collections.
    const deepest = isCollection(path) ? path.length : Math.max(0, path.length - 1);
    for (let depth = 0; depth <= deepest; depth++) this.#setOpen(path.slice(0, depth), true);
  }

  /**
   * @param {Path} path
   * @param {boolean} isOpen
   */
  #setOpen(path, isOpen) {
    const key = keyOf(path);
    if (!isOpen) this.#branches.delete(key);
    else if (!this.#branches.has(key)) {
      this.#branches.set(key, { names: [], note: 'Loading…', readAt: 0 });
      this.#refresh();
    }
    this.#draw();
  }

  #openPaths() {
    return this.#items.filter(({ isOpen }) => isOpen).map(({ path }) => path);
  }

  /** @param {AbortSignal} signal */
  async #poll(signal) {
    const open = [[], ...this.#openPaths()];
    /** @param {Path} path */
    const readAt = (path) => this.#branches.get(keyOf(path))?.readAt ?? 0;
    /** @param {Path} path */
    const isUrgent = (path) => !readAt(path) || path.every((name, i) => name === this.#current[i]);
    const stalest = open.filter((path) => !isUrgent(path)).sort((a, b) => readAt(a) - readAt(b));
    const queue = [...open.filter(isUrgent), ...stalest.slice(0, BRANCHES_PER_POLL)];
    for (const path of queue) {
      const branch = await readBranch(path, signal);
      if (!branch) return;
      if (this.#branches.has(keyOf(path))) this.#branches.set(keyOf(path), branch);
      this.#draw();
      // What has just come into sight.
      const queued = new Set(queue.map(keyOf));
      queue.push(...this.#openPaths().filter((next) => !readAt(next) && !queued.has(keyOf(next))));
    }
  }

  /**
   * @param {Path} parent
   * @returns {Item[]}
   */
  #itemsBelow(parent) {
    const branch = this.#branches.get(keyOf(parent));
    if (!branch) return [];
    const names = new Set(branch.names);
    const leadsToView = parent.every((name, i) => name === this.#current[i]);
    if (branch.hasMore && leadsToView && this.#current.length > parent.length) {
      names.add(this.#current[parent.length]);
    }
    const items = [...names].map((name) => [...parent, name]).flatMap((path) =>
      [{ path, isOpen: this.#branches.has(keyOf(path)) }, ...this.#itemsBelow(path)]);
    return branch.note ? [...items, { path: parent, isOpen: false, note: branch.note }] : items;
  }

  #draw() {
    this.#items = this.#itemsBelow([]);
    this.#slot.show(JSON.stringify([this.#items, this.#current]), () => {
      const elements = this.#items.map((item) => this.#element(item));
      const entry = elements.find(({ ariaSelected }) => ariaSelected === 'true') ?? elements[0];
      if (entry) entry.tabIndex = 0;
      return elements;
    });
  }

  /** @param {Item} item */
  #element(item) {
    const { path, isOpen, note } = item;
    const level = path.length + (note ? 1 : 0);
    const label = note ?? legible(nameOf(path));
    /** @param {Event} event */
    const toggle = (event) => {
      event.preventDefault();
      this.#setOpen(path, !isOpen);
    };
    const element = h('a', {
      id: idOf(item),
      class: note && 'note',
      role: 'treeitem',
      href: linkTo(path),
      title: label,
      tabindex: -1,
      'aria-level': level,
      'aria-expanded': note ? undefined : isOpen,
      'aria-selected': !note && keyOf(path) === keyOf(this.#current),
      onkeydown: (event) => this.#onKey(event, item),
    },
    !note && h('span', { class: 'twist', onclick: toggle }, icon('chevron')),
    !note && icon(kindOf(path)),
    h('span', { class: 'name' }, label));
    element.style.setProperty('--level', String(level - 1));
    return element;
  }

  /**
   * @param {KeyboardEvent} event
   * @param {Item} item
   */
  #onKey(event, item) {
    if (event.altKey || event.metaKey) return;
    const { path, isOpen, note } = item;
    const at = this.#items.findIndex((other) => idOf(other) === idOf(item));
    /** @param {Item | undefined} other */
    const focus = (other) => other && document.getElementById(idOf(other))?.focus();
    const parent = { path: note ? path : parentOf(path), isOpen: true };
    const action = {
      ArrowDown: () => focus(this.#items[at + 1]),
      ArrowUp: () => focus(this.#items[at - 1]),
      Home: () => focus(this.#items[0]),
      End: () => focus(this.#items.at(-1)),
      ArrowRight: () => (isOpen ? focus(this.#items[at + 1]) : this.#setOpen(path, true)),
      ArrowLeft: () => (isOpen ? this.#setOpen(path, false) : focus(parent)),
    }[event.key];
    if (!action) return;
    event.preventDefault();
    action();
  }
}

/**
 * @param {Path} path
 * @param {AbortSignal} signal
 * @returns {Promise<Branch | undefined>} Nothing while the server is away.
 */
async function readBranch(path, signal) {
  const readAt = Date.now();
  try {
    if (!isCollection(path)) {
      const mode = path.length > 0 ? 'collections' : undefined;
      const names = await getJson(apiUrl(path, { mode }), signal);
      return { names, note: names.length > 0 ? undefined : `No ${mode ?? 'databases'}`, readAt };
    }
    // Asking for a field that hardly any document has leaves the contents out.
    /** @type {{ path: string }[]} */
    const found = await getJson(apiUrl(path, { limit: MOST_DOCUMENTS + 1, fields: '_' }), signal);
    const names = found.slice(0, MOST_DOCUMENTS).map((entry) => lastName(entry.path));
    const hasMore = found.length > MOST_DOCUMENTS;
    const note = hasMore ? 'See all…' : undefined;
    return { names, hasMore, note: names.length > 0 ? note : 'No documents', readAt };
  } catch (error) {
    const { status } = expected(error);
    return status === 0 ? undefined : { names: [], note: 'Not available', readAt };
  }
}
