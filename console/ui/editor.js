// A JSON editor: a plain textarea, for its undo and its accessibility, over a copy in colour.
import { format } from '../json/format.js';
import { locate } from '../json/locate.js';
import { highlight } from './code.js';
import { button } from './controls.js';
import { fill, h } from './dom.js';

/** @import { Span } from '../json/locate.js' */

/** Past either, the copy would slow typing, and the textarea stands alone. */
const MOST_COLOURED_LINES = 3000;
const MOST_COLOURED_CHARACTERS = 200_000;

/**
 * @param {string} line
 * @param {Span} span
 */
const mark = (line, { start, end }) => [
  ...highlight(line.slice(0, start)),
  h('mark', {}, line.slice(start, end)),
  ...highlight(line.slice(end)),
];

export class Editor {
  #area = h('textarea', {
    'aria-label': 'Document as JSON',
    'aria-describedby': 'editor-problem',
    autocapitalize: 'off',
    autocomplete: 'off',
    spellcheck: 'false',
  });
  #copy = h('div', { class: 'copy', 'aria-hidden': true });
  #sheet = h('div', { class: 'code sheet' }, this.#copy, this.#area);
  #problem = h('p', { id: 'editor-problem', class: 'problem', role: 'alert' });
  /** @type {(string | null)[]} The text of each line of the copy. Null if it is marked. */
  #drawn = [];
  #onInput;

  /**
   * @param {{ onInput: () => void, onSave: () => void }} handlers
   * @param {HTMLElement[]} controls For the bar below the text.
   */
  constructor({ onInput, onSave }, ...controls) {
    this.#onInput = onInput;
    const tidy = button('Format', { class: 'quiet', onclick: () => this.#format() });
    const bar = h('div', { class: 'actions' }, tidy, ...controls);
    const footer = h('footer', {}, this.#problem, bar);
    this.element = h('div', { class: 'card editor' }, this.#sheet, footer);
    this.#area.addEventListener('input', () => {
      this.clearProblem();
      onInput();
    });
    this.#area.addEventListener('keydown', (event) => {
      if (event.isComposing) return;
      if ((event.ctrlKey || event.metaKey) && ['s', 'Enter'].includes(event.key)) onSave();
      else if (event.key === 'Enter') this.#breakLine();
      else return;
      event.preventDefault();
    });
  }

  get text() {
    return this.#area.value;
  }

  set text(text) {
    const { value, selectionStart } = this.#area;
    if (text !== value) {
      this.#area.value = text;
      this.#area.setSelectionRange(selectionStart, selectionStart);
    }
    this.clearProblem();
  }

  /** The selection, if the editor has the focus. */
  get selection() {
    const { selectionStart: start, selectionEnd: end } = this.#area;
    return document.activeElement === this.#area ? { start, end } : undefined;
  }

  /** @param {Span} span Is selected, and the editor gets the focus. */
  select({ start, end }) {
    this.#area.setSelectionRange(start, end);
    this.#area.focus();
  }

  clearProblem() {
    this.#problem.textContent = '';
    this.#area.ariaInvalid = null;
    this.#draw();
  }

  /**
   * Shows an error, at its place if it names one.
   * @param {string} message
   * @param {string} about The text that caused it, which typing may have changed since.
   */
  showProblem(message, about) {
    const span = about === this.text ? locate(message, about) : undefined;
    const line = span && about.slice(0, span.start).split('\n').length;
    fill(this.#problem, span && h('strong', {}, `Line ${line}. `), message);
    if (!span) return;
    this.#area.ariaInvalid = 'true';
    this.#draw(span);
    // A late refusal must not draw in the keystrokes that are meant for a name or a password.
    if (document.activeElement instanceof HTMLInputElement) return;
    this.select({ start: span.start, end: span.start });
    this.#copy.querySelector('mark')?.scrollIntoView({ block: 'center' });
  }

  #format() {
    try {
      JSON.parse(this.text);
      this.text = format(this.text);
    } catch (error) {
      this.showProblem(/** @type {Error} */ (error).message, this.text);
    }
    this.#onInput();
  }

  #breakLine() {
    const before = this.text.slice(0, this.#area.selectionStart);
    const line = before.slice(before.lastIndexOf('\n') + 1);
    const indent = ' '.repeat(line.search(/[^ ]|$/) + (/[{[]$/.test(line) ? 2 : 0));
    // Deprecated, but the only edit that the browser's undo knows of.
    document.execCommand('insertText', false, `\n${indent}`);
  }

  /** @param {Span} [span] */
  #draw(span) {
    const all = this.text.length > MOST_COLOURED_CHARACTERS ? [] : this.text.split('\n');
    const lines = all.length > MOST_COLOURED_LINES ? [] : all;
    this.#sheet.classList.toggle('plain', lines.length === 0);
    const elements = [...this.#copy.children];
    elements.slice(lines.length).forEach((element) => element.remove());
    let offset = 0;
    this.#drawn = lines.map((line, i) => {
      const [start, end] = span ? [span.start - offset, span.end - offset] : [-1, -1];
      const isMarked = start >= 0 && start <= line.length;
      offset += line.length + 1;
      if (!isMarked && this.#drawn[i] === line) return line;
      const parts = isMarked ? mark(line, { start, end }) : highlight(line);
      const element = h('div', { class: isMarked ? 'line faulty' : 'line' }, ...parts);
      if (elements[i]) elements[i].replaceWith(element);
      else this.#copy.append(element);
      return isMarked ? null : line;
    });
  }
}
