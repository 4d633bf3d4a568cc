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
 * An index with options, as the server lists it. One of a definition has `match`.
 * @typedef {object} Index
 * @property {string[]} [fields]
 * @property {string[]} [text]
 * @property {string} [language]
 * @property {boolean} [unique]
 * @property {object} [collation]
 * @property {string} [match]
 */

/**
 * The parameters that name an index to `mode=index`.
 * @param {string | Index} index
 * @returns {Record<string, string>}
 */
function parametersOf(index) {
  if (typeof index === 'string') return { field: index };
  const { fields = [], text, language = '', unique, collation } = index;
  if (text) return { text: text.join(), language };
  return {
    fields: fields.join(),
    ...(unique && { unique: 'true' }),
    ...(collation && { collation: JSON.stringify(collation) }),
  };
}

/** @param {string | Index} index */
function labelOf(index) {
  if (typeof index === 'string') return index;
  const notes = Object.entries({
    text: index.text, unique: index.unique, collated: index.collation,
    'from the definition': index.match,
  }).filter(([, holds]) => holds).map(([note]) => note);
  const fields = (index.text ?? index.fields ?? []).join(', ');
  return notes.length === 0 ? fields : `${fields} (${notes.join(', ')})`;
}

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
      /** @type {(string | Index)[]} */
      const fields = await getJson(apiUrl(path, { mode: 'index' }), signal);
      fill(list, ...fields.map(entry));
      if (fields.length === 0) list.append(h('p', { class: 'muted' }, 'None yet.'));
    } catch (error) {
      if (!signal.aborted) fill(list, h('p', { class: 'problem' }, expected(error).message));
    }
  });

  /**
   * @param {'PUT' | 'DELETE'} method
   * @param {string | Index} index
   * @param {AbortSignal} signal
   */
  async function change(method, index, signal) {
    await send(method, apiUrl(path, { mode: 'index', ...parametersOf(index) }), { signal });
    onChange();
    await refresh();
  }

  /** @param {string | Index} index */
  function entry(index) {
    const indexed = labelOf(index);
    const label = h('code', { class: 'name' }, indexed);
    if (typeof index !== 'string' && index.match) return h('div', {}, label);
    const text = `Queries on ${indexed} will scan the collection. No document changes.`;
    const question = { title: 'Delete this index?', text, verb: 'Delete' };
    const remove = button(`Delete the index on ${indexed}`, {
      icon: 'remove',
      class: 'quiet bare risky',
      onclick: () => confirmThen(question, (signal) => change('DELETE', index, signal)),
    });
    return h('div', {}, label, remove);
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
