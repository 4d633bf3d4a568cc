// A database or collection: its documents, live, with a filter and a sort.
import { expected, getJson } from '../api/client.js';
import { LiveList, WINDOW } from '../api/live-list.js';
import { userCache } from '../api/session.js';
import { pushAddress } from '../lib/address.js';
import { apiUrl, linkTo } from '../lib/paths.js';
import { latestOnly, oncePerFrame } from '../lib/timing.js';
import { count, legible } from '../lib/words.js';
import { button, failure, field, input, loading, placeholder } from '../ui/controls.js';
import { h, slot } from '../ui/dom.js';
import { Table } from '../ui/table.js';
import { openIndexes } from './indexes.js';
import { deleteButton, page } from './page.js';
import { snippetsButton } from './snippets.js';

/** @import { Notice, Query } from '../api/live-list.js' */
/** @import { Path } from '../lib/paths.js' */

const CLOCK_MS = 10_000;

/**
 * The list last shown. Coming back to it from a document resumes its stream, and loads nothing.
 * @type {Map<string, { list: LiveList, scrollTop: number }>}
 */
const cache = userCache();

/** @type {import('./shell.js').View} */
export function collectionView({ path, parameters }, signal) {
  const asked = { filter: parameters.get('filter') ?? '', sort: parameters.get('sort') ?? '' };
  const last = cache.get('last');
  const isSame = last && linkTo(last.list.path, last.list.query) === linkTo(path, asked);
  const state = isSame ? last : { list: new LiveList(path, asked), scrollTop: 0 };
  cache.set('last', state);
  const table = new Table(state.list, (sort) => run({ ...state.list.query, sort }));
  const bar = queryBar(asked, run);
  const [standIn, notices] = [slot(), slot(h('span', { class: 'notices' }))];
  const [total, plan] = [h('span', { class: 'total' }), h('span', { class: 'plan' })];
  const newLink = linkTo(path, { view: 'new' });

  const redraw = oncePerFrame(() => {
    if (signal.aborted) return;
    const { list } = state;
    table.draw();
    total.textContent = totalOf(list);
    total.classList.toggle('live', list.isLive);
    notices.show(list.notices, () => list.notices.map((notice) => noticeElement(path, notice)));
    table.element.classList.toggle('empty', list.rows.length === 0);
    const key = list.rows.length === 0 && [list.isComplete, list.error?.message, list.query.filter];
    standIn.show(String(key), () => key && standInFor(list, newLink));
  });

  /** @param {Query} query */
  function run(query) {
    if (linkTo(path, query) !== location.hash) pushAddress(linkTo(path, query));
    bar.show(query);
    table.list = state.list = new LiveList(path, query);
    start();
  }

  const start = latestOnly((following) => {
    state.list.follow(redraw, following);
    redraw();
    explain();
  }, signal);

  const explain = latestOnly(async (reading) => {
    const { query } = state.list;
    plan.textContent = '';
    if (!query.filter && !query.sort) return;
    try {
      const url = apiUrl(path, { ...query, mode: 'explain' });
      const { index, examined } = await getJson(url, reading);
      const way = index === null ? 'No index' : `Index on ${index}`;
      plan.textContent = `${way}: examined ${count(examined, 'document')}`;
    } catch (error) {
      expected(error); // The list shows a bad query, and only an admin may ask for the plan.
    }
  }, signal);

  const clock = setInterval(redraw, CLOCK_MS);
  signal.addEventListener('abort', () => {
    state.scrollTop = table.element.scrollTop;
    clearInterval(clock);
  });
  start();
  requestAnimationFrame(() => (table.element.scrollTop = state.scrollTop));

  const actions = [
    button('Indexes', {
      icon: 'index', onclick: () => openIndexes(path, state.list.query, explain),
    }),
    snippetsButton(() => ({ url: apiUrl(path), parameters: state.list.query, isLive: true })),
    deleteButton(path),
    button('New document', { icon: 'add', class: 'primary', href: newLink }),
  ];
  const footer = h('footer', {}, total, plan, notices.element);
  return page({ path, actions }, bar.element,
    h('div', { class: 'card list' }, table.element, standIn.element, footer));
}

/**
 * @param {Query} first
 * @param {(query: Query) => void} run
 */
function queryBar(first, run) {
  const filter = input({ value: first.filter, placeholder: '{"field": {"$gt": 1}}' });
  const sort = input({ value: first.sort, placeholder: '-@createdAt' });
  /** @param {Event} event */
  function onsubmit(event) {
    event.preventDefault();
    run({ filter: filter.value.trim(), sort: sort.value.trim().replace(/\s*,\s*/g, ',') });
  }
  return {
    element: h(
      'form', { class: 'query', role: 'search', onsubmit },
      field('Filter', filter), field('Sort', sort), button('Apply', { type: 'submit' }),
    ),
    /** @param {Query} query */
    show: (query) => void (sort.value = query.sort),
  };
}

/** @param {LiveList} list */
function totalOf({ rows, isComplete, isWindow, error }) {
  if (!isComplete) return error ? '' : `Loading… ${count(rows.length, 'document')}`;
  if (isWindow) return `The first ${count(WINDOW, 'document')}. Filter to see others.`;
  return count(rows.length, 'document');
}

/**
 * @param {LiveList} list
 * @param {string} newLink
 */
function standInFor({ error, isComplete, query }, newLink) {
  if (error) return failure(error);
  if (!isComplete) return loading();
  if (query.filter) {
    return placeholder('search', 'Nothing matches', 'A document will appear as soon as it does.');
  }
  return placeholder('document', 'No documents yet', 'They appear here as they are written.',
    button('Write the first', { href: newLink }));
}

/**
 * @param {Path} path
 * @param {Notice} notice
 */
const noticeElement = (path, { name, verb }) => h(
  'a', { class: `badge ${verb}`, href: linkTo([...path, name], { view: 'history' }) },
  h('span', { class: 'name' }, legible(name)), ` ${verb}`,
);
