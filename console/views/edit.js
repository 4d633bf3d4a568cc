// The editing of a stored document. What was typed is replaced only when the user says so.
import { expected, send } from '../api/client.js';
import { onlyOver } from '../api/documents.js';
import { userCache } from '../api/session.js';
import { draftOf, setDraft } from '../lib/drafts.js';
import { apiUrl, keyOf, nameOf } from '../lib/paths.js';
import { legible } from '../lib/words.js';
import { diffView } from '../ui/code.js';
import { button } from '../ui/controls.js';
import { confirmDiscard, toast } from '../ui/dialogs.js';
import { h, slot } from '../ui/dom.js';
import { Editor } from '../ui/editor.js';
import { delay } from './delay.js';

/** @import { Version } from '../api/documents.js' */
/** @import { Path } from '../lib/paths.js' */

/**
 * Edits that the next view of their document must go on with. One that is being saved is here, so
 * that the reply and whatever is typed after a return to the view meet in the same object.
 * @type {Map<string, Edit>}
 */
const ongoing = userCache();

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
  #reload = () => {};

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

  /** @param {Path} path */
  constructor(path) {
    this.#path = path;
    const draft = draftOf(path);
    this.#base = draft ? { etag: draft.etag } : { text: '' };
    this.#editor.text = draft?.text ?? '';
  }

  /**
   * The edit for a view to show.
   * @param {Path} path
   * @param {() => void} reload Leads to a call of `refresh`.
   * @param {AbortSignal} signal
   */
  static open(path, reload, signal) {
    const edit = ongoing.get(keyOf(path)) ?? new Edit(path);
    edit.#reload = reload;
    delay.watch(() => edit.#draw(), signal);
    return edit;
  }

  /**
   * Goes on with the text and the caret of the editor in which a document was just created.
   * @param {Path} path
   * @param {{ etag?: string, text: string }} created
   * @param {Editor} editor
   * @param {() => void} show Shows the document's view before it returns.
   */
  static takeOver(path, created, { text, selection }, show) {
    const edit = new Edit(path);
    edit.#base = created;
    edit.#editor.text = text;
    ongoing.set(keyOf(path), edit);
    show();
    ongoing.delete(keyOf(path));
    if (selection) edit.#editor.select(selection);
  }

  /** During a save, any text may turn out to differ from the stored one. */
  get isDirty() {
    return this.#isSaving || this.#editor.text !== this.#base.text;
  }

  /** Whether there is something to show before the document has been read. */
  get hasText() {
    return this.isDirty || this.#editor.text !== '';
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
    const name = legible(nameOf(this.#path));
    this.#isSaving = true;
    ongoing.set(keyOf(this.#path), this);
    this.#editor.clearProblem();
    this.#draw();
    try {
      const reply = await send('PUT', apiUrl(this.#path), { body: text, headers: onlyOver(etag) });
      this.#base = { etag: reply.headers.get('ETag') ?? undefined, text };
      this.#isFresh = false;
      toast(text === this.#editor.text ? 'Saved' : 'Saved, but not what you typed since');
    } catch (caught) {
      const { status, message } = expected(caught);
      // With no reply, only the next read tells which text is stored.
      if (status === 0) this.#base = { etag: this.#base.etag };
      const cause = status === 412 ? 'Not saved, since the document has changed.' : message;
      this.#editor.showProblem(cause, text);
      if (status === 412) this.#conflict.element.firstElementChild?.scrollIntoView(false);
      if (!this.element.isConnected) toast(`${name} was not saved, and stays as a draft`);
    }
    this.#isSaving = false;
    ongoing.delete(keyOf(this.#path));
    this.#saves++;
    this.#draw();
    this.#reload();
  }

  #draw() {
    const { isDirty, stored } = this;
    const { text } = this.#editor;
    setDraft(this.#path, isDirty ? { text, etag: this.#base.etag } : undefined);
    this.#discard.hidden = !isDirty || this.#isSaving;
    this.#save.ariaDisabled = String(!isDirty || this.#isSaving);
    const conflicts = isDirty && this.#isFresh && stored?.etag !== this.#base.etag;
    const state = conflicts ? 'In conflict' : 'Not saved yet';
    this.#status.textContent = this.#isSaving ? delay.value || 'Saving…' : state;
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
