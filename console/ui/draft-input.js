import { draftOf, setDraft } from '../lib/drafts.js';

/** Keeps what is typed into an input as a draft, until it has been used or discarded. */
export class DraftInput {
  #path;
  #field;
  /** The value that is no draft. */
  #clean;

  /**
   * @param {HTMLInputElement} element Gets the draft, if there is one.
   * @param {import('../lib/paths.js').Path} path
   * @param {string} field
   */
  constructor(element, path, field) {
    this.element = element;
    this.#path = path;
    this.#field = field;
    this.#clean = element.value;
    element.addEventListener('input', () => this.#keep());
    this.#show(draftOf(path, field)?.text ?? element.value);
  }

  /** Discards the draft, and shows `value` in its place. */
  reset(value = this.#clean) {
    this.#clean = value;
    this.#show(value);
  }

  /**
   * Discards the draft once `sent` has been used, unless typing has gone on since.
   * @param {string} sent
   */
  settle(sent) {
    // The draft may come from another element, if the dialog was opened again.
    const texts = [this.element.value, draftOf(this.#path, this.#field)?.text ?? sent];
    if (texts.every((text) => text === sent)) this.reset('');
  }

  /** @param {string} value */
  #show(value) {
    this.element.value = value;
    this.element.dispatchEvent(new Event('input'));
  }

  #keep() {
    const text = this.element.value;
    setDraft(this.#path, text === this.#clean ? undefined : { text }, this.#field);
  }
}
