// The editing of a stored document. What was typed is replaced only when the user says so.
import { expected, send } from '../api/client.js';
import { onlyOver } from '../api/documents.js';
import { draftOf, setDraft } from '../lib/drafts.js';
import { apiUrl } from '../lib/paths.js';
import { legible } from '../lib/words.js';
import { diffView } from '../ui/code.js';
import { button } from '../ui/controls.js';
import { confirmDiscard, toast } from '../ui/dialogs.js';
import { h, slot } from '../ui/dom.js';
import { Editor } from '../ui/editor.js';

/** @import { Version } from '../api/documents.js' */

export class Edit {
  /** @type {Version | null | undefined} The latest that was read; null if there is none. */
  stored;
  /** @type {{ etag?: string, text?: string }} What the typing started from. */
  #base;
  #isSaving = false;
  #saves = 0;
  /** Whether `stored` was read since the last save. */
  #isFresh = false;
  #path;
  #reload;

  #conflict = slot();
  #difference = slot();
  #status = h('span');
  #discard = button('Discard', { onclick: () => this.#askToDiscard() });
  #save = button('Save', {
    class: 'primary', title: 'Ctrl+S', onclick: () => this.#saveOver(this.#base.etag),
  });
  #editor = new Editor(
    { onInput: () => this.#onInput(), onSave: () => this.#save.click() },
    this.#status, this.#discard, this.#save,
  );
  // The conflict comes second, so that the text does not move under the caret.
  element = h('div', { class: 'stack' }, this.#editor.element, this.#conflict.element);

  /**
   * @param {import('../lib/paths.js').Path} path
   * @param {() => void} reload Leads to a call of `refresh`.
   */
  constructor(path, reload) {
    this.#path = path;
    this.#reload = reload;
    const draft = draftOf(path);
    this.#base = draft ? { etag: draft.etag } : { text: '' };
    this.#editor.text = draft?.text ?? '';
    this.#draw();
  }

  get isDirty() {
    return this.#editor.text !== this.#base.text;
  }

  /** @param {() => Promise<Version | null>} read */
  async refresh(read) {
    const saves = this.#saves;
    const version = await read();
    // A read that overlaps a save may be from before it. Another follows.
    if (this.#isSaving || saves !== this.#saves) return this.stored;
    this.stored = version;
    this.#isFresh = true;
    const isNews = version?.etag !== this.#base.etag;
    if (version && (!this.isDirty || version.text === this.#editor.text)) {
      if (isNews && this.#base.etag) this.#flash();
      if (isNews || version.text !== this.#base.text) this.#adopt();
    } else if (!isNews) {
      this.#base.text = version?.text ?? this.#base.text;
    }
    this.#draw();
    return version;
  }

  #adopt() {
    this.#base = { etag: this.stored?.etag, text: this.stored?.text ?? '' };
    this.#editor.text = this.#base.text ?? '';
  }

  #onInput() {
    this.#draw();
    // With the edit undone, a newer version may take its place.
    if (!this.isDirty) this.#reload();
  }

  #flash() {
    const outline = ['2px solid var(--fresh-edge)', '2px solid transparent'];
    this.#editor.element.animate({ outline }, 2000);
  }

  #askToDiscard() {
    confirmDiscard(() => {
      this.#adopt();
      this.#draw();
      this.#reload();
    });
  }

  /** @param {string | undefined} etag */
  async #saveOver(etag) {
    if (this.#isSaving || !this.isDirty) return;
    const { text } = this.#editor;
    this.#isSaving = true;
    this.#editor.clearProblem();
    this.#draw();
    try {
      const reply = await send('PUT', apiUrl(this.#path), { body: text, headers: onlyOver(etag) });
      this.#base = { etag: reply.headers.get('ETag') ?? undefined, text };
      this.#isFresh = false;
      toast('Saved');
    } catch (caught) {
      const { status, message } = expected(caught);
      const cause = status === 412 ? 'Not saved, since the document has changed.' : message;
      this.#editor.showProblem(cause, text);
      if (status === 412) this.#conflict.element.firstElementChild?.scrollIntoView(false);
    }
    this.#isSaving = false;
    this.#saves++;
    this.#draw();
    this.#reload();
  }

  #draw() {
    const { isDirty, stored } = this;
    const { text } = this.#editor;
    setDraft(this.#path, isDirty ? { text, etag: this.#base.etag } : undefined);
    this.#discard.hidden = !isDirty;
    this.#save.ariaDisabled = String(!isDirty || this.#isSaving);
    const conflicts = isDirty && this.#isFresh && stored?.etag !== this.#base.etag;
    const state = conflicts ? 'In conflict' : 'Not saved yet';
    this.#status.textContent = this.#isSaving ? 'Saving…' : state;
    this.#status.hidden = !isDirty;
    this.#status.className = conflicts ? 'badge changed' : 'muted status';
    this.#conflict.show(conflicts && stored?.etag, () => conflicts && this.#conflictElement());
    if (conflicts && stored) {
      this.#difference.show(stored.etag + text, () => diffView(stored.text, text));
    }
  }

  #conflictElement() {
    const { stored } = this;
    const title = stored
      ? `${legible(stored.meta.lastModifiedBy)} changed this document while you were editing`
      : 'This document was deleted while you were editing';
    const advice = stored
      ? 'Your text is kept. Overwriting would make these changes to theirs:'
      : 'Your text is kept.';
    return h(
      'section', { class: 'card conflict', 'aria-label': 'Conflict' },
      h('h2', { role: 'alert' }, title), h('p', {}, advice), stored && this.#difference.element,
      h('div', { class: 'actions' },
        button('Discard mine', { onclick: () => this.#askToDiscard() }),
        button(stored ? 'Overwrite with mine' : 'Create it again', {
          class: 'primary', onclick: () => this.#saveOver(stored?.etag),
        })),
    );
  }
}
