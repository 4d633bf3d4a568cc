// A list of documents as a table that has elements only for the rows in sight.
import { linkTo } from '../lib/paths.js';
import { oncePerFrame } from '../lib/timing.js';
import { ago, instant, legible } from '../lib/words.js';
import { cellsOf, chooseColumns, WHOLE } from './columns.js';
import { h, slot } from './dom.js';

/** @import { LiveList, Row } from '../api/live-list.js' */

const ROW_PX = 40;
const SPARE_ROWS = 8;
const FLASH_MS = 2500;
const MINUTE_MS = 60_000;

export class Table {
  /** @type {string[]} */
  #columns = [];
  /** @type {Map<Row, HTMLElement>} */
  #shown = new Map();
  /** @type {Row | undefined} The first in sight, which stays put as others come and go. */
  #anchor;
  #anchorPlace = 0;
  /** @type {Row | undefined} The keyboard's. */
  #active;
  #minute = 0;
  #head = slot(h('div', { class: 'row head', role: 'row', 'aria-rowindex': 1 }));
  #body = h('div', { class: 'rows', role: 'rowgroup' });
  #list;
  #onSort;

  element = h(
    'div', { class: 'table', role: 'grid', 'aria-label': 'Documents', tabindex: 0 },
    this.#head.element, this.#body,
  );

  /**
   * @param {LiveList} list
   * @param {(sort: string) => void} onSort
   */
  constructor(list, onSort) {
    this.#list = list;
    this.#onSort = onSort;
    const redraw = oncePerFrame(() => this.draw());
    this.element.style.setProperty('--row', `${ROW_PX}px`);
    this.element.addEventListener('scroll', () => this.draw());
    this.element.addEventListener('keydown', (event) => this.#onKey(event));
    new ResizeObserver(redraw).observe(this.element);
  }

  /** @param {LiveList} list Of the same collection, so the columns stay. */
  set list(list) {
    this.#list = list;
    this.#anchor = this.#active = undefined;
    this.element.scrollTop = 0;
  }

  draw() {
    const { rows, isComplete } = this.#list;
    const columns = chooseColumns(this.#columns, rows, isComplete);
    const minute = Math.floor(Date.now() / MINUTE_MS);
    if (columns !== this.#columns || minute !== this.#minute) this.#shown.clear();
    [this.#columns, this.#minute] = [columns, minute];
    this.#head.show(JSON.stringify([columns, this.#list.query.sort]), () => this.#headings());
    this.element.ariaRowCount = String(rows.length + 1);

    let top = this.element.scrollTop;
    this.#body.style.height = `${rows.length * ROW_PX}px`;
    if (this.#anchor && top > 0 && rows[this.#anchorPlace] !== this.#anchor) {
      top += (this.#list.placeOf(this.#anchor) - this.#anchorPlace) * ROW_PX;
      this.element.scrollTop = top;
    }
    this.#anchorPlace = Math.floor(this.element.scrollTop / ROW_PX);
    this.#anchor = rows[this.#anchorPlace];
    this.#drawRows(Math.max(0, this.#anchorPlace - SPARE_ROWS));
  }

  get #rowsInSight() {
    return Math.max(1, Math.floor(this.element.clientHeight / ROW_PX) - 1);
  }

  /** @param {number} first */
  #drawRows(first) {
    const rows = this.#list.rows.slice(first, first + this.#rowsInSight + 2 * SPARE_ROWS);
    this.#shown = new Map(rows.map((row) => [row, this.#shown.get(row) ?? this.#rowElement(row)]));
    const elements = [...this.#shown.values()];
    // Those that stay are not moved, which would lose a click that has begun on one.
    for (const old of [...this.#body.children]) {
      if (!elements.some((element) => element === old)) old.remove();
    }
    this.element.removeAttribute('aria-activedescendant');
    elements.forEach((element, i) => {
      const present = this.#body.children[i] ?? null;
      if (present !== element) this.#body.insertBefore(element, present);
      element.style.top = `${(first + i) * ROW_PX}px`;
      element.ariaRowIndex = String(first + i + 2);
      const isActive = rows[i].name === this.#active?.name;
      element.ariaSelected = String(isActive);
      element.id = `row-${first + i}`;
      if (isActive) this.element.setAttribute('aria-activedescendant', element.id);
    });
  }

  /** @param {Row} row */
  #rowElement(row) {
    const [name, time] = [legible(row.name), row.modifiedAt];
    const element = h(
      'a', { class: 'row', role: 'row', href: this.#linkTo(row), tabindex: -1 },
      h('span', { class: 'name', role: 'rowheader', title: name }, name),
      ...cellsOf(row, this.#columns),
      h('span', { class: 'time', role: 'gridcell', title: instant(time) }, ago(time)),
    );
    const age = performance.now() - (row.changedAt ?? -Infinity);
    if (age < FLASH_MS) {
      element.classList.add('changed');
      element.style.setProperty('--flash', `${FLASH_MS}ms ${-age}ms`);
    }
    return element;
  }

  /** @param {Row} row */
  #linkTo(row) {
    return linkTo([...this.#list.path, row.name]);
  }

  #headings() {
    return [
      this.#heading('Document', '@name', 'name'),
      ...this.#columns.map((key) => (key === WHOLE
        ? this.#heading('Value', '', 'value')
        : this.#heading(legible(key), /^[-$@]|[.,]/.test(key) ? '' : key, 'value'))),
      this.#heading('Modified', '@lastModifiedAt', 'time'),
    ];
  }

  /**
   * @param {string} label
   * @param {string} field Empty if `sort` cannot name the column.
   * @param {string} kind
   */
  #heading(label, field, kind) {
    const sort = this.#list.query.sort.split(',')[0] || '@name';
    const order = { [field]: 'ascending', [`-${field}`]: 'descending' }[sort];
    const next = sort === field ? `-${field}` : field;
    const onclick = () => this.#onSort(next === '@name' ? '' : next);
    return h(
      'span', { class: kind, role: 'columnheader', 'aria-sort': order },
      field ? h('button', { id: `sort-${kind}-${field}`, onclick }, label) : label,
    );
  }

  /** @param {KeyboardEvent} event */
  #onKey(event) {
    if (event.target !== this.element) return;
    const { rows } = this.#list;
    const at = this.#active ? this.#list.placeOf(this.#active) : this.#anchorPlace - 1;
    if (event.key === 'Enter' && this.#active) location.hash = this.#linkTo(this.#active);
    const page = this.#rowsInSight;
    const wanted = {
      ArrowDown: at + 1,
      ArrowUp: at - 1,
      PageDown: at + page,
      PageUp: at - page,
      Home: 0,
      End: rows.length,
    }[event.key];
    if (wanted === undefined) return;
    event.preventDefault();
    const place = Math.max(0, Math.min(wanted, rows.length - 1));
    this.#active = rows[place];
    const least = (place + 2) * ROW_PX - this.element.clientHeight;
    this.element.scrollTop = Math.min(Math.max(this.element.scrollTop, least), place * ROW_PX);
    this.draw();
  }
}
