// Which fields of its documents a table shows, and how.
import { parse } from '../json/parse.js';
import { h } from './dom.js';

/** @import { Row } from '../api/live-list.js' */
/** @import { Value } from '../json/parse.js' */

/** The column of a document that is no object. No stored key is half a surrogate pair. */
export const WHOLE = '\ud800';

const MOST_COLUMNS = 4;
const SAMPLED_ROWS = 30;

/** @type {WeakMap<Row, Map<string, Value>>} */
const sampled = new WeakMap();

/** @param {Row} row */
function fieldsOf({ text }) {
  const root = parse(text);
  if (root.type !== 'object') return new Map([[WHOLE, root]]);
  return new Map(root.children.map((child) => [child.key, child]));
}

/**
 * Adds to `columns` from the first rows, and never reorders them under the reader.
 * @param {string[]} columns Returned itself if nothing is added.
 * @param {Row[]} rows
 * @param {boolean} isComplete
 */
export function chooseColumns(columns, rows, isComplete) {
  const isTooEarly = !isComplete && rows.length < SAMPLED_ROWS;
  if (isTooEarly || columns.length === MOST_COLUMNS) return columns;
  /** @type {Map<string, string[]>} */
  const values = new Map();
  const sample = rows.slice(0, SAMPLED_ROWS);
  for (const row of sample) {
    const fields = sampled.get(row) ?? fieldsOf(row);
    sampled.set(row, fields);
    for (const [key, { text }] of fields) values.set(key, [...(values.get(key) ?? []), text]);
  }
  /** @param {string[]} texts Those of a common field are worth most, unless they are all alike. */
  const worth = (texts) =>
    (texts.length === sample.length && new Set(texts).size === 1 ? 0 : texts.length);
  const added = [...values].filter(([key]) => !columns.includes(key))
    .sort(([, a], [, b]) => worth(b) - worth(a)).map(([key]) => key);
  return added.length > 0 ? [...columns, ...added].slice(0, MOST_COLUMNS) : columns;
}

/**
 * @param {Row} row
 * @param {string[]} columns
 */
export function cellsOf(row, columns) {
  const fields = fieldsOf(row);
  return columns.map((key) => {
    const value = fields.get(key);
    const text = value?.type === 'string' ? JSON.parse(value.text) : value?.text;
    return h('span', { class: `value is-${value?.type}`, role: 'gridcell', title: text }, text);
  });
}
