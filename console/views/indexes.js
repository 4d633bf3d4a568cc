import { expected, getJson, send } from '../api/client.js';
import { whenAnswering } from '../api/connection.js';
import { apiUrl } from '../lib/paths.js';
import { latestOnly } from '../lib/timing.js';
import { button, field, form, input, loading } from '../ui/controls.js';
import { closeButton, confirmThen, openDialog, signalOf } from '../ui/dialogs.js';
import { fill, h } from '../ui/dom.js';
import { DraftInput } from '../ui/draft-input.js';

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
  const box = input({ required: true, value: suggest(query), placeholder: 'author.name' });
  const name = new DraftInput(box, path, 'index');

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
   * @param {AbortSignal} signal
   */
  async function change(method, indexed, signal) {
    await send(method, apiUrl(path, { mode: 'index', field: indexed }), { signal });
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
      onclick: () => confirmThen(question, (signal) => change('DELETE', indexed, signal)),
    });
    return h('div', {}, h('code', { class: 'name' }, indexed), remove);
  }

  async function submit() {
    const { value } = box;
    await change('PUT', value.trim(), shown);
    name.settle(value);
  }

  const add = button('Add index', { type: 'submit', class: 'primary' });
  const dialog = openDialog(
    'Indexes',
    h('p', {}, 'An index speeds up filters and sorts on one field.'),
    list,
    form(submit, field('Field', box), h('div', { class: 'actions' }, closeButton('Close'), add)),
  );
  const shown = signalOf(dialog);
  dialog.addEventListener('cancel', () => name.reset());
  whenAnswering(refresh, shown);
}
