// JSON in colour, and differences.
import { diff } from '../json/diff.js';
import { TOKEN, typeOf } from '../json/parse.js';
import { count } from '../lib/words.js';
import { h } from './dom.js';

/** @import { Line } from '../json/diff.js' */

const MOST_TOKENS = 500;
const CONTEXT_LINES = 8;
const MOST_DIFF_LINES = 3000;

/**
 * @param {string} line Need not be valid.
 * @returns {(Node | string)[]}
 */
export function highlight(line) {
  const parts = [];
  let end = 0;
  for (const { 0: token, index } of line.matchAll(TOKEN)) {
    if (parts.length > 2 * MOST_TOKENS) break;
    if ('{}[]:,'.includes(token)) continue;
    const kind = line[index + token.length] === ':' ? 'key' : typeOf(token);
    parts.push(line.slice(end, index), h('span', { class: `json-${kind}` }, token));
    end = index + token.length;
  }
  return [...parts, line.slice(end)];
}

/**
 * @param {string} before
 * @param {string} after
 */
export function diffView(before, after) {
  const lines = diff(before, after);
  const isSame = lines.every(({ kind }) => kind === 'same');
  /** @param {number} i */
  const isNearChange = (i) => lines.slice(Math.max(0, i - CONTEXT_LINES), i + CONTEXT_LINES + 1)
    .some(({ kind }) => kind !== 'same');
  /** @param {string} text */
  const gap = (text) => h('div', { class: 'gap' }, text);

  const view = h('div', { class: 'code diff' }, isSame && gap('No difference'));
  let [shown, skipped] = [0, 0];
  for (const [i, line] of lines.entries()) {
    if (shown === MOST_DIFF_LINES || !(isSame || isNearChange(i))) {
      skipped++;
      continue;
    }
    if (skipped > 0) view.append(gap(count(skipped, 'unchanged line')));
    view.append(diffLine(line));
    [shown, skipped] = [shown + 1, 0];
  }
  const rest = shown === MOST_DIFF_LINES ? 'more line' : 'unchanged line';
  if (skipped > 0) view.append(gap(count(skipped, rest)));
  return view;
}

const DIFF_TAGS = /** @type {const} */ ({ same: 'div', added: 'ins', removed: 'del' });

/** @param {Line} line */
const diffLine = ({ kind, text }) => h(DIFF_TAGS[kind], { class: 'line' }, ...highlight(text));
