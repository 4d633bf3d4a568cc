import { expected, getJson, send } from '../api/client.js';
import { apiUrl } from '../lib/paths.js';
import { latestOnly } from '../lib/timing.js';
import { button, field, form, input, loading } from '../ui/controls.js';
import { closeButton, confirmThen, openDialog } from '../ui/dialogs.js';
import { fill, h } from '../ui/dom.js';

/** @import { Query } from '../api/live-list.js' */

/**
 * The field that an index would most likely help this query with.
 * @param {Query} query
 */
const suggest = ({ filter, sort }) =>
  /"([^$"\\][^"\\]*)"\s*:/.exec(filter)?.[1] ?? sort.split(',')[0].replace(/^-/, '');

/**
 * @param {import('../lib/paths.js').Path} path
 * @param {Query} query
 * @param {() => void} onChange
 */
export function openIndexes(path, query, onChange) {
  const list = h('div', { class: 'entries' }, loading());
  const name = input({ required: true, value: suggest(query), placeholder: 'author.name' });

  const refresh = latestOnly(async (signal) => {
    try {
      /** @type {string[]} */
      const fields = await getJson(apiUrl(path, { mode: 'index' }), signal);
      fill(list, ...fields.map(entry));
      if (fields.length === 0) list.append(h('p', { class: 'muted' }, 'None yet.'));
    } catch (error) {
      if (!signal.aborted) fill(list, h('p', { class: 'problem' }, expected(error).message));
    }
  });

  /**
   * @param {'PUT' | 'DELETE'} method
   * @param {string} indexed
   */
  async function change(method, indexed) {
    await send(method, apiUrl(path, { mode: 'index', field: indexed }));
    onChange();
    await refresh();
  }

  /** @param {string} indexed */
  function entry(indexed) {
    const text = `Queries on ${indexed} will scan the collection. No document changes.`;
    const question = { title: 'Delete this index?', text, verb: 'Delete' };
    const remove = button(`Delete the index on ${indexed}`, {
      icon: 'remove',
      class: 'quiet bare risky',
      onclick: () => confirmThen(question, () => change('DELETE', indexed)),
    });
    return h('div', {}, h('code', { class: 'name' }, indexed), remove);
  }

  const add = button('Add index', { type: 'submit', class: 'primary' });
  openDialog(
    'Indexes',
    h('p', {}, 'An index speeds up filters and sorts on one field.'),
    list,
    form(
      () => change('PUT', name.value.trim()).then(() => (name.value = '')),
      field('Field', name),
      h('div', { class: 'actions' }, closeButton('Close'), add),
    ),
  );
  refresh();
}
